"""Dates and times as people and meters write them, read by one convention for a column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from peakbook.errors import InputError, show
from peakbook.readers.values import Cell, Place, is_missing, refuse_error

DateOrder = Literal["dmy", "mdy"]

_DAY = 86_400
_LAST_SERIAL = 150_000  # the year 2310
_TWO_DIGIT_PIVOT = 70
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3])
}
_STAMP = re.compile(
    r"(?P<first>\d{1,4}|[a-z]{3,9})[-/. ]+(?P<second>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<third>\d{1,4})"
    r"(?:[t, ]+(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:dst|z|utc|[-+]\d\d:?\d\d)?)?",
    re.ASCII,
)


@dataclass(frozen=True)
class Times:
    """Clock times to the second, as written: no time zone is applied. Blanks are NaT."""

    values: NDArray[np.datetime64]
    interval_ending: bool
    """Whether a 24:00 showed that each stamp marks the end of its interval."""

    @property
    def days(self) -> NDArray[np.datetime64]:
        """The day that each stamp belongs to; 24:00 belongs to the day that it ends."""
        return (self.values - np.timedelta64(int(self.interval_ending), "s")).astype("M8[D]")


def epoch(date_1904: bool) -> datetime:
    """The moment that a workbook's serial number 0 stands for (for dates after February 1900)."""
    return datetime(1904, 1, 1) if date_1904 else datetime(1899, 12, 30)


def to_serial(moment: datetime, date_1904: bool = False) -> float:
    """A time as the serial number that a workbook stores."""
    return (moment - epoch(date_1904)) / timedelta(days=1)


def _match(text: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(" ".join(text.lower().split()))


def looks_like_date(value: Cell) -> bool:
    """Whether the cell is a date, or text in the shape of one."""
    return isinstance(value, datetime) or (isinstance(value, str) and _match(value) is not None)


def read_times(
    values: Sequence[Cell], place: Place, date_1904: bool = False, order: DateOrder | None = None
) -> Times:
    """Read datetimes, serial numbers and text. Unless given, the column settles day-month order."""
    origin = epoch(date_1904)
    serials = np.full(len(values), np.nan)
    texts: dict[int, re.Match[str]] = {}
    for index, value in enumerate(values):
        if isinstance(value, datetime):
            serials[index] = to_serial(value, date_1904)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            if not 0 <= value <= _LAST_SERIAL:
                raise _not_a_date(value, place(index))
            serials[index] = value
        elif isinstance(value, str) and (match := _match(value)):
            texts[index] = match
        elif not is_missing(value):
            raise _not_a_date(value, place(index))
    order = order or _choose_order(texts, values, place)
    for index, match in texts.items():
        try:
            serials[index] = to_serial(_moment(match, order), date_1904)
        except (ValueError, KeyError, OverflowError):
            raise _not_a_date(values[index], place(index)) from None
    # Rounding to the second keeps 41551.9999999998 from slipping back a day.
    stamps = np.datetime64(origin, "s") + np.round(serials * _DAY).astype("m8[s]")
    return Times(stamps, any(match["hour"] == "24" for match in texts.values()))


def _not_a_date(value: Cell, where: str) -> InputError:
    refuse_error(value, where)
    return InputError(
        f"{where}: {show(value)} is not a date. Use a date cell, or text like 2024-06-30 17:30."
    )


def _choose_order(
    texts: dict[int, re.Match[str]], values: Sequence[Cell], place: Place
) -> DateOrder:
    pairs = {
        index: (int(match["first"]), int(match["second"]))
        for index, match in texts.items()
        if len(match["first"]) <= 2 and match["second"].isdigit()
    }
    for first, second in pairs.values():
        if first > 12 or second > 12:
            return "dmy" if first > 12 else "mdy"
    for index, (first, second) in pairs.items():
        if first != second:
            raise InputError(
                f"{place(index)}: {show(values[index])} could be day first or month first, and no "
                "other date settles it. Give the date order (dmy or mdy), or write 2024-06-30."
            )
    return "dmy"


def _moment(match: re.Match[str], order: DateOrder) -> datetime:
    first, second, third = match["first"], match["second"], match["third"]
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) not in (2, 4):
        raise ValueError(year)
    hour = int(match["hour"] or 0)
    if match["half"]:
        if hour > 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (match["half"] == "pm")
    clock = timedelta(
        hours=hour, minutes=int(match["minute"] or 0), seconds=float(match["seconds"] or 0)
    )
    if clock > timedelta(days=1):
        raise ValueError(clock)
    number = _MONTHS[month] if month.isalpha() else int(month)
    return datetime(full_year(year), number, int(day)) + clock


def full_year(digits: str) -> int:
    """A year from its digits; two digits stand for 1970 to 2069."""
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= _TWO_DIGIT_PIVOT else 2000)
