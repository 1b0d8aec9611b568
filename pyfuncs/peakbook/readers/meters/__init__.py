"""Interval meter files, recognised by their structure."""
