"""Times the default forecast beside statsforecast's AutoETS. Needs the benchmark extra.

Usage: python benchmarks/default_forecast.py
"""

import tracemalloc
import warnings

from panels import read_panel
from statsforecast.models import AutoETS
from timing import compare, seconds

from peakbook.cells import call

SERIES = read_panel()["nz_substations"]
YEARS, AHEAD = [[year] for year in range(2013, 2025)], [[year] for year in range(2025, 2035)]
COLUMNS = [peaks[:, None].tolist() for peaks in SERIES]


def table(count: int) -> list[list[object]]:
    """The substations as Site, Year and Peak, repeated under new names up to a count."""
    return [["Site", "Year", "Peak"]] + [
        [f"Site {index}", float(year), peak]
        for index in range(count)
        for [year], [peak] in zip(YEARS, COLUMNS[index % len(COLUMNS)], strict=True)
    ]


def peer() -> None:
    for peaks in SERIES:
        AutoETS().forecast(peaks, len(AHEAD), level=[80])


def site_by_site() -> None:
    for peaks in COLUMNS:
        call("PEAK_FORECAST", YEARS, peaks, AHEAD)


def main() -> None:
    warnings.filterwarnings("ignore", module="statsforecast")
    network = table(len(SERIES))
    compare(f"{len(SERIES)} substations, site by site", site_by_site, peer, 1, repeats=3)
    compare("All at once", lambda: call("PEAK_SITES", network, AHEAD), peer, 3, repeats=3)
    for count in (1_000, 10_000):
        sites = table(count)
        taken = seconds(lambda sites=sites: call("PEAK_SITES", sites, AHEAD))
        tracemalloc.start()
        seconds(lambda sites=sites: call("PEAK_SITES", sites, AHEAD))
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{count:,} sites: {1e3 * taken / count:.2f} ms and {memory / count / 1e3:.0f} kB each"
        )


if __name__ == "__main__":
    main()
