"""Works out which of a table's columns tell the time, and reads them."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from peakbook.errors import InputError, show
from peakbook.methods.arrays import Stamps
from peakbook.methods.readings import DAY, as_seconds
from peakbook.readers.date_shapes import MONTHS
from peakbook.readers.dates import DateOrder, looks_like_clock, read_times, to_serial
from peakbook.readers.meters import headings, timelines
from peakbook.readers.meters.choices import Choices, Notes
from peakbook.readers.meters.tables import Table, as_float, is_date, is_date_number
from peakbook.readers.meters.timelines import NO_TIME, Timeline, slot_length, slot_number
from peakbook.readers.meters.units import unit_in, without_unit
from peakbook.readers.meters.values import read_loads
from peakbook.readers.sheets import Column
from peakbook.readers.values import Cell

_CLOCK_HEADING = re.compile(r"(\D*?)(\d{1,2}:\d\d.*)")
_NUMBERED_HEADING = re.compile(r"(\D*?)(\d{1,4}(?:\.\d+)?(?: ?[abxABX*]| ?DST)?)(\D*)")
_NOT_A_CLOCK = headings.Words("peak max maximum length duration zone count cooling heating")


@dataclass(frozen=True)
class Timing:
    """A table's times, and the columns that gave them."""

    timeline: Timeline
    """A stamp for each row; or, with ``slots``, a row of stamps for each."""
    used: set[int]
    order: DateOrder | None
    slots: list[int] = field(default_factory=list)
    """The columns that each hold one interval of the day, where there is a row per day."""
    days: Stamps | None = None
    """Each row's date, where there is a row per day."""


def read_timing(table: Table, choices: Choices, notes: Notes) -> Timing:
    """Read the times. Local time is preferred to UTC, and beginnings to endings."""
    dates, clocks = _date_columns(table), _clock_columns(table)
    parts = _date_parts(table)
    used = {*dates, *clocks, *parts}
    daily = None
    for index in dates or [table.anchor]:
        heading = table.headings[index]
        if dates:
            timeline, order = _read_stamps(table, index, choices.date_order)
        else:
            timeline, order = Timeline(_from_parts(table, parts)), None
        days = timeline.stamps.astype("M8[D]").astype("M8[s]")
        is_timed = np.ptp(as_seconds(timeline.stamps) % DAY) > 0
        if order and not choices.date_order:
            first = {"dmy": "day", "mdy": "month", "ymd": "year"}[order]
            notes.assume(f"Dates are written {first} first.")
        if not is_timed and (slots := _slot_columns(table, used)):
            return Timing(_across(table, days, slots), used, order, list(slots[1]), days)
        clocks = clocks or ([] if is_timed else _unnamed_periods(table, used, days))
        if not is_timed and clocks:
            chosen = [(table.headings[at], table.columns[at]) for at in _finest(table, clocks)]
            timeline, heading = timelines.with_clock(days, chosen), chosen[0][0]
            _refuse_untimed(timeline, chosen[0][1])
        if is_timed or clocks:
            if headings.UNIVERSAL.within(heading) or str(table.samples[index][0]).endswith("Z"):
                notes.assume("Times are in UTC, so days and years are UTC's too.")
            return Timing(timeline, used | set(clocks), order)
        # A date is the day that it names, whatever its heading, unless it is stamped 24:00.
        ending = "24:00" in str(table.samples[index][0])
        daily = daily or Timing(replace(timeline, ending=ending), used, order)
    assert daily is not None
    return daily


def _refuse_untimed(timeline: Timeline, column: Column) -> None:
    for row in np.flatnonzero(np.isnat(timeline.stamps))[:1].tolist():
        raise InputError(f"{column.place(row)} has no time of day. Give one, or delete the row.")


def _date_columns(table: Table) -> list[int]:
    def holds_dates(index: int) -> bool:
        heading = table.headings[index]
        if table.mostly(index, is_date_number):
            is_named = headings.DATE.within(heading) and not headings.LOAD.within(heading)
            return (is_named and not unit_in(heading)) or index == table.anchor
        return table.mostly(index, is_date)

    def rank(index: int) -> tuple[bool, ...]:
        heading = table.headings[index]
        is_universal = headings.UNIVERSAL.within(heading)
        return (
            headings.BOOKKEEPING.within(heading),
            is_universal,
            bool(timelines.says_ending(heading)),
        )

    return sorted(filter(holds_dates, range(len(table.columns))), key=rank)


