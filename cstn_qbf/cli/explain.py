"""`cstnqbf explain` and `draw`."""

import os
from dataclasses import replace
from typing import Annotated

from typer import Option

from cstn_qbf import solving
from cstn_qbf.analysis import explanation
from cstn_qbf.analysis.conflict import find_conflict
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import read_network, say, say_json, warn, working_on
from cstn_qbf.cli.solve import note_instant_reaction
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine, is_controllable
from cstn_qbf.engines.timing import stopwatch
from cstn_qbf.formats import storage
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.model.result import Result
from cstn_qbf.render import drawing
from cstn_qbf.render.explanation_page import save_explanation
from cstn_qbf.render.explanation_text import explanation_lines
from cstn_qbf.render.text import detail_lines, verdict_text

_OTHER_CHOICE = "The strategy below was picked for its finishing time, and decides otherwise."


def explain(
    file: options.NetworkFile,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="OUT.html", help="Also write a page.")
    ] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = None,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> None:
    """Show the conflict in a network, or its strategy and margins."""
    question = options.Question(semantics, reaction_time)
    if output:
        storage.refuse_overwrite(output, file)
        if storage.extension_of(output) not in (".html", ".htm"):
            raise InputError("the page's name ends in .html", file=output)

    with working_on(file, as_json, question.json):
        network = read_network(file)
        asked = question.about(file, network)
        deadline, seconds = Deadline(timeout), stopwatch(find_engine("auto"), network)
        first, left = None, timeout
        with alive(file, timeout):
            if network.has_decisions and not as_json:
                first = _say_verdict(file, network, Request(asked, deadline, memory))
                left = timeout and deadline.allowance()
            found = explanation.explain(network, semantics=asked, timeout=left, memory=memory)
        result = Result(verdict=found.verdict, semantics=asked, engine="auto", seconds=seconds())
        if output:
            left = deadline.within(drawing.DEFAULT_TIMEOUT).allowance()
            with alive(output, left):
                save_explanation(network, found, output, title=os.path.basename(file), timeout=left)
        if as_json:
            say_json(file, result.to_json() | found.to_json())
        else:
            if first is None:
                say([f"{file}: {verdict_text(found.verdict, asked, unit=network.unit)}"])
            elif (first.decided, first.orders) != (found.decided, found.orders):
                say([_OTHER_CHOICE])
            note_instant_reaction(network, replace(result, seconds=seconds()), timeout, memory)
            say(explanation_lines(network, found) + [f"Page written to {output}"] * bool(output))


def _say_verdict(file: str, network: Network, request: Request) -> Result:
    """Say it with a choice that works, before the searches that may run out of time."""
    result = solving.answer(network, find_engine("auto"), request)
    if result.cause:
        raise solving.failure_of(result)
    verdict = verdict_text(result.verdict, request.semantics, unit=network.unit)
    say([f"{file}: {verdict}", *detail_lines(result)])
    return result


def draw(
    file: options.NetworkFile,
    output: Annotated[str, Option("--output", "-o", metavar="OUT", help=".svg, .png or .dot.")],
    conflict: Annotated[bool, Option(help="Look for a conflict, and mark it in red.")] = True,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = drawing.DEFAULT_TIMEOUT,
) -> None:
    """Draw a network, with any conflict marked."""
    storage.refuse_overwrite(output, file)
    network = read_network(file)
    deadline, asked = Deadline(timeout), options.chosen_semantics(semantics, reaction_time, network)
    request = Request(asked, deadline.within(deadline.remaining() / 2))
    marked = []
    try:
        with alive(file, timeout):
            if conflict and not is_controllable(network, request):
                marked = find_conflict(network, request).marked
    except UndecidedError as error:
        warn(file, [f"no conflict is marked: {error}"])
    with alive(output, deadline.remaining()):
        notes = drawing.draw(network, output, conflict=marked, timeout=deadline.allowance())
    warn(output, notes)
