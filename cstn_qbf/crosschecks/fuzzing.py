"""`crosscheck_random`: cross-checks over generated networks.

A process for each engine would cost far more than these networks do. So one child checks a run of
them, and only if that crashes or stalls are they done again, each engine by itself.
"""

from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cstn_qbf.crosschecks.crosscheck import DEFAULT_TIMEOUT, CrossCheck, check, warned
from cstn_qbf.crosschecks.defaults import DEFAULT_ENGINES
from cstn_qbf.crosschecks.opinions import opinion_of
from cstn_qbf.crosschecks.panel import Panel
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import find_engines, questions_for
from cstn_qbf.engines.sat import pysat_module
from cstn_qbf.generate.edges import near_the_edge
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.features import Feature, Features
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.result import Result
from cstn_qbf.model.semantics import INSTANT, STANDARD, Semantics
from cstn_qbf.processes.pool import side_by_side
from cstn_qbf.proving import Proof, prove

_LONGEST_RUN = 100


class Trial(NamedTuple):
    network: Network
    check: CrossCheck


@checked
def crosscheck_random(
    count: int,
    *,
    seed: int = 0,
    engines: str | Iterable[str | Engine] | None = None,
    semantics: Semantics | str | None = None,
    reaction_time: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY_MB,
    jobs: int | None = None,
) -> Iterator[Trial]:
    """Without a semantics, takes those of the external checkers in turn, or else all three."""
    if not isinstance(count, int) or count < 0:
        raise InputError(f"count must be a whole number of networks, not {count!r}")
    chosen = find_engines(DEFAULT_ENGINES if engines is None else engines)
    turns = questions_for(chosen, semantics, reaction_time)
    panel = Panel(chosen, STANDARD, timeout, memory, jobs, engines is None)
    return (Trial(each, warned(found)) for each, found in trials(count, seed, panel, turns))


def _features_to_make(engines: list[Engine]) -> Features:
    """Those that two engines take. Other people's checkers are the ones to be tested."""
    tested = [engine for engine in engines if engine.definition] or engines
    return frozenset(
        feature
        for feature in Feature
        if sum(feature in engine.takes for engine in engines) > 1
        and any(feature in engine.takes & engine.fuzzed for engine in tested)
    )


def trials(count: int, seed: int, panel: Panel, turns: list[Semantics]) -> Iterator[Trial]:
    """Under each semantics of `turns` in turn; with none, all three."""
    turns = turns or [STANDARD, INSTANT, Semantics("reaction", 1)]
    panels = [replace(panel, semantics=each) for each in turns]
    features = _features_to_make(panel.engines)

    def made(number: int) -> tuple[Network, Panel]:
        asked = panels[number % len(panels)]
        network = near_the_edge(seed, number, asked.semantics, features)
        return network, asked.suited_to(network)

    def check_run(numbers: range) -> list[tuple[Network, tuple[Result, ...], Proof]]:
        found = []
        for network, asked in map(made, numbers):
            results = tuple(
                opinion_of(engine, network, asked.request(is_isolated=True))
                for engine in asked.engines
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
