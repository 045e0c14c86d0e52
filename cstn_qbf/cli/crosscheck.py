"""`cstnqbf crosscheck`."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from cstn_qbf.cli import options
from cstn_qbf.cli.output import Exit, for_each_file, gravest, read, say, say_json, warn
from cstn_qbf.cli.sizes import with_sizes
from cstn_qbf.cli.solve import note_instant_reaction
from cstn_qbf.crosschecks.crosscheck import DEFAULT_TIMEOUT, CrossCheck, stages_of
from cstn_qbf.crosschecks.crosscheck import check as check_problem
from cstn_qbf.crosschecks.defaults import DEFAULT_ENGINES
from cstn_qbf.crosschecks.disputes import keep
from cstn_qbf.crosschecks.panel import Panel
from cstn_qbf.engines.interface import DEFAULT_MEMORY_MB, Engine
from cstn_qbf.engines.registry import find_engines, questions_for
from cstn_qbf.formats.files import Problem
from cstn_qbf.formats.files import save as save_problem
from cstn_qbf.formats.storage import make_folder
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.result import Result
from cstn_qbf.model.semantics import STANDARD, semantics_json, semantics_text
from cstn_qbf.processes.signals import orderly_termination
from cstn_qbf.render.text import duration_text, sizes_text, verdict_text
from cstn_qbf.render.trials_text import Tally, sizes_of

_EXITS = {"agree": Exit.OK, "disagree": Exit.REJECTED, "inconclusive": Exit.UNKNOWN}


@with_sizes
def crosscheck(
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE...]", help="Networks or formulas.")
    ] = None,
    engines: Annotated[
        str | None,
        Option(metavar="A,B", help="By default recursive, qbf, auto and morris, as they suit."),
    ] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    random: Annotated[
        int | None, Option(metavar="N", min=1, help="Check N generated networks instead of files.")
    ] = None,
    seed: Annotated[int, Option(metavar="S", help="The seed for --random.")] = 0,
    family: Annotated[
        str | None,
        Option("--family", metavar="FAMILY", help="For --random: pairs of one of generate's."),
    ] = None,
    save: Annotated[
        str, Option(metavar="FOLDER", help="Where shrunk disagreements go.")
    ] = "disagreements",
    max_disagreements: Annotated[
        int, Option(metavar="N", min=1, help="Stop --random after this many.")
    ] = 5,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    memory: options.Memory = DEFAULT_MEMORY_MB,
    jobs: Annotated[
        int | None,
        Option(metavar="N", min=1, help="As -j; but with --family shop, the jobs of the shop."),
    ] = None,
    workers: Annotated[
        int | None,
        Option("-j", metavar="N", min=1, help="Engines at a time; by default one a core."),
    ] = None,
    checkers: options.Checkers = None,
    as_json: options.Json = False,
    *,
    sizes: dict[str, int],
) -> int:
    """Run several engines side by side, compare their verdicts, and verify a certificate.

    If they disagree, a verified certificate says who is wrong, and a minimal network on which they
    still disagree is saved with the command that replays it.
    """
    if bool(files) == bool(random):
        raise InputError("give either files or --random N")
    if files and (family or sizes):
        raise InputError("--family and its sizes go with --random N, and not with files")
    if family == "shop" and jobs:
        sizes, jobs = sizes | {"jobs": jobs}, None
    names = ",".join(DEFAULT_ENGINES) if engines is None else engines
    chosen = find_engines(options.chosen_engines(names, checkers))
    if checkers and not any(engine.definition for engine in chosen):
        warn(checkers, ["none of its checkers is among the --engines"])
    question = options.Question(semantics, reaction_time)
    given = question.roughly if files else options.chosen_semantics(semantics, reaction_time)
    turns = questions_for(chosen, given if question.is_given else None, None)
    panel = Panel(
        chosen, (turns or [STANDARD])[0], timeout, memory, workers or jobs, engines is None
    )
    teller = _Teller(panel, save, ["--checkers", checkers] if checkers else [], as_json)
    if random:
        from cstn_qbf.crosschecks.fuzzing import trials

        found = trials(random, seed, panel, turns, family, sizes)
        # The trials hold children while they are suspended, and cannot see a signal then.
        with orderly_termination(), closing(found):
            return _tell_trials(found, random, seed, max_disagreements, teller)

    def handle(file: str) -> int:
        problem = read(file)
        asked = question.about(file, problem) if question.is_given else panel.semantics
        teller.tell(f"{file}: {sizes_text(problem)}")
        check = check_problem(problem, replace(panel, semantics=asked), teller.show)
        teller.conclude(file, check, getattr(problem, "unit", None))
        if check.status == "inconclusive" and sum(not each.cause for each in check.results) > 1:
            warn(file, [f"every answer came from {min(check.methods)}, so this compared nothing"])
        if check.status == "agree" and not as_json:
            note_instant_reaction(
                problem, replace(check.results[0], verdict=check.verdict), 2, memory
            )
        return _exit_of(check)

    failure = {
        "engine": names,
        "seconds": 0,
        "status": "inconclusive",
        "certified": False,
        "proven": "unknown",
        "results": [],
    }
    named = question.json if question.is_given else semantics_json(panel.semantics)
    return for_each_file(files or [], as_json, handle, named | failure)


def _exit_of(check: CrossCheck) -> Exit:
    return Exit.REJECTED if check.rejected else _EXITS[check.status]


@dataclass(frozen=True)
class _Teller:
    panel: Panel
    folder: str
    replay_options: list[str]
    as_json: bool

    def tell(self, *lines: str) -> None:
        if not self.as_json:
            say(lines)

    def show(self, engine: Engine, result: Result) -> None:
        label = engine.name if engine.name == result.engine else f"{engine.name} ({result.engine})"
        note = "guided by a certificate" if result.guided else result.reason or ""
        line = f"  {label:18} {result.verdict:7} {duration_text(result.seconds):>8}  {note}"
        self.tell(line.rstrip())

    def conclude(self, name: str, check: CrossCheck, unit: str | None, **more: object) -> None:
        semantics = check.results[0].semantics
        told = partial(verdict_text, semantics=semantics, unit=unit)
        verdict = f" under {semantics_text(semantics, unit)}" if semantics else ""
        proof = "CERTIFICATE REJECTED" if check.rejected else "a certificate was verified"
        proof = f"no certificate ({check.lacking})" if check.lacking else proof
        if check.status == "agree":
            verdict = f": {told(check.verdict)}; {proof}"
        elif check.status == "inconclusive":
            said = [each.verdict for each in check.results if not each.cause]
            if said or check.proven != "unknown":
                who = f"only {min(check.methods)} says" if said else "no engine says"
                verdict = f": {who} {told([*said, check.proven][0])}; {proof}"
        self.tell(f"{name}: {check.status}{verdict}")
        if check.rejected:
            print(f"cstnqbf: error: {name}: {check.rejected}", file=sys.stderr)

        def tell_json(saved: dict[str, Any]) -> None:
            if self.as_json:
                fields: dict[str, Any] = check.to_json()
                results = [{"file": name, **each} for each in fields["results"]]
                say_json(name, fields | {"results": results} | saved | more)

        def on_interrupt(saved: dict[str, Any]) -> None:
            warn(name, [f"shrinking was interrupted at {saved['minimal']}, the smallest so far"])
            tell_json(saved)

        tell_json(self._settle(check, on_interrupt) if check.status == "disagree" else {})

    def tell_trial(self, name: str, problem: Problem, check: CrossCheck) -> None:
        self.tell(f"{name}: {sizes_text(problem)}")
        for engine, result in check.opinions:
            self.show(engine, result)
        self.conclude(name, check, None, sizes=sizes_of(problem))
        if check.rejected:
            make_folder(self.folder)
            extension = "qdimacs" if isinstance(problem, Formula) else "tnet"
            save_problem(problem, path := os.path.join(self.folder, f"{name}.{extension}"))
            warn(name, [f"saved as {path}"])

    def _settle(
        self, check: CrossCheck, on_interrupt: Callable[[dict[str, Any]], None]
    ) -> dict[str, Any]:
        dispute, saved = keep(stages_of(check), self.folder, self.replay_options, on_interrupt)
        blame = f"A verified certificate proves {dispute.proven}. Wrong: {', '.join(dispute.wrong)}"
        self.tell(
            f"  {blame if dispute.wrong else 'No certificate says who is wrong.'}",
            f"  Shrunk to {sizes_text(dispute.minimal)}: {saved['minimal']}",
            *["  Shrinking ran out of time: replay it to go on."] * (not dispute.is_minimal),
            f"  Replay: {saved['replay']}",
        )
        return saved


def _tell_trials(
    trials: Iterable[tuple[Problem, CrossCheck]], count: int, seed: int, most: int, teller: _Teller
) -> int:
    from cstn_qbf.cli.progress import progress_bar

    exits, tally = Counter[Exit](), Tally()
    try:
        with progress_bar(teller.as_json) as advance:
            for number, (problem, check) in enumerate(trials):
                tally.add(problem, check)
                exits[_exit_of(check)] += 1
                if teller.as_json or _exit_of(check) == Exit.REJECTED:
                    teller.tell_trial(f"random-{seed}-{number}", problem, check)
                advance(count)
                if exits[Exit.REJECTED] == most:
                    break
    finally:
        if exits:  # Also after Ctrl-C, since a long run is often ended so.
            teller.tell(*tally.lines(seed))
    return gravest(exits)
