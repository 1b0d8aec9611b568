"""The statistics: arrays and frozen dataclasses in and out, with no cells or files."""
