"""`cstnqbf slack`."""

from typing import Annotated

from typer import Option

from cstn_qbf import solving
from cstn_qbf.analysis.slack import Slack, deadlines_of, slack_json, slack_of, tightest_first
from cstn_qbf.analysis.statements import statements
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import Exit, read_network, say, say_json, warn, working_on
from cstn_qbf.cli.progress import progress_bar
from cstn_qbf.cli.solve import note_instant_reaction
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.engines.registry import find_engine
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.network import Network, is_whole_line, uses_behind
from cstn_qbf.model.result import Verdict
from cstn_qbf.render.slack_text import slack_rows
from cstn_qbf.render.text import row_lines, verdict_text


def slack(
    file: options.NetworkFile,
    line: Annotated[
        int | None, Option(metavar="N", min=1, help="Only the constraints on this line.")
    ] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = None,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> Exit:
    """Show how far each constraint, alone, can be tightened, with the tightest first.

    That gives the shortest deadline that works. Exits 1 if the network is not controllable.
    """
    question = options.Question(semantics, reaction_time)

    failure = {"engine": "auto", "seconds": 0, "constraints": []}
    with working_on(file, as_json, question.json | failure):
        network = read_network(file)
        request = Request(question.about(file, network), Deadline(timeout), memory)
        wanted = _wanted(network, line, file)
        with alive(file, timeout):
            result = solving.answer(network, find_engine("auto"), request)
        if result.cause:
            raise solving.failure_of(result)
        is_controllable, found, lacking = result.verdict == Verdict.DC, list[Slack](), ""
        try:
            with progress_bar(as_json) as advance:
                for rows in wanted * is_controllable:
                    found.append(slack_of(network, rows, request))
                    advance(len(wanted))
        except UndecidedError as error:
            lacking = f"only {len(found):,} of {len(wanted):,} constraints were tried: {error}"
        if as_json:
            rows_json = [slack_json(network, each) for each in tightest_first(found)]
            more = {"reason": lacking, "notes": network.notes}
            fields = result.to_json() | {key: each for key, each in more.items() if each}
            say_json(file, fields | {"constraints": rows_json})
        else:
            say([f"{file}: {verdict_text(result.verdict, request.semantics, unit=network.unit)}"])
            note_instant_reaction(network, result, timeout, memory)
            if not is_controllable:
                say(["There is no slack: `cstnqbf repair` says how much more time it needs."])
            elif found:
                say(row_lines(slack_rows(network, tightest_first(found))))
        warn(file, [lacking] * bool(lacking))
        return Exit.UNKNOWN if lacking else Exit.OK if is_controllable else Exit.REJECTED


def _wanted(network: Network, line: int | None, file: str) -> list[list[int]]:
    """Deadlines come first, in case there is no time for all."""
    groups = {rows[0]: rows for rows in (*deadlines_of(network), *statements(network))}
    first = [
        (rows, each)
        for row, rows in groups.items()
        if not (
            uses_behind(network, each := network.constraints[row]) or is_whole_line(network, each)
        )
    ]
    if line is None:
        done = past.times if (past := network.past) else {}
        return [rows for rows, each in first if not (each.source in done and each.target in done)]
    if not (found := [rows for rows, each in first if each.line == line]):
        is_link = any(link.line == line for link in network.links)
        raise InputError("this line has " + "a link, and " * is_link + "no constraint", line, file)
    return found
