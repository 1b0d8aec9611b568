"""The PEAK_ functions. Every host goes through ``call``, so all give the same numbers."""

from peakbook.cells.calling import Answer, answer, call, for_sheet, forget
from peakbook.cells.registry import declarations

__all__ = ["Answer", "answer", "call", "declarations", "for_sheet", "forget"]
