"""Imported when the tests' Windows Python starts.

Wine 8's C runtime lacks four functions that numpy and scipy call on import. This writes their few
x86-64 instructions over Wine's placeholders, in this process's memory only.
"""

import ctypes

_WRITABLE_CODE = 0x40
_INSTRUCTIONS = {
    "creal": "f2 0f 10 01 c3",  # the double at rcx
    "cimag": "f2 0f 10 41 08 c3",  # the double after it
    "crealf": "66 0f 6e c1 c3",  # the low half of rcx
    "cimagf": "48 c1 e9 20 66 0f 6e c1 c3",  # its high half
}

for _name, _digits in _INSTRUCTIONS.items():
    _code = bytes.fromhex(_digits)
    _address = ctypes.cast(ctypes.cdll.ucrtbase[_name], ctypes.c_void_p)
    ctypes.windll.kernel32.VirtualProtect(
        _address, len(_code), _WRITABLE_CODE, ctypes.byref(ctypes.c_ulong())
    )
    ctypes.memmove(_address, _code, len(_code))
