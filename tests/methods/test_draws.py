import hashlib

import numpy as np
import pytest
from scipy import stats

from peakbook.methods.draws import Draws, balanced_sum, exceeded_with


def test_every_row_has_one_draw_in_each_slice():
    uniform = Draws(500, 3).uniform("any", 4)
    assert (np.sort((uniform * 500).astype(int)) == np.arange(500)).all()
    assert Draws(500, 3).normal("any", 4) == pytest.approx(stats.norm.ppf(uniform), abs=1e-12)


def test_rows_and_streams_are_independent():
    draws = Draws()
    rows = np.vstack([draws.normal("one", 3), draws.normal("two", 3)])
    assert np.abs(np.corrcoef(rows) - np.eye(6)).max() < 0.04


def test_a_row_does_not_depend_on_how_many_follow():
    assert (Draws().normal("one", 2) == Draws().normal("one", 9)[:2]).all()


def test_shuffles_follow_from_the_raw_bit_stream_alone():
    # Rebuilt in plain Python from the one stream that numpy promises never to change.
    label = int.from_bytes(hashlib.sha256(b"scatter").digest()[:16], "big")
    bits = np.random.PCG64([7, label]).random_raw(100).tolist()
    assert Draws(100, 7).shuffles("scatter")[0].tolist() == sorted(range(100), key=bits.__getitem__)


@pytest.mark.parametrize("count", [10_000, 9_973])
def test_a_balanced_sum_has_the_distribution_and_the_paths_of_a_plain_one(count):
    draws = Draws(count)
    first, second = draws.normal("one", 2).cumsum(axis=0), 3 * draws.normal("two", 2)
    total = balanced_sum(first, second, draws)
    assert np.sort(total - second) == pytest.approx(np.sort(first))
    assert np.corrcoef(total[1] - second[1], first[1])[0, 1] > 0.98
    assert np.percentile(total[0], 90) == pytest.approx(stats.norm.ppf(0.9) * 10**0.5, abs=0.02)


def test_p10_is_the_high_value():
    values = np.arange(1.0, 101)[None, ::-1]
    assert exceeded_with(values, np.array([0.1, 0.9]))[:, 0] == pytest.approx([90.1, 10.9])
