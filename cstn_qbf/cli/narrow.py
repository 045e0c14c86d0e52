"""`cstnqbf narrow`."""

from contextlib import suppress
from dataclasses import replace
from math import ceil, floor
from typing import Annotated

from typer import Option

from cstn_qbf.chance import narrowing
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import Exit, read_with_content, say, say_json, warn, working_on
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Request
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import NETWORK_FORMATS, blaming, loads, render, save
from cstn_qbf.formats.recognition import format_of, text_of
from cstn_qbf.formats.tnet.rewriting import with_header, with_link_bounds
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network, with_links
from cstn_qbf.render.chance_text import narrowed_header, narrowing_lines
from cstn_qbf.render.text import verdict_text


def narrow(
    file: options.NetworkFile,
    output: options.EditedOutput = None,
    step: Annotated[
        str | None, Option(metavar="T", help="Keep new bounds to multiples of T.")
    ] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = narrowing.DEFAULT_TIMEOUT,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> Exit:
    """Narrow links until a network is controllable, keeping as much probability as it can.

    That probability is a guaranteed chance of success. Exits 1 if no bounds help.
    """
    question = options.Question(semantics, reaction_time)
    options.check_edited_output(output, file)
    extension = storage.extension_of(output or "")
    is_whole = NETWORK_FORMATS.get(extension[1:]) == NETWORK_FORMATS["graphml"]
    step = step or ("1" if is_whole else None)

    failure = {"engine": "auto", "seconds": 0, "probability": None, "changes": []}
    with working_on(file, as_json, question.json | failure):
        network, content = read_with_content(file)
        asked = question.about(file, network)
        if output:
            with blaming(output):  # Before the search, rather than after it.
                render(_in_whole_numbers(network), extension, ())
        request = Request(asked, Deadline(timeout), memory)
        with alive(file, timeout):
            found = narrowing.narrow(
                network, semantics=asked, step=step, timeout=timeout, memory=memory
            )
            whole = found.network and is_whole and _in_whole_numbers(found.network)
            if whole and whole != found.network:
                found = narrowing.certified(network, replace(found, network=whole), request)
        if output and found.network:
            _write(found.network, narrowed_header(found), network, content, output)
        if as_json:
            say_json(file, found.to_json(), network.notes)
        else:
            say([f"{file}: {verdict_text(found.result.verdict, asked, unit=network.unit)}"])
            written = [f"Written to {output}"] * bool(output and found.network)
            say(narrowing_lines(network, found) + written)
        return Exit.OK if found.network else Exit.REJECTED


def _in_whole_numbers(network: Network) -> Network:
    """A link stays as it is if it has none."""
    pairs = (
        (k, k._replace(at_least=ceil(k.at_least), at_most=floor(k.at_most))) for k in network.links
    )
    return with_links(network, (new if new.at_least <= new.at_most else k for k, new in pairs))


def _write(new: Network, header: list[str], old: Network, content: bytes, output: str) -> None:
    if storage.extension_of(output) == ".tnet" and format_of(text_of(content)[0]) == "tnet":
        edited = with_link_bounds(content, old, set(new.links) - set(old.links))
        read = None
        with suppress(InputError):  # One duration may be left where a distribution has none.
            read = loads(edited)
        if isinstance(read, Network) and read.links == new.links:
            storage.write_file(output, with_header(edited, header))
            return
        warn(output, ["the file's layout could not be kept"])
    warn(output, save(new, output, header=header))
