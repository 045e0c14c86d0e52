"""`cstnqbf repair`."""

from dataclasses import replace
from time import perf_counter

from cstn_qbf.analysis import repair as mending
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import Exit, read_with_content, say, say_json, warn, working_on
from cstn_qbf.cli.solve import note_instant_reaction
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB
from cstn_qbf.formats import storage
from cstn_qbf.formats.files import blaming, loads, render, save
from cstn_qbf.formats.recognition import format_of, text_of
from cstn_qbf.formats.tnet.quoting import written
from cstn_qbf.formats.tnet.rewriting import relaxed
from cstn_qbf.model.network import Network
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.reductions.steady import without_clock
from cstn_qbf.render.repair_text import repair_lines
from cstn_qbf.render.text import verdict_text


def repair(
    file: options.NetworkFile,
    output: options.EditedOutput = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    timeout: options.Timeout = mending.DEFAULT_TIMEOUT,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    as_json: options.Json = False,
) -> Exit:
    """Relax the fewest constraints that make a network controllable.

    Links and fixed constraints are never touched. Exits 1 if nothing else can help.
    """
    question = options.Question(semantics, reaction_time)
    options.check_edited_output(output, file)

    failure = {"engine": "auto", "seconds": 0, "changes": [], "fewest": False, "alternatives": []}
    with working_on(file, as_json, question.json | failure):
        network, content = read_with_content(file)
        asked = question.about(file, network)
        if output:
            bare = network.revised(constraints=())
            bare = bare if news_before_the_clock(network) else without_clock(bare)
            with blaming(output):  # Before the search, rather than after it.
                render(bare, storage.extension_of(output), ())
        started = perf_counter()
        with alive(file, timeout):
            found = mending.repair(network, semantics=asked, timeout=timeout, memory=memory)
        if output:
            _write(found, network, content, output)
        if as_json:
            say_json(file, found.to_json(), network.notes)
        else:
            say([f"{file}: {verdict_text(found.result.verdict, asked, unit=network.unit)}"])
            spent = replace(found.result, seconds=perf_counter() - started)
            note_instant_reaction(network, spent, timeout, memory)
            saved = f"Written to {output}" + ", with the first of them" * bool(found.alternatives)
            say(repair_lines(network, found) + [saved] * bool(output and found.network))
        return Exit.OK if found.network else Exit.REJECTED


def _write(found: mending.Repair, given: Network, content: bytes, output: str) -> None:
    if found.network is None:
        return
    if storage.extension_of(output) == ".tnet" and format_of(text_of(content)[0]) == "tnet":
        amounts = [(each.constraint, each.amount) for each in found.changes]
        is_written = all(written(given, constraint) for constraint, _ in amounts)
        if is_written and loads(edited := relaxed(content, given, amounts)) == found.network:
            storage.write_file(output, edited)
            return
        warn(output, ["the file's layout could not be kept"])
    warn(output, save(found.network, output))
