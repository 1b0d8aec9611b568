"""Made-up weather and load with a known response, for the example workbook and for tests."""

from dataclasses import dataclass

import numpy as np

from peakbook.methods.arrays import Floats, Stamps
from peakbook.methods.draws import Draws
from peakbook.methods.weather.days import weekdays
from peakbook.methods.weather.record import year_angle

_SPELL = 0.7 ** np.arange(20)  # each day keeps this much of the days before it
_MIDSUMMER = 2 * np.pi * 200 / 365.25


def spells(count: int, stream: str, seed: int) -> Floats:
    """Standard normal values that run in spells of a few days."""
    shocks = Draws(count + len(_SPELL) - 1, seed).normal(stream)[0]
    return np.convolve(shocks, _SPELL / np.linalg.norm(_SPELL), "valid")


@dataclass(frozen=True)
class Climate:
    """Daily mean temperatures in °C. A negative swing puts summer in January."""

    mean: float = 12.0
    swing: float = 11.0
    scatter: float = 3.0

    def temperatures(self, days: Stamps, seed: int = 1) -> Floats:
        season = self.mean + self.swing * np.cos(year_angle(days) - _MIDSUMMER)
        return season + self.scatter * spells(len(days), "temperature", seed)


@dataclass(frozen=True)
class SimulatedSite:
    """A load in MW that rises with each degree above 20 °C and below 12 °C."""

    name: str = "Simulated"
    base: float = 100.0
    cooling: float = 4.0
    heating: float = 1.0
    growth: float = 0.0
    weekend: float = 0.9
    scatter: float = 0.015

    def daily_peaks(self, days: Stamps, temperatures: Floats, seed: int = 1) -> Floats:
        felt = 0.75 * temperatures + 0.25 * np.concatenate([temperatures[:1], temperatures[:-1]])
        load = self.base + self.cooling * np.maximum(felt - 20, 0)
        load += self.heating * np.maximum(12 - felt, 0)
        load *= (1 + self.growth) ** ((days - days[0]).astype(float) / 365.25)
        load *= np.where(weekdays(days) >= 5, self.weekend, 1)
        peaks: Floats = load * (1 + self.scatter * spells(len(days), f"load {self.name}", seed))
        return peaks
