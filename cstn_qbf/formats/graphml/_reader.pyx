# cython: infer_types=True, boundscheck=True, wraparound=True
"""The scan of XML."""

cimport cython
from cstn_qbf.model.errors import InputError

from cstn_qbf.formats.graphml.syntax import (
    MAX_NESTING, nested_too_deep, require_well_formed, unescaped, usual_declaration
)

include "scan.pxi"
include "tree.pxi"
include "vocabulary.py"
include "keys.py"
include "notes.py"
