"""Installs the extension with LibreOffice's own ``unopkg``."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from peakbook import InputError
from peakbook.hosts.oxt import IDENTIFIER, build_oxt

OLDEST_VERSION = (25, 2)
"""Older versions cannot read the functions' names from an .xlsx file."""


def find_program(name: str) -> str | None:
    """One of LibreOffice's programs, on the PATH or where its installers put it."""
    folders = [
        os.environ.get("PATH", ""),
        "/Applications/LibreOffice.app/Contents/MacOS",
        *(
            str(Path(os.environ[variable], "LibreOffice", "program"))
            for variable in ("ProgramFiles", "ProgramFiles(x86)")
            if variable in os.environ
        ),
        *map(str, sorted(Path("/opt").glob("libreoffice*/program"), reverse=True)),
    ]
    # On Windows only the .com programs write to a pipe.
    return shutil.which(f"{name}.com" if os.name == "nt" else name, path=os.pathsep.join(folders))


def _run(name: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    program = find_program(name)
    if program is None:
        raise InputError(
            f"LibreOffice's {name} was not found. Install LibreOffice 25.2 or later, or put its "
            "program folder on the PATH."
        )
    return subprocess.run(
        [program, *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )


def _unopkg(action: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    # unopkg refuses to touch root's own profile.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return _run("unopkg", action, *["--shared"] * is_root, *arguments)


def _check(result: subprocess.CompletedProcess[str]) -> None:
    if result.returncode:
        raise InputError(
            "LibreOffice could not change its extensions. Close it and try again. On Linux it also "
            "needs its Python support (python3-uno on Debian). It said: "
            + " ".join(f"{result.stdout} {result.stderr}".split())
        )


def check_version() -> str:
    """LibreOffice's version, if that is new enough."""
    found = re.search(r"(\d+)\.(\d+)[.\d]*", _run("soffice", "--version").stdout)
    if found is None or (int(found[1]), int(found[2])) < OLDEST_VERSION:
        raise InputError(
            f"This LibreOffice is version {found[0] if found else 'unknown'}. Install 25.2 or "
            "later, as older ones cannot read PEAK_ formulas from .xlsx files."
        )
    return found[0]


def installed_version() -> str | None:
    """The version of the extension, or None if it is not installed."""
    # On Windows unopkg writes UTF-16.
    found = re.search(r"Version: (\S+)", _unopkg("list", IDENTIFIER).stdout.replace("\0", ""))
    return found[1] if found else None


def install() -> None:
    """Build the extension for this Python, and install it in place of any earlier one."""
    check_version()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "peakbook.oxt")
        path.write_bytes(build_oxt())
        _check(_unopkg("add", "--force", str(path)))


def remove() -> bool:
    """Remove the extension. Returns whether it was there."""
    if installed_version() is None:
        return False
    _check(_unopkg("remove", IDENTIFIER))
    return True
