"""Talks to the worker. This runs in LibreOffice's Python, which has none of Peakbook's packages."""

import contextlib
import json
import os
import subprocess
import threading
from collections import OrderedDict
from typing import Any

Arguments = tuple[Any, ...]
Reply = tuple[tuple[tuple[object, ...], ...], str | None]

_REMEMBERED_CALLS = 256
_REMEMBERED_CELLS = 2_000_000
# LibreOffice sets these for its own Python, and they would break any other.
_OFFICE_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


def _count_cells(values: Arguments) -> int:
    return sum(
        len(each) * len(each[0]) if isinstance(each, tuple) and each else 1 for each in values
    )


class Worker:
    """One Python process, started when first needed and again if it dies."""

    def __init__(self, command: list[str], folder: str) -> None:
        self._command = command
        self._folder = folder
        self._process: Any = None
        self._lock = threading.RLock()
        # Hundreds of cells each pick one value out of the same call.
        self._replies: OrderedDict[Arguments, tuple[Reply, int]] = OrderedDict()
        self._remembered_cells = 0

    def ask(self, name: str, arguments: Arguments, *settings: bool) -> Reply:
        """A call's rows and None, or no rows and the cause of its failure."""
        question = (name, arguments, *settings)
        with self._lock:
            known = self._replies.get(question)
            if known is not None:
                return known[0]
            try:
                found = self._exchange(json.dumps(question).encode() + b"\n")
            except (OSError, ValueError) as error:
                return (), (
                    f"Peakbook's Python ({self._command[0]}) did not answer: {error}. Run "
                    "peakbook doctor --libreoffice."
                )
            rows = tuple(map(tuple, found.get("rows", ())))
            reply = rows, found.get("cause")
            self._remember(question, reply, _count_cells((*arguments, rows)))
            return reply

    def stop(self) -> None:
        """End the process and forget its answers."""
        with self._lock:
            self._replies.clear()
            self._remembered_cells = 0
            process, self._process = self._process, None
            if process is not None:
                process.kill()
                with contextlib.suppress(OSError):
                    process.communicate()

    def _remember(self, question: Arguments, reply: Reply, size: int) -> None:
        self._replies[question] = reply, size
        self._remembered_cells += size
        while len(self._replies) > 1 and (
            len(self._replies) > _REMEMBERED_CALLS or self._remembered_cells > _REMEMBERED_CELLS
        ):
            self._remembered_cells -= self._replies.popitem(last=False)[1][1]

    def _exchange(self, line: bytes) -> Any:
        if self._process is not None:
            with contextlib.suppress(OSError, ValueError):
                return self._send(line)
            self.stop()
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder,
            env={key: value for key, value in os.environ.items() if key not in _OFFICE_VARIABLES},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        return self._send(line)

    def _send(self, line: bytes) -> Any:
        self._process.stdin.write(line)
        self._process.stdin.flush()
        reply = self._process.stdout.readline()
        if not reply:
            raise OSError("it stopped")
        return json.loads(reply)
