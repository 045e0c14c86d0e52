"""The release, which result files record."""

__version__ = "0.3.0"
