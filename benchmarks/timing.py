"""Times Peakbook and a peer side by side, and prints their ratio against a target."""

import time
from collections.abc import Callable

from peakbook import cells


def seconds(work: Callable[[], object]) -> float:
    """Wall-clock time for one run, with no remembered answers."""
    cells.forget()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(
    label: str,
    ours: Callable[[], object],
    peer: Callable[[], object],
    target: float,
    repeats: int = 5,
) -> float:
    """Print and return how many times as fast as the peer we are; 0.5 is half as fast.

    Runs alternate and the best of each counts, so that a busy machine slows both alike.
    """
    runs = [(seconds(ours), seconds(peer)) for _ in range(repeats)]
    our_time, peer_time = map(min, zip(*runs, strict=True))
    ratio = peer_time / our_time
    verdict = "met" if ratio >= target else "MISSED"
    print(
        f"{label}: {our_time:.3f} s against {peer_time:.3f} s, {ratio:.2f} times as fast "
        f"(target {target:g}: {verdict})"
    )
    return ratio
