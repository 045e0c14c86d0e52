"""What earlier releases stored, in today's terms. Nothing else may read meaning into old forms."""

import re
from collections.abc import Mapping
from typing import Any

from cstn_qbf.model.errors import Mishap

_REASONS_OF_NO_RUN = "cannot run |its workers kept dying|.* install "


def mishap_of_row(row: Mapping[str, Any]) -> str | None:
    """A result row that lacks the key has only its reason to tell by."""
    if "mishap" in row or row["outcome"] == "bad-input":
        return row.get("mishap")
    return Mishap.NOT_RUN if re.match(_REASONS_OF_NO_RUN, str(row.get("reason"))) else None
