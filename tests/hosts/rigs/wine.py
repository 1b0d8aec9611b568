"""A Windows Python under Wine, with this checkout installed in a folder with an awkward name."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL

from hosts.rigs.forwarding import forwarding_dll
from support import ROOT, need

CACHE = Path(os.environ.get("PEAKBOOK_WINE", Path.home() / ".cache/peakbook/wine"))
_SETTINGS = {
    "WINEPREFIX": str(CACHE / "prefix"),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe=d",
    "LC_ALL": "C.UTF-8",
    "PYTHONDONTWRITEBYTECODE": "",  # or each start would compile scipy again
}


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


@dataclass(frozen=True)
class Windows:
    home: Path

    @property
    def python(self):
        return self.home / "python.exe"

    @property
    def application_data(self):
        return self.home / "AppData"

    def run(self, *command, cwd=None, encoding="utf-8", **variables):
        environment = os.environ | _SETTINGS | {"PYTHONIOENCODING": encoding} | variables
        # Wine's services start first and linger, or they would hold the command's pipes open.
        for starter in (["wineserver", "-p10"], ["wine", "cmd", "/c", "exit"]):
            subprocess.run(starter, env=environment, stdout=DEVNULL, stderr=DEVNULL, timeout=300)
        return subprocess.run(
            ["wine", *(windows_path(each) if isinstance(each, Path) else each for each in command)],
            input="\n",
            capture_output=True,
            encoding=encoding,
            errors="replace",
            cwd=cwd or self.home,
            env=environment,
            timeout=900,
        )

    def peakbook(self, *arguments, **options):
        return self.run(self.python, "-m", "peakbook", *arguments, **options)


def set_up_windows(folder):
    need(
        shutil.which("wine") and (CACHE / "ready").exists(),
        "Wine and a Windows Python; .ci/install-hosts sets them up on Debian",
    )
    windows = Windows(folder / "Zoë's Python & co")
    shutil.copytree(CACHE / "python", windows.home)
    for dll in (CACHE / "packages").glob("xlwings*.dll"):
        shutil.copy(dll, windows.home)
    # Libraries written in Rust, such as formualizer, get their random seeds from this.
    random = "bcryptprimitives.dll"
    (windows.home / random).write_bytes(
        forwarding_dll(random, "ProcessPrng", "advapi32.SystemFunction036")
    )
    packages = windows.home / "Lib/site-packages"
    sources = {"pyfuncs/peakbook": "", "addin": "addin", "templates": "templates"}
    for source, target in sources.items():
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / source, packages / "peakbook" / target, ignore=ignore)
    shutil.copy(Path(__file__).with_name("wine_start.py"), packages)
    (packages / "tests.pth").write_text(
        "import os, site, wine_start; "
        f"site.addsitedir({windows_path(CACHE / 'packages')!a}); "
        f"os.environ['APPDATA'] = {windows_path(windows.application_data)!a}\n"
    )
    return windows
