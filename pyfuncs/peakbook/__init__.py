"""Peak electricity demand forecasts from spreadsheet cells."""

from peakbook.errors import InputError

__all__ = ["InputError", "__version__"]
__version__ = "0.1.0"
