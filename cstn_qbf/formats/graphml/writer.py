"""Writes GraphML that means the same under the CSTNU Tool's conventions, or refuses."""

import re
from collections.abc import Container, Iterable, Sequence
from html import escape
from itertools import count
from string import ascii_lowercase

from cstn_qbf.formats.renaming import renamed
from cstn_qbf.model.columns import not_after
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.features import CSTNU
from cstn_qbf.model.instance import incoherent_propositions, links_by_start
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.network import ORIGIN, Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import span_text

TAKES = CSTNU
LETTERS = (*ascii_lowercase, *"ABCDE")
# The tool keeps 2**31 - 1 for infinity.
LARGEST_BOUND = 2**31 - 2
_MOST_CONDITIONAL_LINKS = 64
# The CSTNU Tool finds a key by its id, and general tools by its name. Defaults that are empty are
# left out, for networkx would write them back as "None".
_KEYS = {
    "NetworkType": ("graph", "string", ""),
    "Obs": ("node", "string", ""),
    "Label": ("node", "string", "⊡"),
    "x": ("node", "double", "0"),
    "y": ("node", "double", "0"),
    "Type": ("edge", "string", "requirement"),
    "Value": ("edge", "long", ""),
    "LabeledValues": ("edge", "string", ""),
}
_LINK_KEYS = ("LabeledValue", "LowerCaseLabeledValues", "UpperCaseLabeledValues")


def _key(name: str) -> str:
    owner, kind, default = _KEYS.get(name, ("edge", "string", ""))
    inside = f"<default>{default}</default>" if default else ""
    return f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}">{inside}</key>'


def data(key: str, value: object) -> str:
    return f'<data key="{key}">{value}</data>'


def opening(comments: Iterable[str], keys: Iterable[str], kind: str) -> list[str]:
    return [
        '<?xml version="1.0" encoding="UTF-8"?>',
        # A comment cannot hold "--", which commands are full of; a processing instruction can.
        *(f"<?note {re.sub('[?]>', '? >', line)} ?>" for line in comments),
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *map(_key, keys),
        '<graph edgedefault="directed">',
        data("NetworkType", kind),
    ]


def edge(number: int, source: str, target: str, inside: str) -> str:
    ends = f'source="{escape(source)}" target="{escape(target)}"'
    return f'<edge id="e{number}" {ends}>{inside}</edge>'


def closed(lines: list[str]) -> str:
    return "\n".join([*lines, "</graph>", "</graphml>", ""])


def _case_value(case: str, end: str, bound: Number, label: str, is_stnu: bool) -> str:
    """The tool's STNU and CSTNU checkers each ignore the other's spelling, and so lose the link."""
    short = data("LabeledValue", f"{case[0]}C({end}):{bound}")
    return short * is_stnu + data(f"{case}CaseLabeledValues", f"{{({end}, {bound}, {label}) }}")


def _link_edges(network: Network) -> dict[tuple[int, int], Number]:
    return {
        ends: bound
        for start, end, low, high, _ in network.links
        for ends, bound in (((start, end), high), ((end, start), -low))
    }


def _obstacle(network: Network) -> str | None:
    if len(network.propositions) > len(LETTERS):
        return f"it holds {len(LETTERS)} propositions, and there are {len(network.propositions)}"
    for bound in network.all_bounds:
        if bound.denominator != 1:
            size = span_text(max(bound, -bound), network.unit)
            return (
                f"its bounds are whole numbers, and scaling {size} would change what a reaction "
                "time means" + ", unless the file names a smaller unit" * bool(network.unit)
            )
        if abs(bound.numerator) > LARGEST_BOUND:
            return f"its bounds have 32 bits, and {quoted(str(bound))} needs more"
    allowed = _link_edges(network)
    for each in network.constraints:
        if each.bound < allowed.get((each.source, each.target), each.bound):
            first, second = (quoted(network.tasks[end].name) for end in (each.source, each.target))
            return f"a constraint narrows the link of {first} and {second}, and they have one edge"
        if each.source == each.target and each.bound < 0:
            name = quoted(network.tasks[each.source].name)
            return f"the CSTNU Tool would drop the impossible constraint from {name} to itself"
    broken = incoherent_propositions(network) | {
        number
        for number, each in enumerate(network.propositions)
        if number in map(proposition_of, network.tasks[each.task].label)
    }
    if broken:
        return (
            f"a label mentions {quoted(network.propositions[min(broken)].name)} where it may not "
            "be observed (WD2, WD3), and the format would repair that and change the meaning"
        )
    return None


