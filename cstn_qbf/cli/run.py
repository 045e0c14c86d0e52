"""`cstnqbf run`."""

import os
import shlex
from collections.abc import Iterator
from itertools import chain, count
from typing import Annotated, Any

from typer import Option

from cstn_qbf.analysis.timetable import when_text
from cstn_qbf.certificates.steady import clock_time
from cstn_qbf.cli import options
from cstn_qbf.cli.nature import Nature
from cstn_qbf.cli.output import Exit, read_network, say, say_json, warn, working_on
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.execution.choosing import given_strategy, own_strategy
from cstn_qbf.execution.executor import Executor, executor_of
from cstn_qbf.execution.nature import OutOfBoundsError, play
from cstn_qbf.execution.strategies import LATE_NOTE, late_notes
from cstn_qbf.formats.certificate import load_certificate
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.certificate import AnyStrategy, Control
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network, dial_of
from cstn_qbf.model.numbers import common_unit, exact, number_text, numbers_json
from cstn_qbf.model.order import free_of_the_clock
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import Semantics, semantics_json
from cstn_qbf.model.times import Dial, span_text
from cstn_qbf.reductions.grid import grid_of
from cstn_qbf.render.text import verdict_text


def run(
    file: options.NetworkFile,
    observe: Annotated[
        list[str] | None,
        Option(metavar="p=true", help="What an observation will show. Others are asked for."),
    ] = None,
    duration: Annotated[
        list[str] | None,
        Option(
            metavar="C=7.5", help="How long the link that ends in C lasts. Others are asked for."
        ),
    ] = None,
    certificate: Annotated[
        str | None, Option(metavar="PATH", help="Follow this stored strategy instead of solving.")
    ] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = None,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> Exit:
    """Execute a network as early as can be, one event at a time. Exits 1 if it has no strategy."""
    question = options.Question(semantics, reaction_time)

    with working_on(file, as_json, question.json):
        network = read_network(file)
        asked = question.about(file, network)
        nature = Nature(network, observe or [], duration or [])
        request = Request(asked, Deadline(timeout), memory)
        if certificate:
            stored = _stored(certificate, asked if question.is_given else None)
            found = given_strategy(network, stored, request)
        elif own := own_strategy(network, request):
            found = own
        else:
            if as_json:
                say_json(file, {"verdict": "not-dc", **semantics_json(asked), "steps": []})
            else:
                verdict = verdict_text(Verdict.NOT_DC, asked, unit=network.unit)
                say([f"{file}: {verdict}: see `cstnqbf explain`"])
            return Exit.REJECTED
        proof, executor = found.strategy, executor_of(network, found, request)
        warn(file, late_notes(network, found))
        steps: list[dict[str, Any]] = []
        try:
            steps += _execute(
                network, proof, executor, nature, as_json, is_stored=bool(certificate)
            )
        except OutOfBoundsError as error:
            advice = _advice(file, network, found.certificate, error, steps, nature)
            raise InputError(f"{error}. {advice}") from None
        warn(file, [*nature.unused(), *[LATE_NOTE] * (found.is_least and not executor.is_earliest)])
        if as_json:
            fields: dict[str, object] = {"steps": steps, "observations": nature.observations}
            fields["earliest"] = executor.is_earliest
            fields |= {"durations": numbers_json(nature.durations)} if network.links else {}
            say_json(file, {"verdict": "dc", **semantics_json(proof.semantics), **fields})
        return Exit.OK


def _stored(path: str, asked: Semantics | None) -> Control:
    if not isinstance(proof := load_certificate(path), Control):
        raise InputError("this is a trap or a derivation, not a strategy", file=path)
    if asked not in (None, proof.semantics):
        raise InputError(f"it is for {proof.semantics}, not {asked}", file=path)
    return proof


def _execute(
    network: Network,
    strategy: AnyStrategy,
    executor: Executor,
    nature: Nature,
    quiet: bool,
    is_stored: bool,
) -> Iterator[dict[str, Any]]:
    """If the strategy `is_stored`, its fractions of a unit need not be reactions."""
    unit = grid_of(network, strategy.semantics).unit
    start = past.start if (past := network.past) else 0
    dial = dial_of(network)
    if (
        network.clock
        and not past
        and (is_stored or free_of_the_clock(network, network.expansion.ours))
    ):
        dial = Dial(network.unit)  # Until the clock's task has come.

    def tell(line: str) -> None:
        if not quiet:
            say([line])

    def value(name: str) -> bool:
        seen = nature.value(name)
        tell(f"  observed {name_text(name)} = {str(seen).lower()}")
        return seen

    for step in play(network, executor, nature.duration, value):
        # Reactions add up to under a hundredth of a unit, and show only beside a coarser grain.
        grain = common_unit([unit, start, *nature.durations.values()])
        is_exact = is_stored or network.has_decisions or 50 * grain < unit
        dial = dial._replace(midnight=step.time) if step.task == network.clock else dial
        when = (
            f"at {dial.time(step.time)}"
            if is_exact
            else when_text(step.time, strategy, grain, dial)
        )
        if network.clock and dial.midnight is None:
            when += " from the start"
        elif step.task == network.clock and step.time and not past:
            when += f", {span_text(step.time, network.unit)} from the start"
        line, entry = f"{name_text(step.task)} {when}", step._asdict()
        if step.decides:
            line += f", deciding {name_text(step.decides[0])} = {str(step.decides[1]).lower()}"
        if step.task in nature.durations:
            entry["duration"] = number_text(nature.durations[step.task])
            line += f", by itself, after {span_text(nature.durations[step.task], network.unit)}"
        tell(line)
        yield entry | {"time": number_text(step.time)}


def _advice(
    file: str,
    network: Network,
    strategy: Control,
    error: OutOfBoundsError,
    steps: list[dict[str, Any]],
    nature: Nature,
) -> str:
    if (past := network.past) and error.now < past.now:
        return "It has run that long already: a duration counts from the link's start"
    is_overdue = error.time > error.now
    if not is_overdue and (seen := network.named.tasks[error.task].observes):
        nature.value(seen)
    times = {step["task"]: exact(step["time"]) for step in steps}
    midnight = dial_of(network).midnight if past else clock_time(network, strategy)
    if network.clock and midnight and not past:  # Even if it is still to come.
        times[network.clock] = midnight
    # Clock times would not say where a clock is that is not at 0.
    told = Dial(network.unit, 0 if midnight == 0 else None).time
    settings = [("--done", task, told(time)) for task, time in times.items()]
    settings.append(("--until" if is_overdue else "--done", error.task, told(error.time)))
    settings += (("--observe", name, str(v).lower()) for name, v in nature.observations.items())
    for name, value in filter(None, (step["decides"] for step in steps)):
        settings.append(("--decided", name, str(value).lower()))
    words = [word for option, name, value in settings for word in (option, f"{name}={value}")]
    outputs = chain(["rest.tnet"], (f"rest-{number}.tnet" for number in count(2)))
    output = next(each for each in outputs if not os.path.lexists(each))
    command = ["cstnqbf", "rest", file, "--now", told(error.now), *words, "-o", output]
    return f"To plan what remains:\n  {shlex.join(command)}"
