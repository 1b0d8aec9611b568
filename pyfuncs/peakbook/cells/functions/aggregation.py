"""PEAK_AGGREGATE."""

from peakbook.cells.declaration import Argument, declare
from peakbook.cells.members import read_factors, read_losses, read_member_peaks
from peakbook.cells.ranges import Range
from peakbook.methods.aggregation import aggregate
from peakbook.readers.numbers import looks_like_number
from peakbook.readers.values import Rows


def _is_one_year_down(peaks: Range, factors: Range) -> bool:
    """Whether both are single columns, with several factors: members listed down a sheet."""
    count = sum(looks_like_number(row[0]) for row in factors.rows)
    return peaks.width == factors.width == 1 and count > 1


@declare(
    "PEAK_AGGREGATE",
    "A total's peak from its members' peaks: (1 + losses) × the sum of peak × factor. Give it "
    "expected or P50 peaks; for a total's P10 use PEAK_SYSTEM.",
    [
        Argument(
            "peaks",
            "The members' peaks: a row per year and a column per member, optionally under a row "
            "of names.",
            may_be_blank=True,
        ),
        Argument(
            "factors",
            "One factor for each member: its coincidence factor, times its power factor if its "
            "peak is in MVA.",
        ),
        Argument("losses", "Losses as a fraction of the total, such as 0.08.", optional=True),
    ],
    example=lambda: ([["North", "South"], [400, 250], [410, 254]], [[0.98, 0.95]], 0.08),
)
def aggregate_peaks(peaks: Range, factors: Range, losses: Range | None) -> Rows:
    """One value per row of `peaks`, with no header. A blank row gives a blank.

    A column headed Year is passed over. Where `peaks` and `factors` both have names, they are
    matched by name. A member with no value in a year is refused, not taken for zero.
    """
    if peaks.is_empty:
        return [[None] for _ in peaks.rows]
    members = read_member_peaks(peaks)
    if _is_one_year_down(peaks, factors):
        members = members.as_one_year()
    totals = aggregate(members.values, read_factors(factors, members), read_losses(losses))
    rows = members.spread(totals[:, None])
    return [[row[0] for row in rows]] if members.across else rows
