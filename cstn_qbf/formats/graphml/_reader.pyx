# cython: infer_types=True, boundscheck=True, wraparound=True
"""reader.py and its parts, compiled."""

cimport cython

from cstn_qbf.building.draft cimport Draft
from cstn_qbf.formats.graphml.syntax import (
    MAX_NESTING, nested_too_deep, require_well_formed, unescaped, usual_declaration
)

include "../../model/huge_pages.pxi"
include "scan.pxi"
include "tree.pxi"
include "vocabulary.py"
include "values.py"
include "keys.py"
include "namespaces.py"
include "document.py"
include "names.py"
include "links.py"
include "conventions.py"
include "notes.py"
include "nodes.py"
include "edges.py"
include "reader.py"
