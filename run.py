"""Set Peakbook up in .venv if need be, then run it, its tests or its linters.

python3 run.py demo     any peakbook command, with its arguments
python3 run.py test     the tests; further arguments go to pytest
python3 run.py lint     ruff on everything, and mypy on the source
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def run(*arguments: str, folder: Path | None = ROOT) -> None:
    """Run a module of the environment, and stop if it fails."""
    status = subprocess.call([str(PYTHON), "-m", *arguments], cwd=folder)
    if status:
        sys.exit(status)


def set_up(extras: str = "") -> None:
    """Install once for each state of setup.cfg."""
    wanted = hashlib.sha256((ROOT / "setup.cfg").read_bytes() + extras.encode()).hexdigest()
    marker = ENVIRONMENT / f"installed-{wanted[:16]}"
    if marker.exists():
        return
    print("Setting up Peakbook in .venv. This takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    run("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}")
    marker.touch()


def main(arguments: "list[str]") -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Peakbook needs Python 3.11 or later. Install it, and run this again with it.")
    if arguments[:1] == ["test"]:
        set_up("[test]")
        run("pytest", "--numprocesses=2", "--dist=loadfile", *arguments[1:])
    elif arguments == ["lint"]:
        set_up("[lint]")
        run("ruff", "check", ".")
        run("ruff", "format", "--check", ".")
        run("mypy", "--strict")
    else:
        set_up()
        run("peakbook", *arguments, folder=None)


if __name__ == "__main__":
    main(sys.argv[1:])
