"""What the ribbon's buttons ask of Python."""

import re
import shutil
import sys
import tempfile
import webbrowser
from pathlib import Path

import pytest
from lxml import html

from peakbook import InputError, cells
from peakbook.hosts import excel_ribbon as ribbon
from peakbook.hosts.sources import read_source
from support import peakbook

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="COM wraps the errors there")


def test_every_action_that_a_button_names_exists():
    named = re.findall(r'RunAction\W+"(\w+)"', read_source("excel", "Buttons.bas"))
    assert len(named) == 6
    assert all(callable(getattr(ribbon, name)) for name in named)


def test_the_templates_fit_an_input_box():
    question = ribbon.list_templates()
    assert "Bay of Plenty" in question
    assert len(question) <= 1024


def test_new_then_refresh_then_file(tmp_path):
    book, filing = tmp_path / "Zoë's 東京.xlsx", tmp_path / "filing.xlsx"
    ribbon.new_workbook("auckland", str(book))
    assert book.name in ribbon.refresh_workbooks([str(book)])
    copy = Path(shutil.copy(book, ribbon.place_for_copy("Book1")))
    assert "Digest" in ribbon.file_copy(str(copy), str(filing))
    assert (copy.name, copy.parent.exists()) == ("Book1.xlsx", False)
    assert peakbook("verify", filing).returncode == 0


def test_refusals_name_the_remedy_and_replace_nothing(tmp_path):
    book = tmp_path / "book.xlsx"
    with pytest.raises(InputError, match=r"^There is no template .* Did you mean Auckland"):
        ribbon.new_workbook("Aukland", str(book))
    book.write_text("someone's work")
    with pytest.raises(InputError, match="already exists"):
        ribbon.new_workbook("Auckland", str(book))
    with pytest.raises(InputError, match="already exists"):
        ribbon.file_copy(ribbon.place_for_copy("a.xlsx"), str(book))
    assert book.read_text() == "someone's work"


def test_help_lists_every_function(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = Path(ribbon.open_help())
    assert opened == [path.as_uri()]
    assert html.parse(path).xpath("//h2/text()") == list(cells.declarations())
