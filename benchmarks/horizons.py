"""How often real peaks fall outside the default forecast's P90 to P10 band, by horizon.

Usage: python benchmarks/horizons.py [OPTIONS]
"""

import sys
from collections import defaultdict

import numpy as np
from panels import SHORTEST_HISTORY, read_panel

from peakbook.cells import call

SPANS = ((1, 2), (3, 5), (6, 10), (11, 20))
WHOLE_SYSTEMS = ("ERCOT", "Ontario Demand")


def main() -> None:
    panel = read_panel()
    panel["whole systems"] = [s for group in read_panel(only=WHOLE_SYSTEMS).values() for s in group]
    options = f"show=forecasts; shortest_history={SHORTEST_HISTORY}; horizon={SPANS[-1][1]}"
    options = "; ".join([options, *sys.argv[1:]])
    print(f"{'group':20} years ahead  forecasts  above P10  below P90  margin")
    for group, series in panel.items():
        found = defaultdict(list)
        for peaks in series:
            years = list(range(2000, 2000 + len(peaks)))
            rows = call("PEAK_BACKTEST", years, peaks.tolist(), None, None, options)[1:]
            for *_, horizon, actual, p90, p50, p10 in rows:
                span = next(span for span in SPANS if horizon <= span[1])
                found[span].append((actual > p10, actual < p90, p10 / p50 - 1))
        for (first, last), outcomes in sorted(found.items()):
            (above, below, _), margin = np.mean(outcomes, axis=0), np.median(outcomes, axis=0)[2]
            span = f"{first} to {last}"
            print(f"{group:20}{span:>12}{len(outcomes):11}{above:11.0%}{below:11.0%}{margin:8.0%}")


if __name__ == "__main__":
    main()
