"""Reads a table of readings: a column per site, a row per site and time, or a row per day."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from peakbook.methods.alignment import add_up
from peakbook.methods.arrays import Floats, Integers, Stamps
from peakbook.methods.readings import DAY, Readings, describe_length
from peakbook.readers.dates import DateOrder
from peakbook.readers.meters import headings, sites, timelines
from peakbook.readers.meters.choices import Choices, NoReadingsError, Notes, some
from peakbook.readers.meters.pieces import Piece, without_repeats
from peakbook.readers.meters.tables import Table, find_table
from peakbook.readers.meters.time_columns import Timing, read_timing
from peakbook.readers.meters.units import Unit, as_unit, read_unit, unit_in, without_unit
from peakbook.readers.meters.values import choose_loads, holds_numbers, is_named, read_loads
from peakbook.readers.sheets import Sheet

_LONGEST_INTERVAL = 35 * DAY


@dataclass(frozen=True)
class _Measured:
    """One kind of load in a table: a column, or all the columns that run through the day."""

    heading: str
    loads: Floats
    unit: Unit | None


def read_layout(
    sheet: Sheet, choices: Choices, notes: Notes
) -> tuple[list[Piece], DateOrder | None]:
    """Every series in a sheet, in MW or MVA, and the date order that it showed."""
    table = find_table(sheet, notes)
    timing = read_timing(table, choices, notes)
    free = [
        index
        for index, sample in enumerate(table.samples)
        if sample and index not in timing.used and index not in timing.slots
    ]
    numeric = [index for index in free if holds_numbers(table, index)]
    loads = [
        at
        for at in numeric
        if is_named(table.name(at), choices.columns) or not sites.is_identifier(table, at)
    ]
    numeric = loads if loads or timing.slots else numeric[-1:]
    labels = [index for index in free if index not in numeric]
    stamps = timing.timeline.stamps
    row_times = timing.days if timing.days is not None else stamps
    keys = sites.choose_keys(table, row_times, bool(timing.slots), labels, numeric)
    measured = _measured(
        table, timing, [at for at in numeric if at not in keys.columns], choices, notes
    )
    timeline = _settle_ending(timing.timeline, choices)
    shares: dict[tuple[str, str, str, str], list[Readings]] = {}
    passed_over: dict[str, str] = {}
    groups = list(sites.split(table, keys))
    for group in groups:
        if reason := _why_not_load(group, choices):
            passed_over[group.measure or group.unit] = reason
            continue
        for each, readings in _read_group(table, timeline, group, measured, choices, notes):
            readings = without_repeats(readings, sheet.title, notes)
            key = readings.name, readings.unit, group.unit, each.heading
            shares.setdefault(key, []).append(readings)
    for name, reason in passed_over.items():
        notes.assume(f"Passed over as {reason}: rows of {name}.")
    if not shares:
        raise _no_load(table, choices)
    if any(len(each) > 1 for each in shares.values()):
        parties = " and ".join(table.name(index) for index in keys.parts)
        notes.assume(f"A site's rows that differ only in {parties} are added together.")
    pieces = [
        Piece(add_up(each, each[0].name), sheet.file, sheet.name, bool(keys.site))
        for each in shares.values()
    ]
    return pieces, timing.order


def _no_load(table: Table, choices: Choices) -> NoReadingsError:
    names = some([heading for heading in table.headings if heading], 30) or "without headings"
    problem = (
        f"no column of numbers named {some(list(choices.columns))}"
        if choices.columns
        else "no column that seems to hold load"
    )
    return NoReadingsError(
        f"{table.sheet.title} has {problem}. Its columns are {names}. Name one with --column."
    )


def _why_not_load(group: sites.Group, choices: Choices) -> str | None:
    unit = as_unit(group.unit)
    if group.unit and not choices.unit and (unit is None or unit.is_reactive):
        return "reactive power" if unit else "another quantity"
    return None if choices.sites else headings.why_not_load(group.measure)


def _measured(
    table: Table, timing: Timing, numeric: list[int], choices: Choices, notes: Notes
) -> list[_Measured]:
    if timing.slots:
        if numeric:
            notes.assume(
                f"Passed over beside the day's periods: {some(list(map(table.name, numeric)))}."
            )
        loads = np.column_stack([read_loads(table.columns[index]) for index in timing.slots])
        return [_Measured("", loads, _unit_of(table, timing.slots[0]))]
    chosen = choose_loads(table, numeric, choices, notes)
    return [
        _Measured(name, read_loads(table.columns[index]), _unit_of(table, index))
        for name, index in zip(_names(table, chosen), chosen, strict=True)
    ]


def _names(table: Table, columns: list[int]) -> list[str]:
    """Headings without their units, unless more is needed to tell the columns apart."""
    bare = [without_unit(table.headings[index]) for index in columns]
    if len(columns) == 1:
        return bare
    counts = Counter(name.casefold() for name in bare)
    names = [
        name if name and counts[name.casefold()] == 1 else table.name(index)
        for name, index in zip(bare, columns, strict=True)
    ]
    counts = Counter(name.casefold() for name in names)
    return [
        name if counts[name.casefold()] == 1 else f"{name}, column {index + 1}"
        for name, index in zip(names, columns, strict=True)
    ]


def _unit_of(table: Table, index: int) -> Unit | None:
    first = table.samples[index][0] if table.samples[index] else None
    return unit_in(table.headings[index]) or (unit_in(first) if isinstance(first, str) else None)


def _settle_ending(timeline: timelines.Timeline, choices: Choices) -> timelines.Timeline:
    if choices.stamps and not timeline.seconds:
        return replace(timeline, ending=choices.stamps == "ending")
    if timeline.ending is None:
        return replace(timeline, ending=timelines.seems_ending(timeline.stamps))
    return timeline


def _read_group(
    table: Table,
    timeline: timelines.Timeline,
    group: sites.Group,
    measured: list[_Measured],
    choices: Choices,
    notes: Notes,
) -> Iterator[tuple[_Measured, Readings]]:
    stamps = timeline.stamps[group.rows].ravel()
    order = np.argsort(stamps, kind="stable")[: np.count_nonzero(~np.isnat(stamps))]
    stamps, ending = stamps[order], bool(timeline.ending)
    shared = timelines.beginnings(stamps, ending, timeline.seconds)
    for each in measured:
        names = [
            group.site,
            group.measure,
            each.heading if len(measured) > 1 or not group.site else "",
        ]
        name = " ".join(filter(None, names))
        loads = each.loads[group.rows].ravel()[order]
        present = ~np.isnan(loads)
        readings = Readings(name, shared[0], loads, shared[1], ending=ending)
        if not present.any():
            notes.assume(f"Passed over as empty: {name or table.sheet.title}.")
            continue
        if present.mean() < 0.7 and present.sum() > 12:  # a coarser series on a finer grid
            starts, seconds = timelines.beginnings(stamps[present], ending, timeline.seconds)
            readings = Readings(name, starts, loads[present], seconds, ending=ending)
        elif not present.all():
            readings = readings.take(present)
        if readings.seconds.min() > _LONGEST_INTERVAL:
            length = describe_length(readings.seconds.min())
            raise NoReadingsError(
                f"{table.sheet.title} has readings {length} apart. "
                "Peaks are found in interval or daily readings."
            )
        unit = _choose_unit(table, group, each, choices, notes)
        if unit.is_energy and _is_register(each.heading, readings.loads):
            notes.assume(f"{each.heading} is a running total, so its rises are the energy used.")
            readings = _rises(readings, stamps[present])
        yield each, to_megawatts(readings, unit, table.sheet.title, notes)


def _choose_unit(
    table: Table, group: sites.Group, each: _Measured, choices: Choices, notes: Notes
) -> Unit:
    if choices.unit:
        return read_unit(choices.unit, "--unit")
    if unit := as_unit(group.unit) or each.unit or unit_in(group.measure):
        return unit
    others = [heading for heading in table.headings if not headings.why_not_load(heading)]
    for texts in ([*table.titles.split("|"), table.sheet.name], others):
        units = {unit for unit in map(unit_in, texts) if unit and not unit.is_reactive}
        if len(units) == 1:
            notes.assume(f"Loads are taken to be in {min(units, key=str)}, the one unit mentioned.")
            return units.pop()
    notes.assume("No unit is given, so loads are taken to be in MW. If not, use --unit.")
    return Unit()


def _is_register(heading: str, values: Floats) -> bool:
    """Whether the values are a meter's dial: named so and never falling, or rising for days."""
    rises = np.diff(values)
    if len(rises) < 3 or rises.min() < 0 or not rises.any():
        return False
    return headings.CUMULATIVE.within(heading) or (len(rises) > 72 and len(np.unique(rises)) > 10)


def _rises(readings: Readings, stamps: Stamps) -> Readings:
    """Each rise covers the whole time between two readings of the dial."""
    steps = np.diff(stamps).astype(np.int64)
    seconds: Integers = np.where(steps > 0, steps, readings.seconds[1:])
    return Readings(readings.name, stamps[:-1], np.diff(readings.loads), seconds, ending=True)


def to_megawatts(readings: Readings, unit: Unit, where: str, notes: Notes) -> Readings:
    """Readings in any unit as MW, or as MVA."""
    target = Unit(kind=unit.kind)
    if unit.is_energy:
        notes.assume(f"{unit} in each interval is converted to mean power.")
        if readings.seconds.max() >= DAY:
            notes.assume("Energy for whole days gives mean loads, which are lower than real peaks.")
    loads = unit.to_power(readings.loads, readings.seconds, where)
    if unit.in_millions != 1:
        loads = loads * unit.in_millions
    return replace(readings, loads=loads, unit=str(target), source_unit=str(unit))
