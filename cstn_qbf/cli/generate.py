"""`cstnqbf generate`."""

import inspect
import os
import shlex
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from cstn_qbf import generate as families
from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import write
from cstn_qbf.formats.files import Problem
from cstn_qbf.formats.storage import COMPRESSORS
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import semantics_options

_FAMILIES: dict[str, Callable[..., Problem]] = {
    "workflow": families.workflow,
    "project": families.project,
    "shop": families.shop,
    "qloop": families.qloop,
    "scattered": families.scattered,
    "choices": families.choices,
    "random": families.random,
    "q3sat": families.q3sat,
}
_WITH_DEADLINE = ("workflow", "project", "shop")


def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help=", ".join(_FAMILIES))],
    output: options.Output = "-",
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same file.")] = 0,
    count: Annotated[
        int, Option(metavar="N", min=1, help="Take N seeds in a row, and put each in its name.")
    ] = 1,
    pair: Annotated[
        bool, Option("--pair", help="Write OUTa and OUTb, just either side of controllability.")
    ] = False,
    propositions: Annotated[int | None, Option(metavar="K", help="For networks.")] = None,
    activities: Annotated[int | None, Option(metavar="N", help="For workflow and project.")] = None,
    tasks: Annotated[
        int | None, Option(metavar="N", help="For all but workflow, shop and q3sat.")
    ] = None,
    constraints: Annotated[
        int | None, Option(metavar="M", help="For qloop, scattered, choices and random.")
    ] = None,
    contingent: Annotated[
        bool, Option("--contingent", help="For workflow: nature chooses the durations.")
    ] = False,
    machines: Annotated[int | None, Option(metavar="N", help="For project and shop.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="For shop.")] = None,
    capped: Annotated[
        bool, Option("--capped", help="For shop: some operations cannot wait long.")
    ] = False,
    inspections: Annotated[
        int | None, Option(metavar="K", help="For project: checks that may call for rework.")
    ] = None,
    setups: Annotated[
        bool, Option("--setups", help="For project: perishable set-ups beside the inspections.")
    ] = False,
    links: Annotated[int | None, Option(metavar="N", help="For random.")] = None,
    decisions: Annotated[int | None, Option(metavar="K", help="For choices and random.")] = None,
    literals: Annotated[int | None, Option(metavar="N", help="For scattered.")] = None,
    rounds: Annotated[
        int | None, Option(metavar="N", help="For q3sat: pairs of variables.")
    ] = None,
    clauses: Annotated[int | None, Option(metavar="M", help="For q3sat.")] = None,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    file_format: options.Format = None,
) -> None:
    """Make seeded networks or formulas. Each file's header has the command that makes it again."""
    if family not in _FAMILIES:
        raise InputError(f"unknown family {quoted(family)}: use {', '.join(_FAMILIES)}")
    if output == "-" and (pair or count > 1):
        raise InputError("--pair and --count write several files: give -o OUT")
    every = {
        "propositions": propositions, "activities": activities, "tasks": tasks,
        "constraints": constraints, "rounds": rounds, "clauses": clauses,
        "contingent": contingent or None, "machines": machines, "links": links,
        "decisions": decisions, "literals": literals, "inspections": inspections,
        "setups": setups or None, "jobs": jobs, "capped": capped or None,
    }  # fmt: skip
    sizes = {name: size for name, size in every.items() if size is not None}
    maker: Any = families.q3sat_pair if pair and family == "q3sat" else _FAMILIES[family]
    accepted = inspect.signature(maker).parameters
    if odd := [name for name in sizes if name not in accepted]:
        raise InputError(f"{family} takes --{', --'.join(accepted)} here, but not --{odd[0]}")
    asked = options.chosen_semantics(semantics, reaction_time)
    for each in range(seed, seed + count):
        words = [word for name, size in sizes.items() for word in _option(name, size)]
        words += ["--seed", str(each), *(["--pair", *semantics_options(asked)] if pair else [])]
        with alive(f"{family}, seed {each}"):
            made = maker(**sizes, seed=each)
            if pair and isinstance(made, Network):
                made = families.pair(made, last_only=family in _WITH_DEADLINE, semantics=asked)
        for side, problem in zip("ab", made, strict=True) if pair else [("", made)]:
            numbered = f"-{each}" if count > 1 else ""
            again = ["-o", os.path.basename(_with_suffix(output, numbered))] if pair else []
            header = [shlex.join(["cstnqbf", "generate", family, *words, *again])]
            write(problem, _with_suffix(output, numbered + side), file_format, header)


def _option(name: str, size: int) -> list[str]:
    return [f"--{name}"] if size is True else [f"--{name}", str(size)]


def _with_suffix(path: str, suffix: str) -> str:
    stem, extension = os.path.splitext(path)
    if extension.lower() in COMPRESSORS:
        return _with_suffix(stem, suffix) + extension
    return stem + suffix + extension
