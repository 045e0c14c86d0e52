"""`cstnqbf run`."""

import sys
from typing import Annotated

from typer import Option

from cstn_qbf.analysis.executor import Executor, Step, find_strategy
from cstn_qbf.analysis.timetable import when_text
from cstn_qbf.cli import options
from cstn_qbf.cli.output import Exit, for_each_file, read_network, say, say_json, warn
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.formats.certificate import load_certificate
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.grid import grid_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import semantics_json
from cstn_qbf.render.text import verdict_text

_ANSWERS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)


def run(
    file: options.NetworkFile,
    observe: Annotated[
        list[str] | None,
        Option(metavar="p=true", help="What an observation will show. Others are asked for."),
    ] = None,
    certificate: Annotated[
        str | None, Option(metavar="PATH", help="Follow this stored strategy instead of solving.")
    ] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = None,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> None:
    """Execute a network's strategy, one observation at a time. Exits 1 if there is none."""
    asked = options.chosen_semantics(semantics, reaction_time)

    def handle(file: str) -> int:
        network = read_network(file)
        given = _given(observe or [], network)
        request = Request(asked, Deadline(timeout), memory)
        proof = load_certificate(certificate) if certificate else find_strategy(network, request)
        if certificate and not isinstance(proof, Strategy):
            raise InputError("this is a trap, not a strategy", file=certificate)
        if not isinstance(proof, Strategy):
            if as_json:
                say_json(file, {"verdict": "not-dc", **semantics_json(asked), "steps": []})
            else:
                say([f"{file}: {verdict_text(Verdict.NOT_DC, asked)}: see `cstnqbf explain`"])
            return Exit.REJECTED
        if (semantics or reaction_time) and proof.semantics != asked:
            raise InputError(f"it is for {proof.semantics}, not {asked}", file=certificate)
        steps, seen = _execute(network, proof, given, quiet=as_json, exact=bool(certificate))
        if unused := [name for name in given if name not in seen]:
            warn(file, [f"never observed in this run: {', '.join(unused)}"])
        if as_json:
            listed = [step._asdict() | {"time": number_text(step.time)} for step in steps]
            fields = {"steps": listed, "observations": seen}
            say_json(file, {"verdict": "dc", **semantics_json(proof.semantics), **fields})
        return Exit.OK

    for_each_file([file], as_json, handle, semantics_json(asked))


def _given(settings: list[str], network: Network) -> dict[str, bool]:
    known = [each.name for each in network.propositions if not each.decided]
    given: dict[str, bool] = {}
    for setting in settings:
        for part in [setting] if setting.rpartition("=")[0] in known else setting.split(","):
            name, _, word = (piece.strip() for piece in part.rpartition("="))
            value = _ANSWERS.get(word.lower())
            if not name or value is None:
                raise InputError(f"--observe takes p=true or p=false, not {quoted(part)}")
            if name not in known:
                raise InputError(f"no task observes {quoted(name)}{suggestion(name, known)}")
            if given.setdefault(name, value) != value:
                raise InputError(f"{quoted(name)} is given as both true and false")
    return given


def _execute(
    network: Network, strategy: Strategy, given: dict[str, bool], quiet: bool, exact: bool
) -> tuple[list[Step], dict[str, bool]]:
    """`exact` times are for a strategy whose fractions of a unit need not be reactions."""
    executor, steps = Executor(network, strategy), []
    exact = exact or network.has_decisions
    unit = strategy.tick if exact else grid_of(network, strategy.semantics).unit
    while step := executor.next_step():
        steps.append(step)
        line = f"{name_text(step.task)} {when_text(step.time, strategy, unit)}"
        if step.decides:
            line += f", deciding {name_text(step.decides[0])} = {str(step.decides[1]).lower()}"
        if not quiet:
            say([line])
        if name := step.observes:
            value = given[name] if name in given else _ask(name)
            executor.observe(name, value)
            if not quiet:
                say([f"  observed {name_text(name)} = {str(value).lower()}"])
    return steps, dict(executor.observations)


def _ask(name: str) -> bool:
    while True:
        at_terminal = sys.stdin.isatty()
        if at_terminal:
            print(
                f"  Is {name_text(name)} true? Type y or n: ", end="", file=sys.stderr, flush=True
            )
        line = sys.stdin.readline()
        word = line.strip().removeprefix(name + "=").lower()
        if word in _ANSWERS:
            return _ANSWERS[word]
        if not line:
            print(end="\n" * at_terminal, file=sys.stderr)
            raise InputError(f"no value came for {quoted(name)}; --observe {name}=true gives one")
        if not at_terminal and word:
            raise InputError(f"expected true or false for {quoted(name)}, found {quoted(word)}")
