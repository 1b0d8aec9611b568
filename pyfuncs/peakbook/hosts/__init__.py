"""Thin adapters from spreadsheet programs to the cell functions."""
