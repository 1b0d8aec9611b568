"""Times `peakbook peaks` against pandas on simulated files, each as a whole process.

python benchmarks/meters.py            the two speed ratios
python benchmarks/meters.py scale      time and memory at 20 and 200 meters (Linux or macOS)
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from timing import compare

PEAKS = ["-m", "peakbook", "peaks", "--csv"]
READ_EXCEL = "import sys, pandas; pandas.read_excel(sys.argv[1], engine='openpyxl')"
READ_CSV = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])"


def simulated(sites: int, years: int, step: str) -> pd.DataFrame:
    """A daily cycle with noise, in a column per site."""
    times = pd.date_range("2014", f"{2014 + years}", freq=step, inclusive="left", name="time")
    cycle = 1 + 0.3 * np.sin(
        np.arange(len(times)) * 2 * np.pi * pd.Timedelta(step).seconds / 86_400
    )
    chance = np.random.default_rng(1)
    loads = cycle[:, None] * chance.uniform(5, 90, sites) + chance.normal(
        0, 0.3, (len(times), sites)
    )
    return pd.DataFrame(loads.round(2), times, [f"Meter {site}" for site in range(sites)])


def save_long(frame: pd.DataFrame, path: Path) -> None:
    stamps = frame.index.strftime("%Y-%m-%d %H:%M").tolist()
    with path.open("w") as file:
        file.write("meter,time,MW\n")
        for name in frame:
            file.writelines(map(f"{name},{{}},{{}}\n".format, stamps, frame[name].tolist()))


def process(*arguments: object) -> Callable[[], object]:
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, check=True, capture_output=True)


def speed(folder: Path) -> None:
    book, wide, long = (folder / name for name in ("year.xlsx", "wide.csv", "long.csv"))
    simulated(9, 1, "1h").to_excel(book)
    frame = simulated(20, 10, "30min")
    frame.to_csv(wide)
    save_long(frame, long)
    compare("A year of hourly .xlsx", process(*PEAKS, book), process("-c", READ_EXCEL, book), 3)
    for label, path in (("Wide CSV", wide), ("Long CSV", long)):
        label += ", 20 meters × 10 years of half-hours"
        compare(label, process(*PEAKS, path), process("-c", READ_CSV, path), 0.5, repeats=3)


def scale(folder: Path) -> None:
    path = folder / "loads.csv"
    for sites in (20, 200):
        for label, save in (("wide", pd.DataFrame.to_csv), ("long", save_long)):
            save(simulated(sites, 10, "30min"), path)
            command = [sys.executable, *PEAKS, "--total", str(path)]
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, used = os.wait4(child.pid, 0)
            memory = used.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
            print(
                f"{sites} meters × 10 years, {label}, {path.stat().st_size / 1e6:,.0f} MB: "
                f"{used.ru_utime + used.ru_stime:.1f} s of CPU, {memory:.2f} GB, status {status}"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        (scale if "scale" in sys.argv else speed)(Path(name))
