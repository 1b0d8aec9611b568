"""Tells a filing from a live workbook, without loading what reads or writes one."""

from peakbook.workbooks.xlsx.book import Book
from peakbook.workbooks.xlsx.sheet import Sheet

RECORD_TITLE = "Peakbook filing record"


def find_record(book: Book) -> Sheet | None:
    """The sheet that holds a filing's record, whatever its tab is called."""
    sheets = book.sheets.values()
    return next((each for each in sheets if each.values.get((1, 1)) == RECORD_TITLE), None)
