"""PEAK_NORMALISE's speed against a statsmodels loop, and its accuracy on real load.

Run as ``python benchmarks/weather.py [DATA_FOLDER]``. Accuracy needs the folder of real data.
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from timing import compare

from peakbook.cells import call
from peakbook.methods.weather.days import daylight_hours
from peakbook.methods.weather.simulated import Climate, SimulatedSite

CUBIC = "peak ~ trend + weekend + xmas + daylight * temp + I(temp**2) + I(temp**3)"


def cells(*series: pd.Series) -> list[list[list[object]]]:
    """Each series as a range of dates and a range of values."""
    columns = [part for each in series for part in (each.index.to_pydatetime(), each.tolist())]
    return [[[value] for value in column] for column in columns]


def statsmodels_loop(load: pd.Series, weather: pd.Series) -> list[float]:
    """BC Hydro's model as an analyst would write it: a fit a year, a prediction a scenario."""
    scenarios = {year: own.to_numpy()[:365] for year, own in weather.groupby(weather.index.year)}
    normalised = []
    for year, peaks in load.groupby(load.index.year):
        days = peaks.index[:365]
        frame = pd.DataFrame(
            {
                "peak": peaks.to_numpy()[:365],
                "trend": np.arange(365),
                "weekend": (days.day_of_week >= 5) * 1,
                "xmas": (days >= f"{year}-12-25") * 1,
                "daylight": daylight_hours(days.to_numpy("M8[D]"), 49),
                "temp": scenarios[year],
            }
        )
        fit = smf.ols(CUBIC, frame).fit()
        highest = [fit.predict(frame.assign(temp=each)).max() for each in scenarios.values()]
        normalised.append(float(np.mean(highest)))
    return normalised


def array_loop(load: pd.Series, weather: pd.Series) -> list[float]:
    """The same on bare arrays: the least that statsmodels can do, with no checks and no P10."""
    scenarios = {year: own.to_numpy()[:365] for year, own in weather.groupby(weather.index.year)}
    normalised = []
    for year, peaks in load.groupby(load.index.year):
        days = peaks.index[:365]
        light = daylight_hours(days.to_numpy("M8[D]"), 49)
        fixed = [np.ones(365), np.arange(365), days.day_of_week >= 5, days >= f"{year}-12-25"]
        designs = {
            key: np.column_stack([*fixed, light, light * each, each, each**2, each**3])
            for key, each in scenarios.items()
        }
        fit = sm.OLS(peaks.to_numpy()[:365], designs[year]).fit()
        normalised.append(float(np.mean([fit.predict(each).max() for each in designs.values()])))
    return normalised


def speed() -> None:
    days = np.arange("1995-01-01", "2025-01-01", dtype="M8[D]")
    weather = pd.Series(Climate().temperatures(days), days)
    load = pd.Series(SimulatedSite().daily_peaks(days, weather.to_numpy()), days)["2010":]
    ranges = cells(load, weather)
    for method, peer in product(("cubic", "pooled"), (statsmodels_loop, array_loop)):
        compare(
            f"PEAK_NORMALISE method={method}, 15 years × 30 weather years, against {peer.__name__}",
            partial(call, "PEAK_NORMALISE", *ranges, f"method={method}"),
            partial(peer, load, weather),
            target=5,
            repeats=3,
        )


def accuracy(folder: Path) -> None:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / name, index_col=0, parse_dates=True)

    england = read("new_england_hourly.csv.gz").resample("D")
    zones = {"New England": (england.ISONE.max()["2004":], england.temp_f.mean())}
    for region, city, first, last in (
        ("ontario", "toronto", "2004", "2018"),
        ("texas", "houston", "2002", "2015"),
    ):
        weather = read(f"{city}_daily_temperature.csv").mean(axis=1, skipna=False)
        loads = read(f"{region}_zones_hourly.csv.gz").resample("D").max().loc[first:last]
        zones |= {name: (loads[name], weather) for name in loads}
    print(f"{'Zone':16}{'Method':8}Roughness    Bias   Error  Above P10")
    for name, pair in zones.items():
        for method in ("pooled", "cubic"):
            arguments = *cells(*pair), f"method={method}"
            header, *rows = call("PEAK_NORMALISE", *arguments)
            found = pd.DataFrame(rows, columns=header).astype(float)
            changes = np.log(found).diff().std()
            bias = found.Normalised.mean() / found.Actual.mean() - 1
            error = call("PEAK_WEATHER_FIT", *arguments)[8][1]
            print(
                f"{name:16}{method:8}{changes.Normalised / changes.Actual:9.2f}{bias:+8.1%}"
                f"{error:8.2%}{(found.Actual > found.P10).sum():5} of {len(found)}"
            )


if __name__ == "__main__":
    speed()
    if sys.argv[1:]:
        accuracy(Path(sys.argv[1]))
