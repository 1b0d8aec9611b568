"""Run the command line as ``python -m peakbook``."""

from peakbook.cli import main

main()
