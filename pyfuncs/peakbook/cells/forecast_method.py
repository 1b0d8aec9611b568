"""What a forecasting method is given and must declare, and the options that all of them share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from peakbook.cells import option_kinds as kinds
from peakbook.cells.options import Option, Options
from peakbook.cells.series import YearTable
from peakbook.limits import FEWEST_DRAWS, MOST_DRAWS, MOST_YEARS_AHEAD
from peakbook.methods.arrays import Integers
from peakbook.methods.draws import DEFAULT_DRAWS, DEFAULT_SEED, Draws
from peakbook.methods.growth import BLEND_YEARS, Growth
from peakbook.methods.history import History
from peakbook.methods.projection import Projection

DRAWS = Option(
    "draws",
    "How many paths to simulate.",
    kinds.whole_number(FEWEST_DRAWS, MOST_DRAWS),
    DEFAULT_DRAWS,
    always_allowed=True,
)
SEED = Option(
    "seed",
    "Picks the random draws. The same seed always gives the same result.",
    kinds.whole_number(0, 10**15),
    DEFAULT_SEED,
    always_allowed=True,
)
BLEND = Option(
    "blend_years",
    "Years over which growth moves from the history's own to the energy forecast's.",
    kinds.whole_number(0, MOST_YEARS_AHEAD),
    BLEND_YEARS,
)


def read_draws(options: Options) -> Draws:
    return Draws(options[DRAWS], options[SEED])


@dataclass(frozen=True)
class Question:
    """One site to forecast. Block loads are already out of the history, and are added later."""

    history: History
    years: Integers
    """Consecutive years from the one after the history."""
    draws: Draws
    energy: Growth | None = None
    energy_paths: Growth | None = None
    drivers: YearTable | None = None


@dataclass(frozen=True)
class ForecastMethod:
    """One value of the method option."""

    name: str
    version: int
    """Goes up when the same question would get other numbers. Filings record it."""
    project: Callable[[Question, Options], Projection]
    """Must look up its options at once, not when the paths are simulated."""
    options: Sequence[Option[Any]]
    takes_energy_paths: bool = False
    takes_drivers: bool = False
