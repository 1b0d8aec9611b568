"""Worksheet functions that are calculated here: formualizer lacks them or gets them wrong."""

from collections.abc import Callable
from typing import Any

from peakbook.workbooks.calculation.signals import Failure
from peakbook.workbooks.xlsx.values import Array, ErrorValue, Value

DELIBERATE = "NA() marks it as having no value"
OWN: dict[str, Callable[..., Value | Array]] = {}


def _na(_: Any) -> Value:
    raise Failure("#N/A", DELIBERATE)


OWN |= {
    "-": lambda _, number: -number,
    "%": lambda _, number: number / 100,
    "NA": _na,
    "ISBLANK": lambda _, value: value is None,
    "ISNUMBER": lambda _, value: type(value) is float,
    "ISERROR": lambda _, value: isinstance(value, ErrorValue),
}
