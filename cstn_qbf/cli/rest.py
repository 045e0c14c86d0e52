"""`cstnqbf rest`."""

from typing import Annotated

from typer import Option

from cstn_qbf.cli import options
from cstn_qbf.cli.output import (
    NEWS_NOTE,
    check_output,
    read_network,
    say_json,
    warn,
    working_on,
    write,
)
from cstn_qbf.cli.settings import by_name, truth
from cstn_qbf.execution import history
from cstn_qbf.formats.files import blaming
from cstn_qbf.model.network import dial_of
from cstn_qbf.model.numbers import NumberLike, number_text
from cstn_qbf.model.times import is_clock_time, span_argument


def rest(
    file: options.NetworkFile,
    now: Annotated[str, Option(metavar="T", help="The time, from the same origin as the others.")],
    done: Annotated[
        list[str] | None, Option(metavar="TASK=T", help="A task that has come, and when.")
    ] = None,
    observe: Annotated[
        list[str] | None, Option(metavar="p=true", help="What one of those has observed.")
    ] = None,
    decided: Annotated[
        list[str] | None, Option(metavar="d=true", help="A decision that has been made.")
    ] = None,
    until: Annotated[
        list[str] | None, Option(metavar="TASK=T", help="A running link's new latest end.")
    ] = None,
    output: options.Output = "-",
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    file_format: options.Format = None,
    as_json: options.Json = False,
) -> None:
    """Write what remains of a plan in progress, to solve, explain, repair or run.

    It is the same network in every semantics.
    """
    question = options.Question(semantics, reaction_time)
    check_output(output, file, as_json)

    with working_on(file, as_json, {}):
        network = read_network(file)
        tasks, names = set(network.task_names), set(network.proposition_names)

        def time(name: str, word: str) -> NumberLike:
            return word if is_clock_time(word) else span_argument(name, word, network.unit)

        with blaming(file):
            left = history.rest(
                network,
                now=time("--now", now),
                done=by_name(done, tasks, time, "--done takes TASK=T", "task"),
                observed=by_name(observe, names, truth, "--observe takes p=true", "task observes"),
                decided=by_name(decided, names, truth, "--decided takes d=true", "task decides"),
                until=by_name(until, tasks, time, "--until takes TASK=T", "task"),
            )
        warn(file, left.notes)
        question.about(file, left)
        past = left.past
        assert past is not None
        header = [
            f"What remains at {dial_of(left).time(past.now)}.",
            *left.notes,
            f"Note that {NEWS_NOTE}.",
        ]
        write(left, output, file_format, header, quiet=as_json)
        if as_json:
            say_json(file, {"output": output, "now": number_text(past.now), "notes": left.notes})
