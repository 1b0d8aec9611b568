"""The add-in's own VBA, run by LibreOffice's VBA mode against a stand-in for the bridge."""

import itertools
from pathlib import Path

import pytest

from hosts.rigs.books import write_history_book
from hosts.rigs.office import run_office
from peakbook import cells
from peakbook.hosts import vba

FUNCTIONS = cells.declarations()
CALL = "PEAK_P10(A1:A6,B1:B6,2030)"
STAND_IN = Path(__file__).with_name("rigs") / "Bridge.bas"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    with run_office(folder) as running:
        formulas = ["=SUM(A1:A6)", '="PEAK_P10("', f"={CALL}", f"=_xludf.{CALL}+1"]
        running.open(write_history_book(folder / "book.xlsx", formulas))
        running.add_vba(vba.standard_modules() | {"Bridge": STAND_IN.read_text()})
        yield running


@pytest.fixture(scope="module")
def run(office):
    """Run lines of VBA, the last of which is an expression, with the sheet as ``s``."""
    numbers = itertools.count()

    def evaluate(*lines):
        module = f"Check{next(numbers)}"
        source = f"""
Function Run{module}()
    On Error GoTo Failed
    Set s = ThisWorkbook.Worksheets("S")
    {" : ".join(lines[:-1])}
    Run{module} = {lines[-1]}
    Exit Function
Failed:
    Run{module} = "VBA failed: " & Err.Description
End Function
"""
        office.add_vba({module: source})
        return office.run_vba(f"{module}.Run{module}")

    return evaluate


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_wrapper_sends_omitted_arguments_as_blanks(run, name):
    given = [f'"{each.name}"' for each in FUNCTIONS[name].arguments if not each.optional]
    sent = [
        "Empty" if each.optional else f"String {each.name}" for each in FUNCTIONS[name].arguments
    ]
    assert run(f"{name}({', '.join(given)})") == "|".join([name, *sent, "Boolean False"])


def test_ranges_go_as_plain_values_and_dates_as_serial_numbers(run):
    assert run('PEAK_P10(s.Range("A1:B6"), s.Range("D1"), 2030#, , , "seed=1")').startswith(
        "PEAK_P10|6x2 from Double 2019|Double 43646|Double 2030|Empty|Empty|String seed=1|"
    )


def test_a_whole_column_stops_at_the_last_used_row(run):
    assert "|6x1 from Double 2019|" in run('PEAK_TREND(s.Range("A:A"), 1, 2)')


def test_the_date_system_travels_last(run):
    lines = "Is1904 = True", "found = PEAK_TREND(1, 2, 3)", "Is1904 = False", "found"
    assert run(*lines).endswith("|Boolean True")


def test_a_failure_is_a_real_error_whose_cause_is_kept(run):
    found = 'found = PEAK_TREND("fail", 1, 2)'
    assert run(found, 'IsError(found) & " " & CLng(found) & " " & LastCause') == (
        "True 2015 years is empty."
    )


def test_peak_why_gives_words_even_when_python_cannot_answer(run):
    assert run('PEAK_WHY("fail")') == "years is empty."


def test_a_union_of_ranges_is_refused(run):
    found = 'found = PEAK_TREND(s.Range("A1:A2,A4:A6"), 1, 2)'
    assert run(found, "IsError(found) & LastCause").startswith("TrueAn argument joins several")


@pytest.mark.parametrize(
    "prefix",
    [
        r"'C:\Users\Zoë O''Neil (home)\XLSTART\peakbook.xlam'!",
        "'https://example.org/a,b/peakbook.xlam'!",
        "peakbook.xlam!",
        "[1]!",
        "_xludf.",
        "_xll.",
        "",
    ],
)
def test_calls_lose_their_prefixes(run, prefix):
    formula = f"=INDEX({prefix}{CALL.lower()},1)+@{prefix}{CALL}"
    expected = f"=INDEX(PEAK_P10{CALL.lower()[8:]},1)+@{CALL}"
    assert run(f"Rebound({vba.literal(formula)})") == expected


@pytest.mark.parametrize(
    "formula",
    [
        f'="see ""x"" [1]!{CALL}"',
        "='Peak_P10 (old)'!A1+Inputs!PEAK_P10",
        "=other.xlam!PEAK_SHAVING(A1)+MY_PEAK_P10(A1)",
        "=SUM(Table1[peak_mw])",
    ],
)
def test_everything_else_is_left_alone(run, formula):
    assert run(f"Rebound({vba.literal(formula)})") == formula


def test_only_cells_that_call_a_function_are_found(run):
    assert run("Set found = CallingCells(s)", "found.Count & found(1).Address") == "2$E$3"


def test_an_opened_workbook_is_rebound(run, office):
    run("RebindWorkbook ThisWorkbook", "1")
    assert office.formula("S!E4").upper() == "=PEAK_P10(A1:A6;B1:B6;2030)+1"
    assert office.formula("S!E2") == '="PEAK_P10("'


def test_any_text_survives_as_a_literal(run):
    text = 'R² ≥ "0.9"\n𝛑'
    assert run(vba.literal(text)) == text


def test_why_this_error_says_when_no_call_fails(run):
    assert run('CauseOf(s.Range("E1"), ThisWorkbook)').startswith(
        "No PEAK_ call in this workbook fails."
    )
