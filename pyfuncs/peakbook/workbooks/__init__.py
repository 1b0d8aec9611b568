"""Build, refresh, file, verify and compare .xlsx files."""
