"""Lay out the workbooks that Peakbook writes."""
