"""What tests share: small ranges, the command line, and data kept outside the project."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("PEAKBOOK_SHARED", ROOT.parent / "shared"))


def column(values):
    return [[value] for value in values]


YEARS = column(range(2019, 2025))
PEAKS = column([100, 103, 101, 106, 105, 110])


def shared_file(relative):
    """A file of real data that has no licence to be copied; skips the test without it."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs the real data file {relative}; set PEAKBOOK_SHARED to its folder")
    return path


def need(found, what):
    """Skip without a program, except in CI, which installs everything."""
    if not found:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")
    return found


def peakbook(*arguments, **options):
    """Run the command line in its own process, as a user would."""
    return subprocess.run(
        [sys.executable, "-m", "peakbook", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        timeout=600,
        **options,
    )