def _read_stamps(
    table: Table, index: int, order: DateOrder | None
) -> tuple[Timeline, DateOrder | None]:
    codes, distinct, place = table.columns[index].coded()
    if table.mostly(index, is_date_number):
        distinct = [_from_number(cell, table.sheet.date_1904) for cell in distinct]
    times = read_times(distinct, place, table.sheet.date_1904, order)
    for code in np.flatnonzero(np.isnat(times.values))[:1].tolist():
        raise InputError(f"{place(code)} has no date. Give one, or delete the row.")
    said = timelines.says_ending(table.headings[index])
    ending = False if times.spans else times.interval_ending or said
    return Timeline(times.values[codes], ending), times.order


def _from_number(cell: Cell, date_1904: bool) -> Cell:
    number = as_float(cell)
    if number != number or (number > 1e6 and is_date(f"{number:.0f}")):
        return cell
    if number < 3e8:
        return number
    return to_serial(datetime(1970, 1, 1), date_1904) + number / (1e3 if number > 4e9 else 1) / DAY


def _date_parts(table: Table) -> list[int]:
    """The columns of year, month and day, if it has all three."""
    found = [
        next((index for index, name in enumerate(table.headings) if part.are(name)), None)
        for part in (headings.YEAR, headings.MONTH, headings.DAY)
    ]
    return [] if None in found else [index for index in found if index is not None]


def _from_parts(table: Table, parts: list[int]) -> Stamps:
    if not parts:
        raise InputError(f"{table.sheet.title} has too few dates to read. Check its first column.")
    numbers = []
    for index in parts:
        codes, distinct, _ = table.columns[index].coded()
        read = [MONTHS.get(str(cell).lower()) or as_float(cell) for cell in distinct]
        numbers.append(np.clip(np.nan_to_num(np.array(read)), 0, 9999).astype(np.int64)[codes])
    year, month, day = numbers
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    dates: Stamps = months.astype("M8[D]") + (day - 1)
    possible = (month >= 1) & (month <= 12) & (dates.astype("M8[M]") == months)
    for row in np.flatnonzero(~possible)[:1].tolist():
        written = ", ".join(show(table.columns[index].cell(row)) for index in parts)
        where = table.columns[parts[2]].place(row)
        raise InputError(f"{where}: {written} are not a year, month and day. Correct them.")
    return dates.astype("M8[s]")


def _is_clock(cell: Cell) -> bool:
    return looks_like_clock(cell) or (isinstance(cell, datetime) and cell.year <= 1900)


def _clock_columns(table: Table) -> list[int]:
    """Columns of times of day, and columns whose headings say that they count hours or periods."""
    found = []
    for index, heading in enumerate(table.headings):
        if _NOT_A_CLOCK.within(heading):
            continue
        kinds = headings.CLOCK, headings.HOUR, headings.MINUTE, headings.PERIOD
        is_named = (
            any(kind.within(heading) for kind in kinds)
            and not re.search(r"\d(?!.*[-)])", heading)
            and not (unit_in(heading) or headings.LOAD.within(heading))
            and not headings.why_not_load(heading)
        )
        if table.mostly(index, _is_clock) or (is_named and _counts_slots(table, index)):
            found.append(index)
    return found


def _counts_slots(table: Table, index: int) -> bool:
    """Whether a column's numbers are round enough to be times."""
    numbers = [slot_number(cell) for cell in table.samples[index]]
    known = np.array([number for number in numbers if number is not None])
    if len(known) <= len(numbers) / 2:
        return False
    return bool(known.max() <= 1 or (np.abs(known * 20 - np.round(known * 20)) < 1e-6).all())


