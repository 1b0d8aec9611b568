"""The extension, installed by the command and called by a real headless LibreOffice Calc."""

import os
import re
import signal
import zipfile
from pathlib import Path

import pytest

from hosts.rigs.books import link_to_addin, write_example_book, write_history_book
from hosts.rigs.comparing import assert_same
from hosts.rigs.office import need_office, private_profile, run_office, with_extension
from peakbook import cells
from peakbook.hosts import calc_setup, oxt
from peakbook.hosts.doctor import examine
from support import PEAKS, YEARS, peakbook

FUNCTIONS = cells.declarations()
[[TREND]] = cells.call("PEAK_TREND", YEARS, PEAKS, 2030)


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return with_extension(tmp_path_factory.mktemp("office"))


@pytest.fixture(scope="module")
def office(profile):
    with run_office(profile) as running:
        yield running


@pytest.fixture
def calculate(office, tmp_path):
    def results(*formulas, **settings):
        office.open(write_history_book(tmp_path / "book.xlsx", formulas, **settings))
        office.calculate()
        return [value for [value] in office.read(f"S!E1:E{len(formulas)}")]

    return results


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_gives_what_call_gives(office, tmp_path, name):
    expected = cells.for_sheet(cells.call(name, *FUNCTIONS[name].example()))
    path = tmp_path / "example.xlsx"
    place = write_example_book(path, FUNCTIONS[name], (len(expected), len(expected[0])))
    office.open(path)
    office.calculate()
    assert_same(office.read(place), expected)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_wizard_shows_the_declared_help(office, name):
    arguments = [[each.name, each.help] for each in FUNCTIONS[name].arguments]
    assert office.wizard(name) == [FUNCTIONS[name].help, arguments]


def test_names_omitted_arguments_and_whole_columns(calculate):
    assert calculate(
        '=INDEX(PEAK_FORECAST(years,peaks,C1,,,"method=interval"),2,5)', "=PEAK_TREND(A:A,B:B,C1)"
    ) == [pytest.approx(125.50, abs=0.005), TREND]


def test_a_failure_is_a_real_error_and_its_cause_can_be_read(calculate, office):
    cause = (
        "PEAK_TREND: years has 6 values but peaks has 5. Select ranges that cover the same rows."
    )
    assert calculate(
        "=SUM(PEAK_TREND(years,B1:B5,C1),1)", '=PEAK_WHY("PEAK_TREND",years,B1:B5,C1)'
    ) == ["#VALUE!", cause]
    assert office.explain() == f"{cause}\n\nCells with errors: S.E1"


def test_text_results_can_be_compared(calculate):
    assert calculate(
        '=PEAK_WHY("PEAK_TREND",years,peaks,C1)="OK"',
        '=INDEX(PEAK_FORECAST(years,peaks,C1),1,1)="Year"',
        '=MATCH("Years used",INDEX(PEAK_FIT(years,peaks),0,1),0)',
    ) == [1, 1, 7]


def test_an_error_in_a_range_is_never_a_blank(calculate, office):
    calculate(
        "=PEAK_TREND(years,peaks,C1)", array_formula="=PEAK_TREND(years,peaks/(years<>2021),C1)"
    )
    assert office.read("S!G1") == [["#DIV/0!"]]
    office.enter("S!B3", "=1/0")
    assert office.read("S!E1") == [["Err:504"]]
    assert re.search("whose range holds an error.*S.B3", office.explain(), re.DOTALL)


@pytest.mark.parametrize("blank", ["C2", "blank", "S!$C$2", "C2:C2", "INDEX(C1:C3,2)"])
def test_a_lone_blank_cell_is_never_a_zero(calculate, blank):
    assert calculate(
        f"=PEAK_TREND(years,peaks,{blank})",
        f"=PEAK_P10(years,peaks,C1,{blank},{blank},{blank})",
        f"=PEAK_AGGREGATE(peaks,{blank})",
    ) == ["", cells.call("PEAK_P10", YEARS, PEAKS, 2030)[0][0], "#VALUE!"]


