"""Every template. A module in this package adds its own by defining ``templates()``."""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from peakbook.cells.registry import modules_of
from peakbook.errors import InputError, show, suggest
from peakbook.workbooks.build.book import Book


def slug(name: str) -> str:
    """A name as it is matched and as its file is called: "Hawke's Bay" is hawkes-bay."""
    return "-".join(re.findall(r"[^\W_]+", re.sub("['’]", "", name.casefold())))


@dataclass(frozen=True)
class Template:
    name: str
    folder: str
    """The folder under templates/ that holds its inputs and its built workbook."""
    description: str
    build: Callable[[], Book]

    @property
    def file_name(self) -> str:
        return f"{slug(self.name)}.xlsx"


@cache
def catalogue() -> tuple[Template, ...]:
    """All templates, grouped by folder."""
    found = [
        template
        for module in modules_of(sys.modules[str(__package__)])
        for template in getattr(module, "templates", list)()
    ]
    return tuple(sorted(found, key=lambda template: template.folder))


def find_template(name: str) -> Template:
    """A template by name, whatever its case and punctuation."""
    for template in catalogue():
        if slug(template.name) == slug(name):
            return template
    remedy = suggest(name, [template.name for template in catalogue()])
    raise InputError(f"There is no template for {show(name)}. {remedy} (See peakbook new --list.)")
