"""`cstnqbf solve`."""

from typing import Annotated

from typer import Option

import cstn_qbf.solving as solving
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import Exit, for_each_file, read, say, say_json, warn
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB
from cstn_qbf.formats.files import Problem, save
from cstn_qbf.formats.storage import extension_of
from cstn_qbf.model.certificate import Resolution
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network
from cstn_qbf.model.result import Result, Verdict
from cstn_qbf.model.semantics import INSTANT, STANDARD
from cstn_qbf.render import text

_QDO_EXITS = {Verdict.TRUE: 10, Verdict.FALSE: 20, Verdict.UNKNOWN: 0}
_EXPECTABLE = ("dc", "not-dc", "true", "false")


def solve(
    files: options.Files,
    engine: Annotated[
        str, Option(metavar="NAME", help="auto, or one that `cstnqbf engines` lists.")
    ] = "auto",
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    mode: Annotated[
        str, Option(metavar="dynamic|weak|strong", help="The kind of controllability.")
    ] = "dynamic",
    certificate: Annotated[
        str | None,
        Option(metavar="PATH", help="Write the proof here: JSON, or a formula's as .qrp."),
    ] = None,
    chosen_path: Annotated[
        str | None,
        Option("--chosen", metavar="OUT", help="Write what is left once the decisions are made."),
    ] = None,
    expect: Annotated[
        str | None, Option(metavar="VERDICT", help="Exit 1 unless it is dc, not-dc, true or false.")
    ] = None,
    qdo: Annotated[bool, Option("--qdo", help="Print and exit as QBF solvers do.")] = False,
    timeout: options.Timeout = None,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    checkers: options.Checkers = None,
    as_json: options.Json = False,
) -> int:
    """Decide networks or formulas."""
    question = options.Question(semantics, reaction_time)
    chosen, *others = options.chosen_engines(engine, checkers)
    if others:
        raise InputError("solve takes one engine; `cstnqbf crosscheck --engines` compares several")
    if expect not in (None, *_EXPECTABLE):
        raise InputError(f"--expect takes {', '.join(_EXPECTABLE)}, not {quoted(str(expect))}")
    if (certificate or qdo) and (len(files) > 1 or mode != "dynamic"):
        raise InputError("--certificate and --qdo take one file, and no --mode")
    if chosen_path:
        if len(files) > 1 or mode != "dynamic" or qdo or chosen_path == "-":
            raise InputError(
                "--chosen takes one network and a file to write, and no --mode or --qdo"
            )
        options.check_chosen_path(chosen_path, *files, *filter(None, [certificate]))
    if qdo and (as_json or expect):
        raise InputError("--qdo has its own output and exit codes: leave out --json and --expect")
    if certificate:
        options.check_certificate_path(certificate, *files)

    def handle(file: str) -> int:
        problem = read(file)
        asked = question.about(file, problem)
        if qdo and not isinstance(problem, Formula):
            raise InputError("--qdo is for formulas, and this is a network", file=file)
        if chosen_path and isinstance(problem, Formula):
            raise InputError("--chosen is for networks, and this is a formula", file=file)
        deadline = Deadline(timeout)
        with alive(file, timeout):
            result = solving.solve(
                problem, engine=chosen, semantics=asked, mode=mode, certificate=bool(certificate),
                first_move=qdo, timeout=timeout, memory=memory,
            )  # fmt: skip
        saved = _save_certificate(result, certificate)
        code = Exit.OK
        if chosen_path and isinstance(problem, Network):
            code = _save_chosen(problem, result, chosen_path, deadline, memory)
        is_chosen = bool(chosen_path) and code == Exit.OK
        if qdo and isinstance(problem, Formula):
            say(text.qdo_lines(problem, result))
            return _QDO_EXITS[result.verdict]
        if as_json:
            fields = result.to_json() | ({"certificate": saved} if certificate else {})
            fields |= {"chosen": chosen_path if is_chosen else None} if chosen_path else {}
            say_json(file, fields, problem.notes)
        else:
            say(text.result_lines(file, problem, result))
            if certificate and result.verdict != Verdict.UNKNOWN:
                say([f"  Certificate written to {saved}" if saved else _no_certificate(result)])
            if is_chosen:
                say([f"  The network that is left is written to {chosen_path}"])
            if mode == "dynamic":
                note_instant_reaction(problem, result, timeout, memory)
        if result.verdict == Verdict.UNKNOWN:
            return Exit.UNKNOWN
        if expect not in (None, result.verdict):
            warn(file, [f"expected {expect}, but the verdict is {result.verdict}"])
            return Exit.REJECTED
        return code

    return for_each_file(files, as_json, handle, {**question.json, "engine": engine, "seconds": 0})


def _save_certificate(result: Result, path: str | None) -> str | None:
    if path is None or result.certificate is None:
        return None
    from cstn_qbf.formats.certificate import save_certificate

    save_certificate(result.certificate, path)
    if extension_of(path) == ".qrp" and not isinstance(result.certificate, Resolution):
        warn(path, ["it is JSON, since QRP holds only the proofs that DepQBF makes of formulas"])
    return path


def _save_chosen(
    network: Network, result: Result, path: str, deadline: Deadline, memory: int
) -> Exit:
    if result.verdict == Verdict.DC and network.has_decisions and not result.chosen:
        # Only `choices` tells a choice. Another engine's strategy may have waited for news.
        asked = network.revised(decide_in_advance=True)
        semantics, timeout = result.semantics or STANDARD, deadline.allowance()
        result = solving.solve(asked, semantics=semantics, timeout=timeout, memory=memory)
    if result.verdict == Verdict.DC:
        warn(path, save(result.chosen or network, path))
        return Exit.OK
    is_unknown = result.verdict == Verdict.UNKNOWN
    works = "is known to work" if is_unknown else "works"
    warn(path, [f"not written, as no choice made in advance {works}"])
    return Exit.UNKNOWN if is_unknown else Exit.REJECTED


def _no_certificate(result: Result) -> str:
    lack = f"This verdict comes with no certificate from {result.engine}; the file is untouched."
    if result.semantics:
        return f"  {lack} table and diagram prove both verdicts, if there are no decisions."
    return (
        f"  {lack} A proof by DepQBF needs the engine auto or qbf, the extra qbf, and a trace that "
        "ends within --timeout and fits in a quarter of --memory and in 256 MiB."
    )


def note_instant_reaction(
    problem: Problem, result: Result, timeout: float | None, memory: int
) -> None:
    """A courtesy, so it gets about as long as the verdict took, and stays inside the timeout."""
    allowed = min(2 + 3 * result.seconds, (timeout or float("inf")) - result.seconds)
    if (result.verdict, result.semantics) == (Verdict.NOT_DC, STANDARD) and allowed > 0:
        with alive("with instant reaction", allowed):
            instant = solving.solve(problem, semantics=INSTANT, timeout=allowed, memory=memory)
        if instant.verdict == Verdict.DC:
            say([f"  {text.INSTANT_NOTE}"])