@pytest.mark.parametrize("zero", ["C3", "0", "0%", "{0}", "C3:C3"])
def test_a_true_zero_is_never_a_blank(calculate, zero):
    assert calculate(f"=PEAK_AGGREGATE(peaks,{zero})", f"=PEAK_P10(years,peaks,C1,{zero})") == [
        0,
        "#VALUE!",
    ]


def test_clearing_a_zero_is_noticed(calculate, office):
    assert calculate("=PEAK_AGGREGATE(peaks,C3)") == [0]
    office.enter("S!C3", "")
    assert office.read("S!E1") == [["#VALUE!"]]


def test_a_workbook_that_sends_both_is_refused_with_a_remedy(calculate):
    *results, why = calculate(
        "=PEAK_AGGREGATE(peaks,C2)",
        "=PEAK_AGGREGATE(peaks,C3)",
        "=PEAK_P10(years,peaks,C1,C2)",
        "=PEAK_P10(years,peaks,C1,0)",
        '=PEAK_WHY("PEAK_AGGREGATE",peaks,INDEX(C1:C3,2))',
    )
    assert results == ["#VALUE!"] * 4
    assert "factors is either 0 or a blank cell" in why


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_follow_the_workbooks_date_system(calculate, date_1904):
    assert calculate("=PEAK_TREND(D1:D6,peaks,C1)", date_1904=date_1904) == [pytest.approx(TREND)]


def test_calls_saved_by_excel_are_rebound_and_saved_bare(office, tmp_path):
    call = "PEAK_TREND(years,peaks,C1)"
    prefixes = ["[1]!", "_xludf.", "_xll.", r"'C:\O''Neil\peakbook.xlam'!"]
    formulas = [f"=SUM({prefix}{call})" for prefix in prefixes]
    path = write_history_book(
        tmp_path / "excel.xlsx",
        [*formulas, f'="[1]!{call}"'],
        "=[1]!PEAK_TREND(years,peaks,A5:A6)",
    )
    link_to_addin(path, ["PEAK_TREND"])
    office.open(path)
    office.calculate()
    assert office.read("S!E1:E5") == [*[[TREND]] * 4, [f"[1]!{call}"]]
    assert office.read("S!G1:G2") == cells.call("PEAK_TREND", YEARS, PEAKS, YEARS[-2:])
    office.save(tmp_path / "saved.xlsx")
    with zipfile.ZipFile(tmp_path / "saved.xlsx") as saved:
        assert saved.read("xl/worksheets/sheet1.xml").decode().count(f">SUM({call})<") == 4


def workers_of(profile):
    """The ids of the worker processes that this module's LibreOffice started."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            is_worker = b"peakbook.hosts.calc_worker" in (process / "cmdline").read_bytes()
            if is_worker and profile.as_uri().encode() in (process / "environ").read_bytes():
                found.append(int(process.name))
        except OSError:
            continue
    return found


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="finds the worker through /proc")
def test_one_worker_serves_all_and_restarts_if_it_dies(calculate, office, profile):
    assert calculate("=PEAK_TREND(years,peaks,C1)") == [TREND]
    [first] = workers_of(profile)
    os.kill(first, signal.SIGKILL)
    office.enter("S!C1", "2047")
    assert office.read("S!E1") == cells.call("PEAK_TREND", YEARS, PEAKS, 2047)
    [second] = workers_of(profile)
    office.trigger("restart")
    office.calculate()
    assert set(workers_of(profile)).isdisjoint({first, second})


def test_doctor_follows_install_and_remove(tmp_path, monkeypatch):
    need_office()
    for name, value in private_profile(tmp_path).items():
        monkeypatch.setenv(name, value)

    def extension():
        return next(each for each in examine(libreoffice=True) if each.subject == "Extension")

    calc_setup.install()
    assert extension().status == "OK"
    with monkeypatch.context() as patch:
        patch.setattr(oxt, "__version__", "99.0")
        assert "built for another Python or version" in extension().words
    assert "Removed" in peakbook("addin", "remove", "--libreoffice").stdout
    result = peakbook("doctor", "--libreoffice")
    assert result.returncode == 1
    assert "FAIL  Extension: It is not installed. Run: peakbook addin install" in result.stdout