def _unnamed_periods(table: Table, used: set[int], days: Stamps) -> list[int]:
    """With many rows to a date, a column that runs through a whole day's periods tells the time."""
    if len(days) < 20 * len(np.unique(days)):
        return []
    for index, heading in enumerate(table.headings):
        if index in used or headings.SITE.within(heading) or headings.IDENTIFIER.within(heading):
            continue
        if all(slot_number(cell) is not None for cell in table.samples[index]):
            numbers = {slot_number(cell) for cell in table.columns[index].coded()[1]}
            if slot_length(len(numbers)) and numbers <= set(range(len(numbers) + 1)):
                return [index]
    return []


def _finest(table: Table, clocks: list[int]) -> list[int]:
    """The one column that tells the time of day best, or the hour and what divides it."""

    def rank(index: int) -> tuple[bool, int, bool]:
        heading = table.headings[index]
        is_part = headings.MINUTE.within(heading) and not table.mostly(index, _is_clock)
        count = 0 if is_part else len(table.columns[index].coded()[1])
        # Days of a clock change give a numbered column a few more values than a clock has.
        count += count // 10 * table.mostly(index, _is_clock)
        return headings.UNIVERSAL.within(heading), -count, bool(timelines.says_ending(heading))

    best, *others = sorted(clocks, key=rank)
    parts = [
        index
        for index in others
        if not table.mostly(index, _is_clock)
        and (headings.MINUTE.within(table.name(index)) or headings.PERIOD.within(table.name(index)))
    ]
    return [best, *parts[:1]]


def _slot_columns(table: Table, used: set[int]) -> tuple[str, dict[int, str]] | None:
    """Headings that run through a day, such as 00:30 to 24:00 or TP1 to TP48, and their stem."""
    for pattern in (_CLOCK_HEADING, _NUMBERED_HEADING):
        groups: dict[str, dict[int, str]] = {}
        for index, heading in enumerate(table.headings):
            match = pattern.fullmatch(without_unit(heading))
            if match and index not in used and not headings.REMARK.within(heading):
                stem = " ".join([match[1], *match.groups()[2:]]).strip()
                if pattern is _NUMBERED_HEADING or looks_like_clock(match[2]):
                    groups.setdefault(stem, {})[index] = match[2]
        for stem, slots in groups.items():
            if headings.why_not_load(stem) or len(slots) < (4 if pattern is _CLOCK_HEADING else 23):
                continue
            if pattern is _CLOCK_HEADING:
                return stem, slots
            numbers = [slot_number(slot) or 0 for slot in slots.values()]
            runs_on = numbers[0] in (0, 1, 100) or numbers[0] * len(slots) in (24, 1440)
            if slot_length(len(slots)) and runs_on and not headings.SITE.within(stem):
                return stem, slots
    return None


def _across(table: Table, days: Stamps, slots: tuple[str, dict[int, str]]) -> Timeline:
    """A stamp for every row and slot. Which slots a day fills shows whether the clocks changed."""
    stem, written = slots
    dates, day_of_row = np.unique(days, return_inverse=True)
    whole_day = DAY // (slot_length(len(written)) or 1)
    # An extra, full day goes first, so that the periods' length shows even in part of a day.
    filled = np.zeros((len(dates) + 1, len(written)), dtype=bool)
    filled[0] = True
    for at, index in enumerate(written):
        loads = read_loads(table.columns[index])
        # The slots for a long day's extra hour are often filled with zeros on every other day.
        is_extra = at >= whole_day and slot_number(written[index]) is not None
        filled[day_of_row[~np.isnan(loads) & ~(is_extra & (loads == 0))] + 1, at] = True
    rows, ats = np.nonzero(filled)
    clock = Column(ats, list(written.values()), lambda _: f"{table.sheet.title}, header")
    padded = np.append(dates[0] - np.timedelta64(DAY, "s"), dates)
    timeline = timelines.with_clock(padded[rows], [(stem, clock)])
    grid = np.full(filled.shape, NO_TIME)
    grid[rows, ats] = timeline.stamps
    ending = timeline.ending
    if ending is None:
        ending = timelines.seems_ending(grid[0])
    return Timeline(grid[day_of_row + 1], ending, timeline.seconds)
