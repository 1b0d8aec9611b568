"""Numbers, years and dates as people type them, and the files that they keep them in."""
