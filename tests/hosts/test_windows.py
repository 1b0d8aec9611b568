"""The Windows side under Wine: xlwings' real DLL and COM server, set-up, and the commands."""

import pickle
from datetime import datetime
from pathlib import Path

import pytest

from hosts.rigs.comparing import assert_same
from hosts.rigs.wine import set_up_windows, windows_path
from peakbook import cells
from peakbook.readers.dates import to_serial
from support import PEAKS, YEARS

FUNCTIONS = cells.declarations()
RIGS = Path(__file__).with_name("rigs")
MISSING = {"error": -0x7FFDFFFC}
GAPPED = [PEAKS[0], [None], *PEAKS[2:]]
ERRORS = {"#N/A": 2042, "#REF!": 2023, "#SPILL!": 2045}


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    return set_up_windows(tmp_path_factory.mktemp("windows"))


def as_value2(value, date_1904):
    """A value as Excel's Value2 gives it."""
    if isinstance(value, list):
        rows = [[as_value2(cell, date_1904) for cell in row] for row in value]
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows
    if isinstance(value, datetime):
        return to_serial(value, date_1904)
    if value in ERRORS:
        return {"error": -0x7FF60000 + ERRORS[value]}
    return float(value) if type(value) is int else value


def as_wrappers_send(name, *arguments, date_1904=False, omitted=None):
    values = [as_value2(value, date_1904) for value in arguments]
    values += [omitted] * (len(FUNCTIONS[name].arguments) - len(values))
    return "peakbook.hosts.excel", name, (*values, date_1904)


def with_error(function):
    """A function's example with an error in the last cell of its last range."""
    arguments = list(function.example())
    index = max(index for index, value in enumerate(arguments) if isinstance(value, list))
    *rows, last = arguments[index]
    arguments[index] = [*rows, [*last[:-1], "#SPILL!"]]
    return arguments


def as_rows(result):
    """Undo the server's habit of returning one cell as a scalar and one row as a flat array."""
    assert not isinstance(result, dict), result
    if not isinstance(result, list):
        return [[result]]
    return result if isinstance(result[0], list) else [result]


def serve(windows, folder, calls):
    (folder / "calls").write_bytes(pickle.dumps(calls))
    script = RIGS / "excel_stand_in.py"
    result = windows.run(
        *(windows.python, "-E", "-P", script, folder / "calls", folder / "results"),
        cwd=folder,
        PYTHONPATH=windows_path(folder),
    )
    assert result.returncode == 0, result.stderr
    return pickle.loads((folder / "results").read_bytes())


@pytest.fixture(scope="module")
def results(windows, tmp_path_factory):
    calls = {}
    for name, function in FUNCTIONS.items():
        calls[name, "plain"] = as_wrappers_send(name, *function.example())
        calls[name, "1904"] = as_wrappers_send(name, *function.example(), date_1904=True)
        calls[name, "missing"] = as_wrappers_send(name, *function.example(), omitted=MISSING)
        calls[name, "error"] = as_wrappers_send(name, *with_error(function))
    dates = [[datetime(year, 6, 30)] for [year] in YEARS]
    calls["dates"] = as_wrappers_send("PEAK_TREND", dates, PEAKS, 2030, date_1904=True)
    calls["blanks"] = as_wrappers_send("PEAK_TREND", YEARS, GAPPED, [[2030], [None]])
    calls["row"] = as_wrappers_send("PEAK_TREND", YEARS, PEAKS, (2025.0, 2030.0))
    return serve(windows, tmp_path_factory.mktemp("calls"), calls)


@pytest.mark.parametrize("form", ["plain", "1904", "missing"])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_gives_what_call_gives(results, name, form):
    expected = cells.for_sheet(cells.call(name, *FUNCTIONS[name].example()), form == "1904")
    assert_same(as_rows(results[name, form]), expected)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_error_cell_reaches_every_function_as_an_error(results, name):
    try:
        expected = cells.for_sheet(cells.call(name, *with_error(FUNCTIONS[name])))
    except ValueError as error:
        assert results[name, "error"] == {"description": str(error)}
    else:
        assert_same(as_rows(results[name, "error"]), expected)


def test_dates_blanks_and_array_constants(results):
    assert results["dates"] == pytest.approx(118.98, abs=0.005)
    assert_same(results["blanks"], [*cells.call("PEAK_TREND", YEARS, GAPPED, 2030), [""]])
    assert_same([results["row"]], cells.call("PEAK_TREND", YEARS, PEAKS, [[2025, 2030]]))


def test_the_server_imports_little_and_nothing_from_a_workbooks_folder(windows, tmp_path):
    for name in ("numpy", "peakbook", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported from the folder')")
    found = serve(windows, tmp_path, {"call": as_wrappers_send("PEAK_TREND", YEARS, PEAKS, 2030)})
    assert found["call"] == pytest.approx(118.98, abs=0.005)
    assert tmp_path.name not in found["path"]
    assert {"pandas", "scipy", "statsmodels", "openpyxl"}.isdisjoint(found["modules"].split(";"))


def test_install_doctor_and_remove(windows):
    addin = windows.application_data / "Microsoft/Excel/XLSTART/peakbook.xlam"
    before = windows.peakbook("doctor")
    assert before.returncode == 1
    assert "is missing. Close Excel and run: peakbook addin install" in before.stdout

    assert windows.peakbook("addin", "install").returncode == 0
    assert list(windows.application_data.rglob("*.*")) == [addin]
    after = windows.peakbook("doctor")
    assert after.returncode == 0, after.stdout
    assert "OK    A call through the DLL" in after.stdout

    assert "Removed" in windows.peakbook("addin", "remove").stdout
    assert not addin.exists()
