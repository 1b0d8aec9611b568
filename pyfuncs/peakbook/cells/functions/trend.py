"""PEAK_TREND and PEAK_FIT."""

import numpy as np

from peakbook.cells import examples
from peakbook.cells.declaration import OPTIONS, Argument, declare
from peakbook.cells.histories import ADJUSTMENTS, EXCLUDE, PEAKS, YEARS, read_history
from peakbook.cells.options import Options
from peakbook.cells.ranges import Range
from peakbook.cells.series import read_asked_years
from peakbook.cells.trends import TREND_OPTIONS, fit, weigh
from peakbook.readers.values import Rows


@declare(
    "PEAK_TREND",
    "The straight-line or exponential trend through annual peaks, read at any years.",
    [
        YEARS,
        PEAKS,
        Argument("forecast_years", "The years to read the trend at.", may_be_blank=True),
        OPTIONS,
        ADJUSTMENTS,
    ],
    options=[*TREND_OPTIONS, EXCLUDE],
    example=lambda: (*examples.history(), [[2025], [2030]], "curve=exponential"),
)
def trend(
    years: Range, peaks: Range, forecast_years: Range, options: Options, adjustments: Range | None
) -> Rows:
    """One value per year, with no header, laid the way `forecast_years` lies."""
    history = read_history(years, peaks, options, adjustments).history
    asked = read_asked_years(forecast_years)
    return asked.lay(fit(weigh(history, options), options).at(asked.numbers))


@declare(
    "PEAK_FIT",
    "How well a trend fits annual peaks: growth rate, scatter, R², fitted values and residuals.",
    [YEARS, PEAKS, OPTIONS, ADJUSTMENTS],
    options=[*TREND_OPTIONS, EXCLUDE],
    example=lambda: (*examples.history(), "curve=exponential; exclude=2021"),
)
def show_fit(years: Range, peaks: Range, options: Options, adjustments: Range | None) -> Rows:
    """Seven rows of names and figures, a blank row, then the header `Year, Peak, Fitted, Residual,
    Weight` and a row per year.

    Growth and scatter are given both as a fraction and in MW, converted at the last fitted year.
    Peak is after adjustments, and the weights add up to 1.
    """
    written = read_history(years, peaks, options, adjustments)
    history = weigh(written.history, options)
    line = fit(history, options)
    fitted = line.at(history.years)
    level = abs(float(fitted[-1]))

    def both_ways(figure: float) -> tuple[float | None, float]:
        if line.exponential:
            return figure, figure * level
        return figure / level if level else None, figure

    growth = both_ways(float(np.expm1(line.slope)) if line.exponential else line.slope)
    scatter = both_ways(line.scatter)
    columns = history.peaks, fitted, history.peaks - fitted, history.weights / history.weights.sum()
    return [
        ["Curve", "exponential" if line.exponential else "linear"],
        ["Growth rate", growth[0]],
        ["Growth (MW a year)", growth[1]],
        ["Scatter", scatter[0]],
        ["Scatter (MW)", scatter[1]],
        ["R²", line.r_squared],
        ["Years used", int(history.used.sum())],
        [None],
        ["Year", "Peak", "Fitted", "Residual", "Weight"],
        *([written.label(year), *row] for year, *row in zip(history.years, *columns, strict=True)),
    ]
