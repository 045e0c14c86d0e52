"""From GraphML to a network."""

import cython

if not cython.compiled:
    from cstn_qbf.building.draft import Draft
    from cstn_qbf.formats.graphml._reader import Tree
    from cstn_qbf.formats.graphml.conventions import complete_labels
    from cstn_qbf.formats.graphml.document import Document
    from cstn_qbf.formats.graphml.edges import Edges
    from cstn_qbf.formats.graphml.links import LinkLabels, check_labels
    from cstn_qbf.formats.graphml.nodes import Nodes, linked_ids
    from cstn_qbf.formats.graphml.notes import Notes

from cstn_qbf.model.columns import all_after
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import ORIGIN, Network

# In these, a contingent edge means something else.
_OTHER_PROBLEMS = {
    "CSTNPSU": "guarded links",
    "FTNU": "guarded links",
    "OSTNU": "oracles for its links",
    "PCSTNU": "parameters",
}


def _tree(text: str | bytes) -> Tree:
    if isinstance(text, bytes):
        return Tree(text, 0)
    # XML allows nothing before its declaration, but people leave blank lines there.
    body = text.lstrip()
    return Tree(body.encode(errors="replace"), text.count("\n", 0, len(text) - len(body)))


@cython.cfunc
def _fill(draft: Draft, notes: Notes, text: str | bytes) -> tuple[list[str], LinkLabels, bool]:
    """Return the first notes, the links' labels, and whether it had waits. The tree then goes."""
    document = Document(_tree(text))
    kind = document.data.get("networktype", "").upper()
    if (feature := _OTHER_PROBLEMS.get(kind)) and linked_ids(document):
        raise InputError(f"this is a {kind}, with {feature}, which cstnqbf does not check")
    nodes = Nodes(document, draft, notes)
    first_notes, edges = nodes.read(), Edges(nodes)
    edges.read()
    if document.foreign:
        first, count = min(document.foreign), len(document.foreign)
        example = f"{quoted(document.tree.tag(first))} on line {document.tree.line(first)}"
        first_notes.append(f"ignored {count} element(s) of other XML namespaces, such as {example}")
    if nodes.distributions:
        from cstn_qbf.formats.graphml.pstn import add_distributions

        first_notes += add_distributions(draft, nodes.distributions, kind == "PSTN")
    return first_notes, edges.links.labels, edges.had_waits


def read(text: str | bytes) -> Network:
    draft, notes = Draft(by_position=True), Notes()
    first_notes, link_labels, had_waits = _fill(draft, notes, text)
    network = complete_labels(draft.build(), draft)
    check_labels(network, link_labels)
    all_notes = (*first_notes, *notes.lines(), *network.notes)
    origin = list(draft.tasks).index(ORIGIN)  # The CSTNU Tool puts it at or before every other.
    ordered = all_after(network.columns, network.task_labels, origin)
    return network.revised(columns=ordered, origin=origin, notes=all_notes, had_waits=had_waits)
