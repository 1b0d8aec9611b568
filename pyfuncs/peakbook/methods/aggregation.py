"""Members' peaks added up to a total, with coincidence, power factors and losses."""

from peakbook.methods.arrays import Floats


def aggregate(peaks: Floats, factors: Floats, losses: float = 0.0) -> Floats:
    """(1 + losses) × Σ peak × factor for each row of ``peaks``: BC Hydro's equation 3.13."""
    total: Floats = (1 + losses) * (peaks * factors).sum(axis=-1)
    return total
