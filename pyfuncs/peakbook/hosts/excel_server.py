"""The one Python process that serves Excel. xlwings' DLL starts it and gives it a class id."""

import os
import sys
from importlib import import_module
from typing import Any

# xlwings imports these whenever they are installed, for conversions that Peakbook never asks for.
_UNWANTED = ("pandas", "matplotlib", "plotly", "polars", "PIL")


def import_xlwings() -> Any:
    """Import xlwings without the libraries that would only delay the first answer."""
    modules: dict[str, Any] = sys.modules
    hidden = [name for name in _UNWANTED if name not in modules]
    modules.update(dict.fromkeys(hidden))
    try:
        return import_module("xlwings")
    finally:
        for name in hidden:
            del modules[name]


def serve(class_id: str) -> None:
    """Answer Excel until it closes."""
    # Excel's current folder may be a workbook's, which must be neither locked nor searched.
    os.chdir(sys.prefix)
    import_xlwings().serve(class_id)


if __name__ == "__main__":
    serve(sys.argv[1])
