"""Daily peaks cut into years, and whether each year has seen enough of its peak season."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from peakbook.methods.arrays import Flags, Floats, Stamps
from peakbook.methods.weather.record import Replay

MOST, NEARLY_ALL = 0.8, 0.95
"""Shares of a peak season."""
_WHOLE_YEAR = 0.9
_NEARBY_DAYS = 3
_HIGH_SHARE = 0.03
_SPREAD_DAYS = 10


@dataclass(frozen=True)
class LoadYear:
    """Every day of one year or season, whether or not it has a load."""

    year: int
    label: int | str
    """The year as it is written, such as 2023/24."""
    days: Stamps
    peaks: Floats
    """Daily peaks in MW, with NaN for a day that has none."""
    usable: Flags
    """The days that a model may be fitted to."""
    holidays: Flags
    whole_peak: float | None = None
    """The year's peak before weather-insensitive load was taken out of ``peaks``, if any was."""
    put_back: float = 0.0
    """That load at the time of the peak, in MW."""

    @property
    def span(self) -> slice:
        """From the first usable day to the last."""
        usable = np.flatnonzero(self.usable)
        return slice(int(usable[0]), int(usable[-1]) + 1)

    def without(self, days: Flags) -> "LoadYear":
        return replace(self, usable=self.usable & ~days)


class YearModel(Protocol):
    """How one year's load answers to the weather."""

    def daily(self, replay: Replay) -> Floats:
        """Each day's expected peak in MW, shaped like the replay."""

    def annual(self, replay: Replay) -> Floats:
        """Equally likely annual peaks in MW, from a replay with the method's margin of days."""


def spread(flags: Flags | Floats, days: int) -> Floats:
    """For each day, the total over the days within ``days`` of it."""
    return np.convolve(flags.astype(float), np.ones(2 * days + 1))[days:-days]


def covered(flags: Flags) -> Flags:
    """Days that have a value or lie near one, so that weekends and scattered gaps do not count."""
    return spread(flags, _NEARBY_DAYS) > 0


def peak_risk(years: Sequence[Floats]) -> Floats | None:
    """The share of annual peaks to be expected on each day of the year, from its highest days.

    ``years`` are daily peaks, with NaN or zero for a day that has none.
    None if some part of the year has never been seen, since the peak could lie there.
    """
    peaks = np.full((len(years), max(map(len, years))), np.nan)
    for row, year in zip(peaks, years, strict=True):
        row[: len(year)] = np.where(year == 0, np.nan, year)
    seen = np.array([covered(row > -np.inf) for row in peaks])
    whole = seen.mean(axis=1) >= _WHOLE_YEAR
    if whole.any():
        levels = np.nanquantile(peaks[whole], 1 - _HIGH_SHARE, axis=1, keepdims=True)
        high = peaks[whole] >= levels
    elif seen.any(axis=0).mean() >= _WHOLE_YEAR:
        high = peaks >= np.nanquantile(peaks, 1 - _HIGH_SHARE)
    else:
        return None
    risk = spread(high.sum(axis=0), _SPREAD_DAYS)
    shares: Floats = risk / risk.sum()
    return shares


def share_of_peak_season(flags: Flags, risk: Floats) -> float:
    """How much of the chance of holding the annual peak lies on or near these days."""
    own = risk[: len(flags)]
    return float(own[covered(flags)].sum() / own.sum())


def holds_its_peak(present: Flags, risk: Floats) -> bool:
    """Whether the highest of these days can stand as the year's peak.

    A gap within the loads is forgiven more readily than a late start or an early end.
    """
    between = np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]
    seen, spanned = (share_of_peak_season(days, risk) for days in (present, between))
    return seen >= MOST and spanned >= NEARLY_ALL
