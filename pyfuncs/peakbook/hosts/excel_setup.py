"""Puts the add-in where Excel loads it for this user. Nothing here needs an administrator."""

import ctypes
import os
import site
import sys
from importlib.metadata import version
from pathlib import Path, PureWindowsPath

from peakbook import InputError
from peakbook.hosts.vba import WindowsPython
from peakbook.hosts.xlam import build_xlam

INSTALLERS_PYTHON = r"%LOCALAPPDATA%\Peakbook\venv\Scripts\pythonw.exe"
"""Where the double-click installer puts Python."""


def named_python(interpreter: str) -> WindowsPython:
    """A Python on some Windows PC. pip puts xlwings' DLLs at the top of an environment."""
    path = PureWindowsPath(interpreter)
    is_whole = path.is_absolute() or interpreter.startswith("%")
    if not is_whole or path.suffix.lower() != ".exe" or '"' in interpreter or "$(" in interpreter:
        raise InputError(
            f"The add-in cannot start {interpreter}. Give the whole Windows path of pythonw.exe, "
            f"with no quotes or $( in it, such as {INSTALLERS_PYTHON}."
        )
    top = path.parent.parent if path.parent.name.lower() == "scripts" else path.parent
    return WindowsPython(str(path), str(top))


def dll_name(bits: int) -> str:
    """xlwings has a DLL for 32-bit Excel and one for 64-bit, whichever Python is."""
    return f"xlwings{bits}-{version('xlwings')}.dll"


def _in_code_page(path: Path) -> str:
    """The path in letters that xlwings' DLL can pass on: it uses Windows' legacy code page."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(32_768)
        ctypes.windll.kernel32.GetShortPathNameW(str(path), short, len(short))
        for spelling in filter(None, (str(path), short.value)):
            if spelling.encode("mbcs", "replace").decode("mbcs") == spelling:
                return spelling
    raise InputError(
        f"Excel cannot start Python from {path}, as this PC's language settings lack some of its "
        r"letters. Install Peakbook in a folder with a plain name, such as C:\Peakbook."
    )


def find_dll_folder() -> str:
    """The folder in which pip put xlwings' DLLs."""
    for folder in map(Path, (sys.prefix, site.getuserbase())):
        if all((folder / dll_name(bits)).is_file() for bits in (32, 64)):
            return _in_code_page(folder)
    raise InputError(
        f'xlwings has no DLLs in {sys.prefix}. Put them back with: "{sys.executable}" -m pip '
        f"install --force-reinstall --no-deps xlwings=={version('xlwings')}"
    )


def find_interpreter() -> str:
    """This Python's twin that opens no console."""
    if "windowsapps" in sys.base_prefix.lower():
        raise InputError(
            "This Python is from the Microsoft Store, which hides the files it writes from Excel. "
            "Install Python from python.org, then install Peakbook with that."
        )
    interpreter = Path(sys.executable).with_name("pythonw.exe")
    if not interpreter.is_file():
        raise InputError(f"{interpreter} is missing. Repair or reinstall Python.")
    return named_python(_in_code_page(interpreter)).interpreter


def this_python() -> WindowsPython:
    """The running Python, or where the installer would put one if this is not Windows."""
    if os.name != "nt":
        return named_python(INSTALLERS_PYTHON)
    return WindowsPython(find_interpreter(), find_dll_folder())


def addin_path() -> Path:
    """The add-in's place in XLSTART, whose files Excel trusts and opens when it starts."""
    if os.name != "nt":
        raise InputError(
            "Excel runs Peakbook's functions on Windows only. Add --libreoffice for LibreOffice "
            "Calc, or recalculate workbooks with peakbook refresh."
        )
    return Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", "peakbook.xlam")


def _in_use(path: Path) -> InputError:
    return InputError(f"{path} is in use or read-only. Close every Excel window and try again.")


def install() -> Path:
    """Build the add-in for this Python and put it in XLSTART."""
    path = addin_path()
    content = build_xlam(this_python())
    path.parent.mkdir(parents=True, exist_ok=True)
    # Not beside it: Excel would try to open anything left in XLSTART.
    draft = path.parent.with_name("peakbook.xlam.new")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except PermissionError:
        raise _in_use(path) from None
    finally:
        draft.unlink(missing_ok=True)
    return path


def remove() -> bool:
    """Take the add-in out of XLSTART. Returns whether it was there."""
    path = addin_path()
    try:
        path.unlink()
    except FileNotFoundError:
        return False
    except PermissionError:
        raise _in_use(path) from None
    return True
