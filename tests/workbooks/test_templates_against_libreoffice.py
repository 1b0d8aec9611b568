"""Every template's ordinary formulas give the same results in LibreOffice as in the refresh."""

from office import convert, disagreements, without_stored_values
from peakbook.workbooks.build.catalogue import catalogue
from peakbook.workbooks.build.saving import calculate
from peakbook.workbooks.xlsx.book import Book


def with_calls_frozen(content):
    """LibreOffice has no add-in here, so each cell that calls Peakbook becomes its value."""
    book = Book(content)
    for sheet in book.sheets.values():
        for position, formula in list(sheet.formulas.items()):
            if "PEAK_" in formula.text:
                sheet.set_value(*position, sheet.values[position])
    return book.to_bytes()


def test_every_template(tmp_path):
    ours = {tmp_path / each.file_name: calculate(each.build()) for each in catalogue()}
    for path, result in ours.items():
        path.write_bytes(without_stored_values(with_calls_frozen(result.content)))
    found = {}
    for path, saved in zip(ours, convert(ours, tmp_path / "saved"), strict=True):
        differences = disagreements(ours[path].book, Book(saved.read_bytes()))
        found |= {(path.name, str(cell)): values for cell, values in differences.items()}
    assert not found, "\n".join(map(str, list(found.items())[:30]))
