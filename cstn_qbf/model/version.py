"""The release, which result files record."""

__version__ = "0.1.0"
