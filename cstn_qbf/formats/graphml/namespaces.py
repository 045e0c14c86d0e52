"""Which elements belong to another vocabulary than GraphML's, whatever they are called."""

from collections import ChainMap

import cython

if not cython.compiled:
    from cstn_qbf.formats.graphml._reader import Tree
    from cstn_qbf.formats.graphml.vocabulary import DATA, DEFAULT, DESC, EDGE, GRAPH, NODE

from cstn_qbf.formats.graphml.syntax import MAX_NESTING, nested_too_deep
from cstn_qbf.model.errors import InputError, quoted

# The CSTNU Tool's namespace is the standard one with more at its end.
_GRAPHML_HOME = "graphml.graphdrawing.org/xmlns"
_XINCLUDE = "http://www.w3.org/2001/XInclude"


@cython.cfunc
def foreign_elements(tree: Tree) -> set[int]:
    """Return the outermost ones, leaving aside what values hold.

    GraphML's elements are in its namespace, in the root's, or in none. A prefix that the root or a
    graph has need not be declared.
    """
    foreign: set[int] = set()
    prefix = tree.tag(0).rpartition(":")[0]
    scope: ChainMap[str, str] = ChainMap(_declared(tree, 0), {"": "", prefix: ""})
    own = "", scope[prefix]
    # For each open element: where it ends, its prefixes, and the foreign element that it is in.
    path = [(tree.end(0), scope, 0)]
    xml: cython.long = 1
    while xml < tree.end(0):
        while path[len(path) - 1][0] <= xml:
            path.pop()
        _, scope, outer = path[len(path) - 1]
        if declared := _declared(tree, xml):
            scope = scope.new_child(declared)
        tag = tree.tag(xml)
        if (prefix := tag.rpartition(":")[0]) not in scope and tree.is_a(xml, GRAPH):
            scope = scope.new_child({prefix: ""})
        home = scope.get(prefix)
        if home is None and not outer:
            raise InputError(f"the prefix of {quoted(tag)} is not declared", tree.line(xml))
        if home == _XINCLUDE:
            fault = "XInclude is never followed, so a part of the network could be missing"
            raise InputError(f"{fault}: put in what {quoted(tag)} stands for", tree.line(xml))
        if home is None or not (home in own or _GRAPHML_HOME in home):
            foreign.add(outer := outer or xml)
        elif outer and (tree.is_a(xml, NODE) or tree.is_a(xml, EDGE) or tree.is_a(xml, DATA)):
            fault = f"{quoted(tag)} is inside {quoted(tree.tag(outer))}, which is not GraphML's"
            raise InputError(fault, tree.line(xml))
        elif tree.is_a(xml, DATA) or tree.is_a(xml, DEFAULT) or tree.is_a(xml, DESC):
            xml = tree.end(xml)
            continue
        if len(path) == MAX_NESTING:
            raise nested_too_deep(tree.line(xml))
        path.append((tree.end(xml), scope, outer))
        xml += 1
    return foreign


@cython.cfunc
def _declared(tree: Tree, element: cython.long) -> dict[str, str]:
    """By prefix. That of the default namespace is empty."""
    return {
        name[len("xmlns:") :]: home
        for name, home in tree.attributes(element).items()
        if name == "xmlns" or name.startswith("xmlns:")
    }
