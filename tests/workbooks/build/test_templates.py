"""The conventions that every committed template keeps."""

import io
import re
import zipfile

import openpyxl
import pytest

from office import convert
from peakbook.workbooks.build.catalogue import catalogue
from peakbook.workbooks.build.saving import calculate
from peakbook.workbooks.xlsx.book import Book
from support import ROOT

PATHS = {each: ROOT / "templates" / each.folder / each.file_name for each in catalogue()}
every_template = pytest.mark.parametrize("template", PATHS, ids=lambda each: each.name)
REBUILD = "run scripts/build_templates.py"


def layout(content):
    """Every part of the file, less the results, whose last digits vary between platforms."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {
            name: re.sub(rb"<v>[^<]*</v>", b"", archive.read(name))
            for name in archive.namelist()
            if not name.startswith("docProps/")
        }


def values(content):
    return {
        (name, *position): value
        for name, sheet in Book(content).sheets.items()
        for position, value in sheet.values.items()
        if value not in (None, "")
    }


def test_no_workbook_is_left_over():
    assert set((ROOT / "templates").rglob("*.xlsx")) == set(PATHS.values()), REBUILD


@every_template
def test_it_is_current_and_passes_its_checks(template):
    built, committed = calculate(template.build()), PATHS[template].read_bytes()
    assert values(committed) == pytest.approx(values(built.content), rel=1e-7, abs=1e-9), REBUILD
    assert layout(committed) == layout(built.content), REBUILD
    assert built.values("checks_failed") == [[0]]


@every_template
def test_conventions(template):
    book = openpyxl.load_workbook(PATHS[template])
    assert (book.sheetnames[0], *book.sheetnames[-2:]) == ("Summary", "Checks", "Notes")
    assert book["Summary"]._charts
    stored = Book(PATHS[template].read_bytes())
    for sheet in book:
        assert not sheet.merged_cells.ranges
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (
            1,
            0,
        )
        for position, formula in stored.sheets[sheet.title].formulas.items():
            assert not re.search(r"OFFSET\(|INDIRECT\(|_xlfn\._xlws|ANCHORARRAY", formula.text)
            assert stored.sheets[sheet.title].values.get(position) is not None
            assert sheet.cell(*position).style != "Input"


def test_libreoffice_shows_the_stored_values_without_the_add_in(tmp_path):
    kinds = [
        path
        for template, path in PATHS.items()
        if template.folder != "new_zealand" or path.stem in ("west-coast", "new-zealand-overview")
    ]
    for path, saved in zip(kinds, convert(kinds, tmp_path), strict=True):
        ours, shown = (
            {
                place: float(value) if isinstance(value, bool) else value
                for place, value in found.items()
            }
            for found in (values(path.read_bytes()), values(saved.read_bytes()))
        )
        assert shown == pytest.approx(ours, rel=1e-9, abs=1e-9), path.name
