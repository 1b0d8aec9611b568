"""method=ensemble against the same models in statsmodels' ARIMA, on simulated sites.

With the argument "accuracy", it backtests the method on real annual peaks instead.
"""

import sys
import warnings

import numpy as np
from panels import read_panel, score
from statsmodels.tsa.arima.model import ARIMA
from timing import compare

from peakbook.cells import call

SITES, KNOWN, AHEAD = 10, 20, 10
YEARS = np.arange(2005, 2005 + KNOWN + AHEAD)


def simulated_site(seed: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    noise = np.random.RandomState(seed).randn(4, len(YEARS))
    gdp = 200 * np.cumprod(1.02 + 0.015 * noise[0])
    energy, temperature = 20 * gdp + 40 * noise[1].cumsum(), 4 + noise[2]
    peaks = 0.2 * energy - 8 * temperature + 10 * noise[3]
    return peaks[:KNOWN], {"Energy": energy, "GDP": gdp, "Temperature": temperature}


def with_peakbook(peaks: np.ndarray, drivers: dict[str, np.ndarray]) -> None:
    table = [["Year", *drivers], *np.column_stack([YEARS, *drivers.values()]).tolist()]
    years = YEARS[:KNOWN], peaks, YEARS[KNOWN:]
    call("PEAK_FORECAST", *years, None, None, "method=ensemble", None, table if drivers else None)


def with_arima(peaks: np.ndarray, drivers: dict[str, np.ndarray]) -> None:
    """Fits and forecasts only: the peer is spared the mixing and the standard errors."""
    models = [(YEARS - YEARS[0], (1, 1, 0)), (YEARS - YEARS[0], (2, 1, 0))]
    if drivers:
        models += [(drivers["Energy"], (1, 0, 0)), (drivers["GDP"], (1, 1, 0))]
    for driver, order in models:
        choices = [np.c_[driver], *([np.c_[driver, drivers["Temperature"]]] if drivers else [])]
        fits = [ARIMA(peaks, each[:KNOWN], order=order).fit(cov_type="none") for each in choices]
        best = min(range(len(fits)), key=lambda index: fits[index].aic)
        fits[best].get_forecast(AHEAD, exog=choices[best][KNOWN:])


def backtest(options: str) -> None:
    def one_site(peaks: np.ndarray, horizon: int) -> list:
        years = np.arange(2000, 2000 + len(peaks) + horizon)
        known, ahead = np.split(years, [len(peaks)])
        return [row[2:] for row in call("PEAK_FORECAST", known, peaks, ahead, "", "", options)[1:]]

    def forecast(sites: np.ndarray, horizon: int) -> np.ndarray:
        return np.array([one_site(peaks, horizon) for peaks in sites])

    loss, above, _ = np.mean([score(group, forecast) for group in read_panel().values()], axis=0)
    print(f"{options}: P10 exceeded {above:.1f}%, pinball loss {loss:.2f}% of peak")


def main() -> None:
    if sys.argv[1:] == ["accuracy"]:
        backtest("method=ensemble")
        backtest("method=ensemble; coefficient_uncertainty=yes")
        return
    warnings.simplefilter("ignore")
    full = [simulated_site(seed) for seed in range(SITES)]
    for label, sites in (("all drivers", full), ("no drivers", [(peaks, {}) for peaks, _ in full])):
        compare(
            f"method=ensemble, {SITES} sites, {label}, against ARIMA",
            lambda sites=sites: [with_peakbook(*site) for site in sites],
            lambda sites=sites: [with_arima(*site) for site in sites],
            target=10,
        )


if __name__ == "__main__":
    main()
