"""Past a limit a call is refused, within 1 GB of memory and 20 seconds of processor time."""

import os
import subprocess
import sys

import pytest

pytest.importorskip("resource", reason="needs POSIX limits on memory and time")

PROGRAM = """
import resource
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
from peakbook import InputError
from peakbook.cells import call, examples
years, peaks = examples.history()
blanks = [[None]] * (2**20 - len(years))
register = [["Name", "Year", "MW"]] + [["Plant", 2030, 1]] * 9000
try:
    print(call({}))
except InputError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("'PEAK_P10', years, peaks, 2124, None, None, 'draws=1000000'", "Use fewer draws"),
        ("'PEAK_P10', years, peaks, 2030, None, None, 'draws=1e12'", "out of range"),
        ("'PEAK_P10', years, peaks, 2299", "more than 100 years"),
        ("'PEAK_P10', years, peaks, [[2030]] + blanks", "not a whole column"),
        ("'PEAK_P10', years, [[1.0] * 16384] * 2**20, 2030", "more than 20,000,000 cells"),
        (
            "'PEAK_P10', years, peaks, 2030, None, register",
            "limit is 2,000",
        ),
        ("'PEAK_DRAWS', years, peaks, 2030, None, None, 'draws=900000; show=paths'", "too many"),
        ("'PEAK_TREND', years + blanks, peaks + blanks, 2030", "[[116.325"),
    ],
)
def test_oversized_calls(arguments, said):
    command = [sys.executable, "-c", PROGRAM.format(arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory
    assert said in subprocess.check_output(command, text=True, env=environment)
