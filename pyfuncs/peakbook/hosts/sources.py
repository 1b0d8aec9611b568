"""The host-side sources that ship with the package, and the archives built from them."""

import io
import zipfile
from collections.abc import Mapping
from importlib.resources import files

_FIXED_TIME = (2020, 1, 1, 0, 0, 0)

FIXED_PYTHON_FLAGS = ("-E", "-P")
"""Python ignores PYTHONPATH and the current folder, which may be a received workbook's."""


def read_source(folder: str, name: str) -> str:
    """A file from the repository's ``addin`` folder."""
    return (files("peakbook.addin") / folder / name).read_text(encoding="utf-8")


def pack(parts: Mapping[str, bytes | str]) -> bytes:
    """A zip file whose bytes depend on its parts alone, so that two builds can be compared."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name, _FIXED_TIME)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
