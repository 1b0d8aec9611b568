"""The ``peakbook`` command: finds the commands, and keeps tracebacks away from users."""

import importlib
import io
import os
import pkgutil
import sys

import click

from peakbook import InputError, __version__, commands


def build_group() -> click.Group:
    """Every command. Their modules import heavy libraries only when a command runs."""
    group = click.Group(
        "peakbook",
        help="Forecast peak electricity demand in spreadsheet workbooks.",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    click.version_option(__version__, prog_name="peakbook")(group)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        for command in getattr(module, "COMMANDS", ()):
            group.add_command(command)
    return group


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}. Check the path, its permissions and the disk."
    if isinstance(error, MemoryError):
        return "This machine ran out of memory. Work on fewer files or sites at a time."
    return (
        f"Peakbook met a fault of its own ({type(error).__name__}: {error}). Please report it, "
        "with the details that setting PEAKBOOK_DEBUG=1 prints."
    )


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 for success, 1 for refused input, 2 for a wrong call."""
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows code page cannot show every site name, and must not stop the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_group().main(arguments, prog_name="peakbook")
    except Exception as error:
        if os.environ.get("PEAKBOOK_DEBUG"):
            raise
        click.echo(f"Error: {_explain(error)}", err=True)
        sys.exit(1)
