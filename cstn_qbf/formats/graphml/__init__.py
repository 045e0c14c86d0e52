"""GraphML as the CSTNU Tool writes it, with that tool's conventions. See docs/formats.md."""

from cstn_qbf.formats.graphml.reader import read
from cstn_qbf.formats.graphml.writer import write

__all__ = ["read", "write"]
