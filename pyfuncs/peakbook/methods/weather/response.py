"""The terms of the default daily model: bent lines in temperature, and the calendar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakbook.methods.arrays import Flags, Floats, Stamps
from peakbook.methods.weather.days import month_and_day, weekdays
from peakbook.methods.weather.load_years import LoadYear
from peakbook.methods.weather.record import Replay, Weather, year_angle

# Bends are placed by rank, not in degrees, so that one model suits any climate and either unit.
_BENDS = np.array([0.03, 0.1, 0.3, 0.45, 0.6, 0.75, 0.9, 0.97])
_LAGGED_BENDS = np.array([0.25, 0.5, 0.75])
_FEWEST_DAYS_BEYOND_A_BEND = 12
_OUTER_SHARE = 0.1


@dataclass(frozen=True)
class Bends:
    """Where the response to temperature may change its slope, and the range that was seen."""

    today: Floats
    lagged: Floats
    """Both begin with the lowest temperature seen and end with the highest."""
    outer: Floats
    """Where the coldest and the hottest tenth of days begin."""
    mean: float
    deviation: float

    @classmethod
    def of(cls, years: Sequence[LoadYear], weather: Weather) -> "Bends":
        seen = weather.on(np.concatenate([year.days[year.usable] for year in years]))
        temperatures, lagged = seen.temperatures[0], seen.lagged[0]

        def corners(values: Floats, shares: Floats) -> Floats:
            enough = np.minimum(shares, 1 - shares) * len(values) >= _FEWEST_DAYS_BEYOND_A_BEND
            found: Floats = np.quantile(values, [0, *shares[enough], 1])
            return found

        return cls(
            corners(temperatures, _BENDS),
            corners(lagged, _LAGGED_BENDS),
            np.quantile(temperatures, [_OUTER_SHARE, 1 - _OUTER_SHARE]),
            float(temperatures.mean()),
            float(temperatures.std()) or 1.0,
        )

    @property
    def count(self) -> int:
        """How many columns ``terms`` has."""
        return len(self.today) + len(self.lagged)

    def beyond(self, values: Floats, corners: Floats) -> Floats:
        """How far each value lies above each corner but the last, in standard deviations."""
        return np.maximum(values[:, None] - corners[:-1], 0) / self.deviation

    def terms(self, days: Stamps, weather: Replay) -> Floats:
        """A column for each slope, and two that let the slope vary through the year."""
        today = weather.temperatures[0]
        warmth = (today - self.mean) / self.deviation
        return np.column_stack(
            [
                self.beyond(today, self.today),
                self.beyond(weather.lagged[0], self.lagged),
                warmth[:, None] * waves(days, 1),
            ]
        )


@dataclass(frozen=True)
class Response:
    """The change in log load that the weather brings."""

    bends: Bends
    slopes: Floats
    """The coefficients of ``Bends.terms``."""

    def bent(self, replay: Replay) -> Floats:
        """The part that does not depend on the date.

        Past the temperatures seen, load goes on in a straight line at the mean slope of the outer
        tenth of days. It neither compounds nor turns back, as a fitted curve can.
        """
        bends = self.bends
        split = len(bends.today) - 1
        today = bends.beyond(bends.today, bends.today) @ self.slopes[:split]
        lagged = bends.beyond(bends.lagged, bends.lagged) @ self.slopes[split:-2]
        effect = np.interp(replay.temperatures, bends.today, today)
        effect += np.interp(replay.lagged, bends.lagged, lagged)
        for end, inner, outwards in zip((0, -1), bends.outer, (-1, 1), strict=True):
            edge = bends.today[end]
            excess = outwards * (replay.temperatures - edge)
            if edge != inner and (outside := excess > 0).any():
                rise = today[end] - np.interp(inner, bends.today, today)
                effect[outside] += np.log1p(max(rise, 0) / abs(edge - inner) * excess[outside])
        return effect

    def warmth(self, replay: Replay) -> Floats:
        """Temperature in standard deviations, held within the range seen."""
        bends = self.bends
        held: Floats = np.clip(replay.temperatures, bends.today[0], bends.today[-1])
        return (held - bends.mean) / bends.deviation

    def seasonal_slope(self, days: Stamps) -> Floats:
        """What ``warmth`` is multiplied by on each day."""
        return waves(days, 1) @ self.slopes[-2:]


def waves(days: Stamps, count: int) -> Floats:
    """Sines and cosines that repeat once, twice … ``count`` times a year."""
    angles = year_angle(days)[:, None] * np.arange(1, count + 1)
    return np.hstack([np.sin(angles), np.cos(angles)])


def calendar_terms(days: Stamps, holidays: Flags) -> Floats:
    """Days of the week, holidays, the turn of the year, and the shape of the seasons."""
    weekday, date = weekdays(days), month_and_day(days)
    working = weekday < 5
    year_end = (date >= 1224) | (date == 101)
    kinds = weekday[:, None] == np.array([0, 1, 3, 4, 5, 6])
    return np.column_stack(
        [kinds, holidays & working, year_end, year_end & working, waves(days, 3)]
    )
