"""GraphML as the CSTNU Tool writes it, with that tool's conventions. See docs/formats.md."""

from cstn_qbf.formats.graphml._reader import read
from cstn_qbf.formats.graphml.writer import TAKES, write

__all__ = ["TAKES", "read", "write"]