def misspelt_ends(network: Network) -> list[str]:
    """The tool spells the ends of links in a small alphabet."""
    ends = (network.tasks[link.later].name for link in network.links)
    return [name for name in ends if not re.fullmatch(r"[A-Za-z0-9_?]+", name)]


def node_names(network: Network, misfits: Container[str]) -> tuple[list[str], list[str]]:
    def fits(name: str) -> bool:
        return name not in misfits and name.isprintable() and name == name.strip()

    return renamed("task", network.task_names, fits, (f"T{i}" for i in count(1)))


def beyond_the_tool(network: Network, names: list[str]) -> list[str]:
    """What GraphML can say, but the tool's checkers stop at."""
    faults = [
        f"several links that start at {quoted(names[start])}"
        for start, links in links_by_start(network).items()
        if len(links) > 1
    ][:1]
    largest = max((abs(each.numerator) for each in network.all_bounds), default=0)
    others = len(set(names) - {ORIGIN})
    if largest * others > LARGEST_BOUND:
        faults.append(f"a bound of {largest} among {others} tasks, whose product is over 32 bits")
    if network.propositions and len(network.links) > _MOST_CONDITIONAL_LINKS:
        faults.append(f"more than {_MOST_CONDITIONAL_LINKS} links beside propositions")
    return [f"the CSTNU Tool refuses {each}" for each in faults]


def write(network: Network, header: Sequence[str]) -> tuple[str, list[str]]:
    if obstacle := _obstacle(network):
        raise InputError(f"GraphML cannot hold this network: {obstacle}. Use .tnet or .esse")
    # A task keeps the name Z only if it is first anyway.
    origin = network.origin
    is_first = origin is not None and not not_after(network.columns, network.task_labels, origin)
    misfits = {*misspelt_ends(network), *[ORIGIN] * (not is_first)}
    names, notes = node_names(network, misfits)
    letters, letter_notes = renamed(
        "proposition", network.proposition_names, LETTERS.__contains__, LETTERS
    )
    notes += letter_notes
    notes += beyond_the_tool(network, names)
    observed = {each.task: p for each, p in zip(network.propositions, letters, strict=True)}

    def text(label: Label) -> str:
        return "".join("¬" * (lit < 0) + letters[proposition_of(lit)] for lit in label) or "⊡"

    kind = "C" * bool(network.propositions) + "STN" + "U" * bool(network.links)
    lines = opening((*header, *notes), (*_KEYS, *_LINK_KEYS * bool(network.links)), kind)
    if ORIGIN not in names:
        lines.append(f'<node id="{ORIGIN}">{data("Label", "⊡")}</node>')
    for number, task in enumerate(network.tasks):
        obs = data("Obs", observed[number]) if number in observed else ""
        label = data("Label", text(task.label))
        lines.append(f'<node id="{escape(names[number])}">{obs}{label}</node>')
    linked = _link_edges(network)
    # The tool takes plain values only for 0 < x < y. Case values it takes for any link.
    cases = {}
    for start, end, low, high, _ in network.links:
        if not 0 < low < high:
            where = text(network.tasks[end].label)
            cases[start, end] = _case_value("Lower", names[end], low, where, not letters)
            cases[end, start] = _case_value("Upper", names[end], -high, where, not letters)
    for number, ((source, target), values) in enumerate(_edges(network).items()):
        pairs = "".join(f"({bound}, {text(label)}) " for label, bound in values.items())
        # The tool's checkers for networks with no propositions read only Value.
        inside = data("LabeledValues", f"{{{pairs}}}") if letters else data("Value", values[()])
        if (source, target) in linked:
            inside = data("Type", "contingent") + cases.get((source, target), inside)
        lines.append(edge(number, names[source], names[target], inside))
    return closed(lines), notes


def _edges(network: Network) -> dict[tuple[int, int], dict[Label, Number]]:
    """The tool takes one edge for a pair of nodes, and one value for a label: the tightest."""
    edges: dict[tuple[int, int], dict[Label, Number]] = {}
    for source, target, bound, label, *_ in network.constraints:
        values = edges.setdefault((source, target), {})
        values[label] = min(bound, values.get(label, bound))
    # A link implies whatever other bound its two tasks have, or it was refused.
    for (source, target), bound in _link_edges(network).items():
        edges[source, target] = {network.tasks[source].label: bound}
    return edges
