"""`cstnqbf dispatchable`."""

from typing import Annotated

from typer import Option

from cstn_qbf.analysis import dispatching
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import (
    Exit,
    check_output,
    read_network,
    say,
    say_json,
    warn,
    working_on,
)
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import blaming, check_dispatchable_format, save
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.result import Verdict
from cstn_qbf.model.semantics import INSTANT, semantics_json
from cstn_qbf.model.words import counted
from cstn_qbf.render.text import sizes_text, verdict_text


def dispatchable(
    file: options.NetworkFile,
    output: Annotated[
        str, Option("--output", "-o", metavar="OUT.stnu", help="GraphML, as the CSTNU Tool's.")
    ] = "-",
    semantics: Annotated[
        str, Option(metavar="instant", help="The only one that a dispatcher has.")
    ] = "instant",
    timeout: options.Timeout = None,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> Exit:
    """Write an STNU in the form that a dispatcher executes by looking at neighbours alone.

    It is for instant reaction, and any decisions are made in advance. Exits 1, with no file, if
    the network is not controllable.
    """
    if options.chosen_semantics(semantics, None) != INSTANT:
        raise InputError("a dispatchable network is for instant reaction; `run` takes the others")
    check_output(output, file, as_json)
    if output != "-":
        with blaming(output):
            check_dispatchable_format(storage.extension_of(output))

    with working_on(file, as_json, semantics_json(INSTANT) | {"output": None}):
        network = read_network(file)
        with blaming(file), alive(file, timeout):
            form = dispatching.dispatchable(network, timeout=timeout, memory=memory)
        verdict = Verdict.DC if form else Verdict.NOT_DC
        lines = [f"{file}: {verdict_text(verdict, INSTANT)}"]
        fields = {"verdict": verdict.value, **semantics_json(INSTANT), "output": form and output}
        if form:
            warn(output, save(form, output))
            lines += [f"{output}: {sizes_text(form.network)}, {counted(len(form.waits), 'wait')}"]
            fields |= {"constraints": len(form.network.constraints), "waits": len(form.waits)}
        if as_json:
            say_json(file, fields)
        elif output != "-":
            say(lines)
        elif not form:
            warn(file, [verdict_text(verdict, INSTANT)])
        return Exit.OK if form else Exit.REJECTED
