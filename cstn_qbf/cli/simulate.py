"""`cstnqbf simulate`."""

import os
from typing import Annotated

from typer import Option

from cstn_qbf.chance import simulation
from cstn_qbf.chance.narrowing import DEFAULT_TIMEOUT
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import read_network, say, say_json, warn, working_on
from cstn_qbf.cli.progress import progress_bar
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.formats import storage
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError
from cstn_qbf.render.chance_text import dial_for, simulation_lines
from cstn_qbf.render.simulation_files import WRITERS


def simulate(
    file: options.NetworkFile,
    runs: Annotated[int, Option(metavar="N", min=1, help="How many.")] = simulation.DEFAULT_RUNS,
    seed: Annotated[int, Option(metavar="S", min=0, help="The same one gives the same runs.")] = 0,
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="OUT", help="A page (.html), or every run (.csv)."),
    ] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="Wall-clock limit for planning, before the runs.")
    ] = DEFAULT_TIMEOUT,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> None:
    """Run a plan on random durations and outcomes, whether or not it is controllable."""
    question = options.Question(semantics, reaction_time)
    if output is not None:
        if storage.extension_of(output) not in WRITERS:
            raise InputError("a simulation is written as .html or .csv", file=output)
        storage.refuse_overwrite(output, file)

    with working_on(file, as_json, question.json):
        network = read_network(file)
        asked = question.about(file, network)
        with alive(file, timeout):
            start = simulation.prepared(network, {}, Request(asked, Deadline(timeout), memory))
        with progress_bar(as_json) as advance:
            found = start(runs, seed, lambda count: advance(runs, count))
        warn(file, found.notes)
        dial = dial_for(network, found)
        if output:
            writer = WRITERS[storage.extension_of(output)]
            storage.write_file(output, writer(found, os.path.basename(file), dial))
        if as_json:
            say_json(file, found.to_json(), (*network.notes, *found.notes))
        else:
            say(simulation_lines(file, found, dial) + [f"Written to {output}"] * bool(output))
