"""The energy template, edited as users would. Its checks compare formulas with functions."""

import io

import numpy as np
import openpyxl
import pytest

from peakbook.cells import call
from peakbook.workbooks.build.energy_book import build_energy_book
from peakbook.workbooks.refresh import recalculate


@pytest.fixture(scope="module")
def template():
    return build_energy_book().to_bytes()


@pytest.fixture
def book(template):
    return openpyxl.load_workbook(io.BytesIO(template))


def cells(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    return book[sheet][address]


def calculated(book):
    saved = io.BytesIO()
    book.save(saved)
    return recalculate(saved.getvalue())


def checks_with(result, status):
    rows = result.values("Checks!A1:B30")
    return [label for label, found in rows if found == status and label != "Overall"]


def test_it_calculates_and_says_that_its_data_is_simulated(template):
    result = recalculate(template)
    assert not result.errors
    assert checks_with(result, "FAIL") == []
    assert checks_with(result, "WARN") == ["The series are real"]
    assert "simulated" in result.values("Summary!A1")[0][0]
    names = "national_forecast exit_points regional_history regional_population regional_gdp"
    regions = call("PEAK_ALLOCATE", *map(result.values, names.split()))
    shown = [row for row in result.values("Regions!A1:N30") if isinstance(row[0], float)]
    np.testing.assert_allclose(shown, regions[1:])


def test_typing_the_next_actual_moves_the_forecast(book):
    row = next(row for row in cells(book, "national_data") if row[0].value == 2026)
    row[1].value, row[2].value, row[3].value = 15_100, 24_500, 4_000
    cells(book, "trend_weights").value = "linear"
    result = calculated(book)
    year, _, _, flat, *_ = result.values("national_forecast")[1]
    assert (year, flat) == (2027, 4_000)
    assert not result.errors
    assert checks_with(result, "FAIL") == []
    assert "Regional and national histories end together" in checks_with(result, "WARN")


def test_regions_can_be_renamed_and_removed_with_data_alone(book):
    for name in ("regional_history", "regional_population", "regional_gdp"):
        for row in cells(book, name)[name != "regional_history" :]:
            row[12].value = None
    cells(book, "regional_history")[0][1].value = "Far North"
    for row in cells(book, "exit_points"):
        if row[2].value == "Region A":
            row[2].value = "Far North"
        elif row[2].value == "Region L":
            for cell in row:
                cell.value = None
    cells(book, "trend_weights").value = "fixed"
    cells(book, "commercial_model").value = "Commercial = GDP + Shortage + lag(Commercial)"
    result = calculated(book)
    assert not result.errors
    assert checks_with(result, "FAIL") == []


def test_a_formula_that_is_typed_over_fails_a_check(book):
    cells(book, "national_forecast")[3][4].value = 2_000
    row = next(
        row
        for row in book["By exit point"]
        if isinstance(row[0].value, str) and "Base" in row[0].value
    )
    row[5].value = 1
    assert checks_with(calculated(book), "FAIL") == [
        "The total agrees with PEAK_ENERGY",
        "Networks add up to the nation",
        "Exit points add up to the nation",
        "Exit points agree with PEAK_ALLOCATE",
    ]
