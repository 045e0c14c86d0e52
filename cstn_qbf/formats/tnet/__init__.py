"""Our own text format for networks. See docs/formats.md."""

from cstn_qbf.formats.tnet.listing import write
from cstn_qbf.formats.tnet.reader import read
from cstn_qbf.formats.tnet.writer import TAKES, condition_text, constraint_text, link_text

__all__ = ["TAKES", "condition_text", "constraint_text", "link_text", "read", "write"]
