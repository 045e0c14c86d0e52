"""`cstnqbf generate`."""

import os
import shlex
from typing import Annotated

from typer import Argument, Option

from cstn_qbf.cli import options
from cstn_qbf.cli.alive import alive
from cstn_qbf.cli.output import write
from cstn_qbf.cli.sizes import with_sizes
from cstn_qbf.formats.files import FORMULA_FORMATS
from cstn_qbf.formats.storage import COMPRESSORS, extension_of
from cstn_qbf.generate.catalogue import FAMILIES, maker_of, pair_of
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import semantics_options
from cstn_qbf.model.version import __version__
from cstn_qbf.translate.encode import encode

_ANSWERS = {"a": "true", "b": "false"}


@with_sizes
def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help=", ".join(FAMILIES))],
    output: options.Output = "-",
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same file.")] = 0,
    count: Annotated[
        int, Option(metavar="N", min=1, help="Take N seeds in a row, and put each in its name.")
    ] = 1,
    pair: Annotated[
        bool, Option("--pair", help="Write OUTa and OUTb, just either side of controllability.")
    ] = False,
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    file_format: options.Format = None,
    *,
    sizes: dict[str, int],
) -> None:
    """Make seeded networks or formulas. Each file's header has the command that makes it again.

    As .qdimacs or .qcir, a network is written as its encoding under the given semantics.
    """
    maker = maker_of(family, sizes, pair)
    if output == "-" and (pair or count > 1):
        raise InputError("--pair and --count write several files: give -o OUT")
    asked = options.chosen_semantics(semantics, reaction_time)
    extension = (file_format or extension_of(output)).lower().removeprefix(".")
    is_formula = extension in FORMULA_FORMATS or family == "q3sat"
    is_encoded = is_formula and family != "q3sat"
    for each in range(seed, seed + count):
        path = _with_suffix(output, f"-{each}" if count > 1 else "")
        words = [word for name, size in sizes.items() for word in _option(name, size)]
        words += ["--seed", str(each), *["--pair"] * pair]
        words += semantics_options(asked) if pair or is_encoded else []
        words += ["--format", extension] if is_formula and extension else []
        words += ["-o", os.path.basename(path)] if pair else []
        with alive(f"{family}, seed {each}"):
            made = pair_of(family, sizes, each, asked) if pair else [maker(**sizes, seed=each)]
            if is_encoded:
                made = [encode(k, semantics=asked) for k in made if isinstance(k, Network)]
        for side, problem in zip("ab" if pair else [""], made, strict=True):
            header = [shlex.join(["cstnqbf", "generate", family, *words])]
            header += [f"Version: cstnqbf {__version__}"] * is_formula
            header += [f"Semantics: {str(asked).removesuffix(' semantics')}"] * is_encoded
            header += [f"Answer: {_ANSWERS[side]}"] if is_formula and pair else []
            write(problem, _with_suffix(path, side), file_format, header)


def _option(name: str, size: int) -> list[str]:
    return [f"--{name}"] if size is True else [f"--{name}", str(size)]


def _with_suffix(path: str, suffix: str) -> str:
    stem, extension = os.path.splitext(path)
    if extension.lower() in COMPRESSORS:
        return _with_suffix(stem, suffix) + extension
    return stem + suffix + extension
