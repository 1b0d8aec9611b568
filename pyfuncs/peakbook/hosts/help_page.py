"""The page that the ribbon's Help button opens. It needs no network."""

import re
from collections.abc import Iterable
from html import escape

from peakbook import __version__, cells
from peakbook.cells.declaration import Function

_STYLE = """
body { font: 15px/1.45 Calibri, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }
th { text-align: left; vertical-align: top; padding-right: 1.5em; font-weight: normal }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
"""


def _text(words: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(words)).replace("\n\n", "<p>")


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells_of_rows = (f"<tr><th>{name}<td>{_text(words)}" for name, words in rows)
    return f"<table>{''.join(cells_of_rows)}</table>"


def _section(function: Function) -> str:
    arguments = _table((f"<code>{each.name}</code>", each.help) for each in function.arguments)
    options = _table((f"<code>{each.name}</code>", each.help) for each in function.options)
    return (
        f'<h2 id="{function.name}">{function.name}</h2><p><code>={function.signature}</code>'
        f"<p>{_text(function.help)}<p>{_text(function.details)}<h3>Arguments</h3>{arguments}"
        + (f"<h3>Options</h3>{options}" if function.options else "")
    )


def help_page() -> str:
    """Every function, with its arguments and options, as HTML."""
    functions = cells.declarations().values()
    contents = _table((f'<a href="#{each.name}">{each.name}</a>', each.help) for each in functions)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Peakbook functions</title>'
        f"<style>{_STYLE}</style><h1>Peakbook {__version__} functions</h1>{contents}"
        + "".join(map(_section, functions))
    )
