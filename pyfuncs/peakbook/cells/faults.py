"""Words for whatever stopped a cell's call, since a sheet has no place for a traceback."""

from peakbook.errors import InputError


def explain(error: Exception) -> str:
    """The cause and the remedy."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "This machine ran out of memory. Select smaller ranges, or ask for fewer draws."
    return (
        f"Peakbook met a fault of its own ({type(error).__name__}: {error}). Please report it, "
        "with the formula and its inputs."
    )
