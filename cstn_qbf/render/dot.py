"""A network in Graphviz's language."""

from collections.abc import Iterable
from typing import NamedTuple

from cstn_qbf.formats.tnet import condition_text
from cstn_qbf.model.instance import own_literals
from cstn_qbf.model.labels import Label
from cstn_qbf.model.network import Constraint, Link, Network, is_chosen, is_whole_line, uses_behind
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import Dial

_CONFLICT_COLOUR = "#c62828"


class _Range(NamedTuple):
    low: Number | None = None
    high: Number | None = None
    in_conflict: bool = False


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even inside quotes."""
    printable = ("".join(c if c.isprintable() else "\ufffd" for c in line) for line in lines)
    escaped = (x.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for x in printable)
    return '"' + "\\n".join(escaped) + '"'


def _ranges(
    network: Network, conflict: set[Constraint | Link]
) -> dict[tuple[int, int], dict[Label, _Range]]:
    """Constraints as ranges on arrows, each pointing the way that time runs if it can tell."""
    forwards = {(c.target, c.source) for c in network.constraints if c.bound <= 0}
    arrows: dict[tuple[int, int], dict[Label, _Range]] = {}
    for each in (k for k in network.constraints if not is_whole_line(network, k)):
        ends, reverse = (each.source, each.target), (each.target, each.source)
        backwards = ends not in arrows and (
            reverse in arrows or (reverse in forwards and (each.bound < 0 or ends not in forwards))
        )
        ranges = arrows.setdefault(reverse if backwards else ends, {})
        low, high, marked = ranges.get(each.label, _Range())
        if backwards:
            low = -each.bound if low is None else max(low, -each.bound)
        else:
            high = each.bound if high is None else min(high, each.bound)
        ranges[each.label] = _Range(low, high, marked or each in conflict)
    return arrows


def _range_text(network: Network, ends: tuple[int, int], label: Label, bounds: _Range) -> str:
    told = Dial(network.unit, 0 if ends[0] == network.clock_task else None).time
    low, high = (None if each is None else told(each) for each in bounds[:2])
    text = f"[{low}, {high}]" if low and high else f"≥ {low}" if low else f"≤ {high}"
    text = f"= {low}" if network.unit and low == high else text
    own = own_literals(network, each := Constraint(*ends, 0, label))
    if uses := uses_behind(network, each):
        return f"{text} if first on {uses[0].resource}"
    if is_chosen(network, each):
        name = network.propositions[abs(own.pop()) - 1].name
        text += f" (or {network.expansion.groups[name] + 1})"
    return f"{text} if {condition_text(network, own)}" if own else text


def arrow_count(network: Network) -> int:
    pairs = {frozenset((each.source, each.target)) for each in network.constraints}
    return len(pairs) + len(network.links)


def dot_text(
    network: Network,
    conflict: Iterable[Constraint | Link],
    caption: str = "",
    outline: bool = False,
) -> str:
    """An `outline` has bounds only on the arrows of the conflict. A link is a double arrow."""
    marked = set(conflict)
    natures = set(network.link_ends)
    involved = {end for each in marked for end in each[:2]}
    revealed = {each.task: each for each in network.propositions}
    red = f', color="{_CONFLICT_COLOUR}", penwidth=2.5'
    lines = [
        "digraph network {",
        f"  rankdir={'LR' if len(network.tasks) <= 8 else 'TB'}; nodesep=0.3; ranksep=0.3;",
        f'  label={_quoted(caption)}; labelloc=t; fontname="Helvetica";',
        '  node [fontname="Helvetica", fontsize=11, shape=box, style="rounded,filled", '
        'fillcolor="#f3f5f8"];',
        '  edge [fontname="Helvetica", fontsize=10, color="#607080", arrowsize=0.7];',
    ]
    for number, task in enumerate(network.tasks):
        if task.name in network.expansion.ours:
            continue
        text, style = [task.name], red if number in involved else ""
        if proposition := revealed.get(number):
            text.append(f"{'decides' if proposition.decided else 'observes'} {proposition.name}")
            fill = "#d9f2e0" if proposition.decided else "#ffefc2"
            style += f', fillcolor="{fill}", peripheries=2'
        if number in natures:
            style += ', style="rounded,filled,dashed"'
        if task.label:
            text.append(f"if {condition_text(network, task.label)}")
        lines.append(f"  n{number} [label={_quoted(*text)}{style}];")
    arrows = _ranges(network, marked)
    # Arrows that only say "Z is first" would bury the picture; tasks reached otherwise lose them.
    reached = natures | {b for (a, b), ranges in arrows.items() if network.tasks[a].name != "Z"
               and any(r.low is not None and r.low >= 0 for r in ranges.values())}  # fmt: skip
    for ends, ranges in arrows.items():
        only_first = network.tasks[ends[0]].name == "Z" and set(ranges.values()) == {_Range(0)}
        if only_first and ends[1] in reached:
            continue
        for in_conflict in (False, True):
            text = [
                " " + _range_text(network, ends, label, bounds)
                for label, bounds in ranges.items()
                if bounds.in_conflict == in_conflict
            ]
            style = f'{red}, fontcolor="{_CONFLICT_COLOUR}"' if in_conflict else ""
            if text and outline and not in_conflict:
                lines.append(f'  n{ends[0]} -> n{ends[1]} [color="#60708040"];')
            elif text:
                lines.append(f"  n{ends[0]} -> n{ends[1]} [label={_quoted(*text)}{style}];")
    for link in network.links:
        text = [" " + _range_text(network, link[:2], (), _Range(*link[2:4]))]
        colour = _CONFLICT_COLOUR if link in marked else "#1c2733"
        label = _quoted() if outline else _quoted(*text)
        lines.append(
            f"  n{link.earlier} -> n{link.later} [label={label}, weight=4, "
            f'color="{colour}:invis:{colour}", fontcolor="{colour}"];'
        )
    return "\n".join([*lines, "}", ""])
