"""From a formula to the paper's networks, following its figures and using its letters.

The prefix is padded to E x1 A y1 ... E xn A yn. Gadget i lets the controller ask for a value of xi
by running C1_i or C0_i early, and nature loses unless she obeys.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

from cstn_qbf.building.builder import NetworkBuilder
from cstn_qbf.building.draft import Literals
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import ZERO, Edge, Forest
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import STANDARD

_MOST_ROUNDS_IF_SMALL = 12


def round_count(formula: Formula) -> int:
    """Return the paper's n. Each round has four propositions in the network."""
    return len(_moves(formula)) // 2


def has_a_small_network(formula: Formula) -> bool:
    """Return whether `auto` can be expected to decide its network at once."""
    return round_count(formula) <= _MOST_ROUNDS_IF_SMALL


def _moves(formula: Formula) -> list[int | None]:
    """The variables that x1, y1, x2, ... stand for; None is padding."""
    moves: list[int | None] = []
    for block in formula.prefix:
        for variable in block.variables:
            if len(moves) % 2 != block.universal:
                moves.append(None)
            moves.append(variable)
    return moves + [None] * (len(moves) % 2)


def proposition_names(formula: Formula) -> dict[int, str]:
    """The proposition of the network for each variable of the formula."""
    return {
        variable: f"{'xy'[index % 2]}{index // 2 + 1}"
        for index, variable in enumerate(_moves(formula))
        if variable
    }


def _negated_clauses(formula: Formula) -> Iterator[Literals]:
    names = proposition_names(formula)
    for clause in formula.clauses:
        if set(clause).isdisjoint(-lit for lit in clause):
            yield tuple((names[abs(lit)], lit < 0) for lit in clause)


@checked
def decode(formula: Formula, *, warm_up: bool = False) -> Network:
    """The network Γ_Φ, or Γ⁺_Φ if `warm_up`: controllable exactly when the formula is true."""
    n = round_count(formula)
    return _warm_up(formula, n) if warm_up else _reduction(formula, n)


def _warm_up(formula: Formula, n: int) -> Network:
    net = NetworkBuilder()
    for i in range(1, n + 1):
        net.task(f"X{i}", decides=f"x{i}").task(f"Y{i}", observes=f"y{i}")
        net.constraint(f"Y{i}", f"X{i}", at_least=1)
        if i < n:
            net.constraint(f"X{i + 1}", f"Y{i}", at_least=1)
    net.task("A").task("B")
    for label in _negated_clauses(formula):
        net.constraint("B", "A", at_least=1, when=label)
    return net.constraint("A", "B", at_least=1).build()


def _reduction(formula: Formula, n: int) -> Network:
    net = NetworkBuilder().constraint("B1", "A1", at_most=0)
    for i in range(1, n + 1):
        x, c0, c1 = f"x{i}", f"c0_{i}", f"c1_{i}"
        net.task(f"A{i}").task(f"B{i}")
        net.task(f"C0_{i}", observes=c0).task(f"C1_{i}", observes=c1).task(f"D{i}")
        net.task(f"X{i}", observes=x).task(f"Y{i}", observes=f"y{i}")
        net.constraint(f"D{i}", f"B{i}", at_most=1, when={c0: True, c1: True})
        net.constraint(f"D{i}", f"A{i}", at_least=n + 2, when={c0: False, c1: False})
        net.constraint(f"X{i}", f"A{i}", at_least=n + 2)
        net.constraint(f"Y{i}", f"X{i}", at_least=1)
        net.constraint(f"A{i + 1}", f"Y{i}", at_least=1)
        net.constraint(f"B{i + 1}", f"C0_{i}", at_most=n + 4, when={x: False})
        net.constraint(f"B{i + 1}", f"C1_{i}", at_most=n + 4, when={x: True})
    net.task(f"A{n + 1}").task(f"B{n + 1}")
    for label in _negated_clauses(formula):
        net.constraint(f"B{n + 1}", f"A{n + 1}", at_least=n + 1, when=label)
    return net.build()


def first_move(formula: Formula, strategy: Strategy) -> tuple[int, ...]:
    """The outermost existential block, as a strategy for Γ_Φ plays it while nature obeys."""
    if not formula.prefix or formula.prefix[0].universal:
        return ()
    number = {name: index for index, name in enumerate(strategy.propositions)}
    true: set[int] = set()

    def time(task: str) -> Fraction:
        ticks = strategy.forest.value(strategy.times[task], true)
        assert ticks is not None, "every task of the reduction always runs"
        return ticks * strategy.tick

    move = []
    for i, variable in enumerate(formula.prefix[0].variables, 1):
        value = time(f"C0_{i}") >= time(f"B{i}") + 1
        move.append(variable if value else -variable)
        if value:
            true.add(number[f"x{i}"])
    return tuple(move)


@checked
def strategy_for_decoded(formula: Formula, f: Callable[[int, dict[int, bool]], bool]) -> Strategy:
    """The paper's strategy for Γ_Φ, from a winning strategy for the formula.

    `f(variable, universals)` gives an existential variable its value from the universal ones
    before it. The result lists every play, so it is for small formulas.
    """
    moves = _moves(formula)
    n = len(moves) // 2
    network = decode(formula)
    number = network.proposition_numbers
    forest = Forest(number.values())
    infinity: Edge = ((n + 4) * (n + 2), ZERO)

    def choice(name: str, sides: list[dict[str, Edge]]) -> dict[str, Edge]:
        return {
            task: forest.choice(number[name], *(side.get(task, infinity) for side in sides))
            for task in sides[0].keys() | sides[1].keys()
        }

    def active_from(i: int, ys: dict[int, bool]) -> dict[str, Edge]:
        """The tasks of gadgets i and later that run before infinity, if nature obeyed up to i."""
        start = (n + 4) * i
        if i > n:
            return {f"B{i}": (start, ZERO)}
        x, y = moves[2 * i - 2 : 2 * i]
        h = bool(x and f(x, dict(ys)))
        if y is None:
            obeyed = active_from(i + 1, ys)
        else:
            obeyed = choice(f"y{i}", [active_from(i + 1, ys | {y: v}) for v in (False, True)])
        return choice(f"x{i}", [{}, obeyed] if h else [obeyed, {}]) | {
            f"B{i}": (start, ZERO),
            f"C{h:d}_{i}": (start, ZERO),
            f"D{i}": forest.choice(number[f"c{h:d}_{i}"], infinity, (start + 1, ZERO)),
        }

    times = {task.name: infinity for task in network.tasks} | active_from(1, {})
    times |= {f"A{i}": ((n + 4) * i, ZERO) for i in range(1, n + 2)}
    for i in range(1, n + 1):
        times |= {f"X{i}": ((n + 4) * i + n + 2, ZERO), f"Y{i}": ((n + 4) * i + n + 3, ZERO)}
    return Strategy(STANDARD, tuple(number), forest, Fraction(1), times)
