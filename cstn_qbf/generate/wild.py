"""Small networks that heed no convention: any label anywhere, in any order, with awkward names."""

from random import Random

from cstn_qbf.building.builder import NetworkBuilder
from cstn_qbf.model.network import Network

# The names that the two-point network would give to its own tasks and propositions.
_CLASHES = ("T{} (earliest)", "T{} (short)")


def wild(random: Random, *, propositions: int, links: int, decisions: int) -> Network:
    """Labels break WD2 and WD3 freely. The first `decisions` propositions are the controller's."""
    ours = random.randint(max(propositions, 1), propositions + 2)
    count = ours + links

    def names(plain: str, size: int) -> list[str]:
        clashing = [form.format(end) for end in range(ours, count) for form in _CLASHES]
        random.shuffle(clashing)
        return [
            clashing.pop() if clashing and random.random() < 0.2 else f"{plain}{number}"
            for number in range(size)
        ]

    tasks = names("T", ours) + [f"T{end}" for end in range(ours, count)]
    facts = names("p", propositions)

    def label(chance: float) -> dict[str, bool]:
        return {name: random.random() < 0.5 for name in facts if random.random() < chance}

    builder, density = NetworkBuilder(), random.choice((0.1, 0.3, 0.5))
    labels = [label(density) for _ in range(ours)]
    for end in range(ours, count):
        start, low = random.randrange(end), random.choice((0, 0, 1, 2))
        labels.append(labels[start])
        builder.link(tasks[end], tasks[start], at_least=low, at_most=low + random.randint(0, 3))
    deciders = random.sample(range(ours), decisions)
    others = [task for task in range(count) if task not in deciders]
    observes = dict(zip(random.sample(others, len(others)), facts[decisions:], strict=False))
    decides = dict(zip(deciders, facts, strict=False))
    for task in random.sample(range(count), count):
        builder.task(
            tasks[task], observes=observes.get(task), decides=decides.get(task), when=labels[task]
        )
    for _ in range(random.randint(0, 2 * count)):
        bound = random.choice((-2, -1, 0, 0, 0, 1, 2, 3, 5))
        builder.constraint(*random.choices(tasks, k=2), at_most=bound, when=label(0.4))
    return builder.build()
