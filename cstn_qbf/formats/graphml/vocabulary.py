"""GraphML's tags and attributes."""

import cython

if not cython.compiled:
    from cstn_qbf.formats.graphml._reader import Name

GRAPHML = cython.declare(Name, Name(b"graphml"))
CCTP = cython.declare(Name, Name(b"cctp"))
KEY = cython.declare(Name, Name(b"key"))
DEFAULT = cython.declare(Name, Name(b"default"))
GRAPH = cython.declare(Name, Name(b"graph"))
NODE = cython.declare(Name, Name(b"node"))
PORT = cython.declare(Name, Name(b"port"))
EDGE = cython.declare(Name, Name(b"edge"))
DATA = cython.declare(Name, Name(b"data"))
DESC = cython.declare(Name, Name(b"desc"))
ID = cython.declare(Name, Name(b"id"))
SOURCE = cython.declare(Name, Name(b"source"))
TARGET = cython.declare(Name, Name(b"target"))
DIRECTED = cython.declare(Name, Name(b"directed"))
EDGEDEFAULT = cython.declare(Name, Name(b"edgedefault"))
FOR = cython.declare(Name, Name(b"for"))
ATTR_NAME = cython.declare(Name, Name(b"attr.name"))
# Where yEd keeps the text that it shows.
SHOWN = tuple(map(Name, (b"nodelabel", b"edgelabel", b"label", b"label.text")))
