"""Agreement between two hosts' results."""

import pytest

TOLERANCE = 1e-9


def near(cell):
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return cell
    return pytest.approx(cell, rel=TOLERANCE, abs=TOLERANCE)


def assert_same(found, expected):
    """Rows agree to nine significant figures."""
    assert [len(row) for row in found] == [len(row) for row in expected]
    for row, expected_row in zip(found, expected, strict=True):
        assert list(row) == [near(cell) for cell in expected_row]
