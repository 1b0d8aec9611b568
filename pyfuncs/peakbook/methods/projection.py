"""What every forecasting method returns: the distribution of the peak in each year ahead."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from peakbook.methods.arrays import Floats, Integers
from peakbook.methods.draws import exceeded_with

PLANNING_LEVELS = {"P90": 0.9, "P50": 0.5, "P10": 0.1}
"""Probabilities of exceedance. P10 is the high value."""


@dataclass(frozen=True)
class Projection:
    """Peaks (MW) in consecutive years, starting the year after the history ends."""

    years: Integers
    expected: Floats
    simulate: Callable[[], Floats]
    """Whole paths, shaped (years, draws). Called only if they are needed."""
    exact: Callable[[Floats], Floats] | None = None
    """From probabilities of exceedance to values (probabilities, years), if no draws are needed."""
    variances: Callable[[], Mapping[str, Floats]] = field(default=dict)
    """Each named source of uncertainty's variance by year, all on any one scale."""
    unlinked: Callable[[], Floats] | None = None
    """Each year's values of the paths in any order, where that is quicker than linking them up."""

    @cached_property
    def paths(self) -> Floats:
        return self.simulate()

    def exceeded_with(self, exceedances: Sequence[float]) -> Floats:
        """The peak exceeded with each probability, shaped (probabilities, years)."""
        chances = np.array(exceedances, dtype=float)
        if self.exact:
            return self.exact(chances)
        return exceeded_with(self.unlinked() if self.unlinked else self.paths, chances)

    def transformed(self, factor: float = 1.0, addition: Floats | float = 0.0) -> "Projection":
        """Every outcome times a positive factor, plus a certain amount (MW) in each year."""
        exact, shift = self.exact, np.broadcast_to(addition, self.years.shape)
        unlinked = self.unlinked
        return Projection(
            self.years,
            self.expected * factor + shift,
            lambda: self.paths * factor + shift[:, None],
            (lambda chances: exact(chances) * factor + shift) if exact else None,
            self.variances,
            (lambda: unlinked() * factor + shift[:, None]) if unlinked else None,
        )
