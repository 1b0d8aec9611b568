"""What Excel's function wizard can show."""

CATEGORY = "Peakbook"
LONGEST_TEXT = 255
"""Characters in a help text, and in a text within a returned array."""
LONGEST_ARGUMENT_LIST = 254
"""The number of a function's arguments plus the lengths of their names."""
