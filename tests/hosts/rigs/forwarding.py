"""A DLL with no code of its own, for a Windows function that Wine 8 has under an older name."""

import struct

_PAGE = 0x1000
_SECTOR = 0x200


def forwarding_dll(name, function, target):
    """A 64-bit DLL that exports one function by forwarding it to ``library.function``."""
    tables = _PAGE + 40  # after the export directory: one address, one name and one ordinal
    texts = tables + 10
    name_at, function_at = texts, texts + len(name) + 1
    target_at = function_at + len(function) + 1
    exports = (
        struct.pack("<12x7I", name_at, 1, 1, 1, tables, tables + 4, tables + 8)
        + struct.pack("<IIH", target_at, function_at, 0)
        + f"{name}\0{function}\0{target}\0".encode()
    )
    headers = [
        b"MZ".ljust(60, b"\0") + struct.pack("<I", 64),
        # x86-64, one section, the size of the next header, and "a DLL".
        struct.pack("<4sHH12xHH", b"PE", 0x8664, 1, 240, 0x2022),
        # PE32+, its address, its alignments, Windows 6.0 twice, its sizes, a console program.
        struct.pack("<H22xQII", 0x20B, 0x1_8000_0000, _PAGE, _SECTOR),
        struct.pack("<H6xH6xII4xHH", 6, 6, 2 * _PAGE, _SECTOR, 3, 0x160),
        # Sixteen directories, of which only the exports are used.
        struct.pack("<36x3I120x", 16, _PAGE, len(exports)),
        struct.pack("<8s4I12xI", b".edata", len(exports), _PAGE, _SECTOR, _SECTOR, 0x4000_0040),
    ]
    return b"".join(headers).ljust(_SECTOR, b"\0") + exports.ljust(_SECTOR, b"\0")
