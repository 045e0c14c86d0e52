"""`crosscheck_random`: cross-checks over generated networks.

A process for each engine would cost far more than these networks do. So one child checks a run of
them, and only if that crashes or stalls are they done again, each engine by itself.
"""

from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

from cstn_qbf.crosschecks.crosscheck import DEFAULT_TIMEOUT, CrossCheck, check, warned
from cstn_qbf.crosschecks.defaults import DEFAULT_ENGINES
from cstn_qbf.crosschecks.opinions import guided_first, opinion_of
from cstn_qbf.crosschecks.panel import Panel
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import find_engines, questions_for
from cstn_qbf.engines.sat import pysat_module
from cstn_qbf.formats.files import Problem
from cstn_qbf.generate.catalogue import maker_of, pair_of
from cstn_qbf.generate.edges import is_larger, larger_one, near_the_edge
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.features import Feature, Features
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.result import Result
from cstn_qbf.model.semantics import INSTANT, STANDARD, Semantics
from cstn_qbf.processes.children import race
from cstn_qbf.processes.pool import side_by_side
from cstn_qbf.proving import Proof, prove

_LONGEST_RUN = 100


class Trial(NamedTuple):
    """The `network` is a formula if the family makes formulas."""

    network: Problem
    check: CrossCheck


@checked
def crosscheck_random(
    count: int,
    *,
    seed: int = 0,
    family: str | None = None,
    sizes: Mapping[str, int] | None = None,
    engines: str | Iterable[str | Engine] | None = None,
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
    jobs: int | None = None,
) -> Iterator[Trial]:
    """Cross-check `count` generated networks, and yield each with its check.

    By default they have up to 8 propositions and 40 tasks. With a `family` of `generate`, they are
    its pairs at these `sizes`. Without a semantics, it takes those of the external checkers in
    turn, or else all three.
    """
    if not isinstance(count, int) or count < 0:
        raise InputError(f"count must be a whole number of networks, not {count!r}")
    chosen = find_engines(DEFAULT_ENGINES if engines is None else engines)
    turns = questions_for(chosen, semantics, reaction_time)
    panel = Panel(chosen, STANDARD, timeout, memory, jobs, engines is None)
    found = trials(count, seed, panel, turns, family, sizes or {})
    return (Trial(network, warned(each)) for network, each in found)


def _features_to_make(engines: list[Engine]) -> Features:
    """Those that two engines take. Other people's checkers are the ones to be tested."""
    tested = [engine for engine in engines if engine.definition] or engines
    return frozenset(
        feature
        for feature in Feature
        if sum(feature in engine.takes for engine in engines) > 1
        and any(feature in engine.takes & engine.fuzzed for engine in tested)
    )


def trials(
    count: int,
    seed: int,
    panel: Panel,
    turns: list[Semantics],
    family: str | None,
    sizes: Mapping[str, int],
) -> Generator[Trial, None, None]:
    """Under each semantics of `turns` in turn; with none, all three."""
    turns = turns or [STANDARD, INSTANT, Semantics("reaction", 1)]
    panels = [replace(panel, semantics=each) for each in turns]
    if family is not None:
        maker_of(family, sizes, True)
        return (each for each in islice(_of_family(seed, panels, family, sizes), count))
    if sizes:
        raise InputError(f"--{min(sizes)} is the size of a family: give --family too")
    return _mixed(count, seed, panels)


def _of_family(
    first_seed: int, panels: list[Panel], family: str, sizes: Mapping[str, int]
) -> Iterator[Trial]:
    """Yield both sides of each pair. If no edge is found in time, take the network as it is."""
    for seed, panel in enumerate(cycle(panels), first_seed):
        try:
            work = partial(pair_of, family, sizes, seed, panel.semantics)
            problems = [*race([work], Deadline(panel.timeout))]
        except (InputError, UndecidedError):
            problems = [maker_of(family, sizes, False)(**sizes, seed=seed)]
        yield from (Trial(each, check(each, panel)) for each in problems)


def _mixed(count: int, seed: int, panels: list[Panel]) -> Generator[Trial, None, None]:
    panel = panels[0]
    features = _features_to_make(panel.engines)
    # A solver that gets the encoding with no guidance would time out on every larger one.
    may_be_larger = all(each.guided or not each.encodings for each in panel.engines)
    # There is no exact formula for decisions beside links, so a solver of that gets each in turn.
    is_exact = any(each.encodings == "exact" for each in panel.engines)

    def is_large(number: int) -> bool:
        return may_be_larger and is_larger(seed, number)

    def made(number: int) -> tuple[Network, Panel]:
        asked = panels[number % len(panels)]
        spared = {Feature.LINKS if number % 2 else Feature.DECISIONS} if is_exact else set()
        make = larger_one if is_large(number) else near_the_edge
        network = make(seed, number, asked.semantics, features - spared)
        return network, asked.suited_to(network)

    def check_run(numbers: range) -> list[tuple[Network, tuple[Result, ...], Proof]]:
        found = []
        for number in numbers:
            network, asked = made(number)
            engines = asked.engines
            if is_large(number):
                engines = [guided_first(each) if each.encodings else each for each in engines]
            results = tuple(
                opinion_of(k, network, asked.request(is_isolated=True)) for k in engines
            )
            proof = prove(network, asked.request(is_isolated=True))
            found.append((network, results, replace(proof, certificate=None)))
        return found

    with suppress(UndecidedError):
        pysat_module("solvers")  # Once here, rather than in every child.
    size = 1 if any(e.definition for e in panel.engines) else min(count // 20 + 1, _LONGEST_RUN)
    runs = [range(start, min(start + size, count)) for start in range(0, count, size)]
    # Each engine has the whole limit, and a checker of someone else's is stopped by its own.
    limit = panel.timeout and panel.timeout * (len(panel.engines) + 1 + panel.chosen_for_user)
    early, position = {}, 0
    works = (partial(check_run, numbers) for numbers in runs)
    with closing(side_by_side(works, panel.workers, limit)) as outcomes:
        for finished, outcome, _ in outcomes:
            early[finished] = outcome
            while (found := early.pop(position, None)) is not None:
                for place, number in enumerate(runs[position]):
                    if isinstance(found, UndecidedError):
                        network, asked = made(number)
                        yield Trial(network, check(network, asked))
                    else:
                        network, results, proof = found[place]
                        asked = panels[number % len(panels)].suited_to(network)
                        yield Trial(network, CrossCheck(results, proof, network, asked))
                position += 1
