"""The prudent method against bare numpy, and start-up against importing statsmodels."""

import subprocess
import sys
from itertools import count

import numpy as np
from timing import compare

from peakbook.cells import call, examples

DRAWS, YEARS = 10_000, 40
_seeds = count()


def prudent() -> None:
    # A new seed each time, so that not even the strata are remembered.
    options = f"method=prudent; draws={DRAWS}; seed={next(_seeds)}"
    ahead = examples.column(range(2025, 2025 + YEARS))
    call("PEAK_FORECAST", *examples.history(), ahead, None, None, options)


def bare_numpy() -> None:
    """One normal for each draw and year, and three percentiles, with no model."""
    np.percentile(np.random.default_rng(1).standard_normal((DRAWS, YEARS)), [10, 50, 90], axis=0)


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def statsmodels() -> None:
    python("-c", "import statsmodels.api")


FIRST_CALL = (
    "from peakbook.cells import call, examples; call('PEAK_P10', *examples.history(), 2030)"
)

if __name__ == "__main__":
    compare("method=prudent against bare numpy", prudent, bare_numpy, 0.5, repeats=15)
    compare(
        "--help against importing statsmodels",
        lambda: python("-m", "peakbook", "-h"),
        statsmodels,
        1,
    )
    compare(
        "First call against importing statsmodels", lambda: python("-c", FIRST_CALL), statsmodels, 1
    )
