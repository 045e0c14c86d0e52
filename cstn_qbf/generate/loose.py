"""Networks with no structure: small ones, and large ones with q-loops, width or decisions."""

from itertools import zip_longest
from random import Random

from cstn_qbf.building.builder import NetworkBuilder
from cstn_qbf.generate.common import proposition_names, require_sizes
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network


def _label(source: Random, names: list[str], size: int) -> dict[str, bool]:
    return {name: source.random() < 0.5 for name in source.sample(names, min(size, len(names)))}


@checked
def random(
    *,
    tasks: int = 5,
    propositions: int = 2,
    constraints: int | None = None,
    links: int = 0,
    decisions: int = 0,
    seed: int = 0,
) -> Network:
    """Small bounds and many ties, so that the semantics often differ.

    Some tasks have labels, and some of those break WD2 or WD3. Each of the `links` adds a task.
    The last `decisions` of the propositions are the controller's.
    """
    require_sizes(tasks=(tasks, 0))
    source = Random(f"random {seed}")
    constraints = source.randint(tasks // 2, 3 * tasks // 2) if constraints is None else constraints
    require_sizes(
        propositions=(propositions, 0),
        tasks=(tasks, max(propositions, links > 0)),
        constraints=(constraints, 0),
        links=(links, 0),
        decisions=(decisions, 0),
    )
    if decisions > propositions:
        raise InputError("there cannot be more decisions than propositions")
    builder, names = NetworkBuilder(), proposition_names(propositions)
    labelled = source.choice((0, 0.3, 0.6))
    labels: list[dict[str, bool]] = []
    for number in range(tasks):
        label = _label(source, names[:number], source.random() < labelled)
        if label and source.random() < 0.9:
            label |= labels[names.index(next(iter(label)))]
        labels.append(label)
    revealers = list(range(propositions))
    first_decided = propositions - decisions
    for number in range(tasks, tasks + links):
        start = source.randrange(number)
        labels.append(labels[start])
        low = source.choice((0, 0, 1, 2))
        width = source.choice((0, 1, 1, 2, 2, 3, 4))
        builder.link(f"T{number}", f"T{start}", at_least=low, at_most=low + width)
        if start < first_decided and source.random() < 0.4:
            revealers[start] = number
    revealed = {task: number for number, task in enumerate(revealers)}
    for number, label in enumerate(labels):
        role = "observes" if revealed.get(number, 0) < first_decided else "decides"
        roles = {role: names[revealed[number]]} if number in revealed else {}
        builder.task(f"T{number}", **roles, when=label, line=None)
    tasks += links
    for _ in range(constraints if tasks > 1 else 0):
        first, second = source.sample(range(tasks), 2)
        implied = labels[first] | labels[second]
        if labels[first].items() <= implied.items():
            low = source.choice((-2, -1, 0, 0, 0, 1, 1, 2))
            high = low + source.choice((0, 0, 1, 2)) if source.random() < 0.5 else None
            if links and high is not None:
                high += source.choice((0, 1, 2, 4))
            when = _label(source, names, source.choice((0, 1, 1, 2))) | implied
            if high is not None:  # A released seed's file has a line for each bound.
                builder.constraint(f"T{first}", f"T{second}", at_most=high, when=when)
            builder.constraint(f"T{first}", f"T{second}", at_least=low, when=when)
    return builder.build()


@checked
def qloop(
    *, tasks: int = 40, propositions: int = 5, constraints: int | None = None, seed: int = 0
) -> Network:
    """Random constraints with long labels, around negative cycles whose labels contradict.

    No scenario has a whole such cycle, but its tasks must wait until observations break it.
    """
    constraints = 3 * tasks if constraints is None else constraints
    require_sizes(
        propositions=(propositions, 1),
        tasks=(tasks, max(propositions, 4)),
        constraints=(constraints, 0),
    )
    source, names = Random(f"qloop {seed}"), proposition_names(propositions)
    builder, nodes = NetworkBuilder().task("Z"), [f"N{number}" for number in range(tasks)]
    observed = dict(zip(source.sample(nodes, propositions), names, strict=True))
    for node in nodes:
        builder.task(node, observes=observed.get(node)).constraint(node, "Z", at_least=0)
    for _ in range(max(tasks // 20, 1)):
        loop, contested = source.sample(nodes, 4), source.choice(names)
        bounds = [source.randint(-50, 60) for _ in loop[1:]]
        for index, bound in enumerate([*bounds, -sum(bounds) - source.randint(1, 10)]):
            when = _label(source, names, 1) | {contested: index % 2 == 0}
            builder.constraint(loop[index], loop[index - 1], at_most=bound, when=when)
    for _ in range(constraints):
        when = _label(source, names, max(sum(source.random() < 0.45 for _ in names), 1))
        builder.constraint(*source.sample(nodes, 2), at_most=source.randint(-25, 125), when=when)
    return builder.build()


@checked
def scattered(
    *,
    tasks: int = 100,
    propositions: int = 16,
    constraints: int | None = None,
    literals: int = 4,
    seed: int = 0,
) -> Network:
    """Many propositions and no structure: three constraints a task, with about `literals` each."""
    constraints = 3 * tasks if constraints is None else constraints
    require_sizes(
        propositions=(propositions, 1),
        tasks=(tasks, max(propositions, 2)),
        constraints=(constraints, 0),
        literals=(literals, 1),
    )
    source, names = Random(f"scattered {seed}"), proposition_names(propositions)
    builder, nodes = NetworkBuilder().task("Z"), [f"N{number}" for number in range(tasks)]
    for node, name in zip_longest(nodes, names):
        builder.task(node, observes=name).constraint(node, "Z", at_least=0)
    for _ in range(constraints):
        when = _label(source, names, max(literals + source.randint(-1, 1), 1))
        builder.constraint(*source.sample(nodes, 2), at_most=source.randint(-50, 100), when=when)
    return builder.build()


@checked
def choices(
    *, tasks: int = 100, decisions: int = 10, constraints: int | None = None, seed: int = 0
) -> Network:
    """Only decided propositions: thirty constraints a task, each with two to eight literals."""
    constraints = 30 * tasks if constraints is None else constraints
    require_sizes(
        decisions=(decisions, 1), tasks=(tasks, max(decisions, 2)), constraints=(constraints, 0)
    )
    source, names = Random(f"choices {seed}"), proposition_names(decisions)
    builder, nodes = NetworkBuilder(), [f"N{number}" for number in range(tasks)]
    for node, name in zip_longest(nodes, names):
        builder.task(node, decides=name)
    for _ in range(constraints):
        when = _label(source, names, source.randint(2, 8))
        builder.constraint(*source.sample(nodes, 2), at_most=source.randint(-100, 100), when=when)
    return builder.build()
