"""Builds the LibreOffice extension from the declarations. It needs no SDK."""

import json
import sys
import zlib
from xml.sax.saxutils import escape

from peakbook import __version__, cells
from peakbook.cells.declaration import Function
from peakbook.hosts.sources import FIXED_PYTHON_FLAGS, pack, read_source

IDENTIFIER = "org.peakbook.calc"
_COPIED = (
    "META-INF/manifest.xml",
    "Addons.xcu",
    "Jobs.xcu",
    "peakbook.components",
    "component.py",
    "pythonpath/peakbook_worker_link.py",
    "pythonpath/peakbook_formulas.py",
)


def worker_command() -> list[str]:
    """How the extension starts this Python."""
    return [sys.executable, *FIXED_PYTHON_FLAGS, "-m", "peakbook.hosts.calc_worker"]


def _method(function: Function) -> str:
    """The function's name in UNO. Saved .ods files hold it, so the rule must never change."""
    return "peak" + function.name.removeprefix("PEAK_").title().replace("_", "")


def _interface(functions: list[Function]) -> str:
    def declared(function: Function) -> str:
        # Calc fills in a parameter of this type with the calling document, and hides it.
        parameters = ["[in] com::sun::star::beans::XPropertySet document"]
        parameters += [f"[in] any p{index:02}" for index in range(len(function.arguments))]
        # Calc's = never finds text in an add-in's array equal to anything, so "OK" is no array.
        result = "string" if function.name == "PEAK_WHY" else "sequence< sequence< any > >"
        return f"  {result} {_method(function)}({', '.join(parameters)});\n"

    methods = "".join(map(declared, functions))
    return f"module org {{ module peakbook {{ interface XFunctions {{\n{methods}}}; }}; }};\n"


def _node(name: str, texts: dict[str, str], inner: str = "") -> str:
    properties = "".join(
        f'<prop oor:name="{key}"><value xml:lang="en-US">{escape(text)}</value></prop>'
        for key, text in texts.items()
    )
    return f'<node oor:name="{name}" oor:op="replace">{properties}{inner}</node>\n'


def _wizard_entry(function: Function) -> str:
    parameters = "".join(
        _node(f"p{index:02}", {"DisplayName": each.name, "Description": each.help})
        for index, each in enumerate(function.arguments)
    )
    # The compatibility name is the one that .xlsx files hold.
    names = {"DisplayName": function.name, "CompatibilityName": function.name}
    return _node(
        _method(function),
        names | {"Description": function.help},
        '<prop oor:name="Category"><value>Add-In</value></prop>'
        f'<node oor:name="Parameters">{parameters}</node>',
    )


def _parts() -> dict[str, str]:
    functions = list(cells.declarations().values())
    settings = {
        "command": worker_command(),
        "folder": sys.prefix,
        "methods": {_method(function): function.name for function in functions},
    }
    entries = "".join(map(_wizard_entry, functions))
    return {name: read_source("libreoffice", name.split("/")[-1]) for name in _COPIED} | {
        "CalcAddIns.xcu": read_source("libreoffice", "CalcAddIns.xcu").format(entries=entries),
        "XFunctions.idl": _interface(functions),
        "settings.json": json.dumps(settings, indent=2),
    }


def extension_version() -> str:
    """Peakbook's version and a checksum, which changes whenever the extension would."""
    return f"{__version__}.{zlib.crc32(json.dumps(_parts()).encode())}"


def build_oxt() -> bytes:
    """The extension, tied to this Python."""
    description = read_source("libreoffice", "description.xml").format(
        identifier=IDENTIFIER, version=extension_version()
    )
    return pack(_parts() | {"description.xml": description})
