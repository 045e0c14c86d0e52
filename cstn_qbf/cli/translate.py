"""`cstnqbf encode`, `decode` and `convert`."""

from typing import Annotated

from typer import Argument, Option

from cstn_qbf.cli import options
from cstn_qbf.cli.output import check_output, read, read_network, say_json, warn, write
from cstn_qbf.engines.interface import Request
from cstn_qbf.formats.certificate import save_certificate
from cstn_qbf.formats.files import Problem
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.semantics import STANDARD
from cstn_qbf.processes.children import race
from cstn_qbf.translate import decode as decoding
from cstn_qbf.translate import encode as encoding


def _write(
    source: str, problem: Problem, output: str, file_format: str | None, as_json: bool,
    header: list[str],
) -> None:  # fmt: skip
    check_output(output, source, as_json)
    write(problem, output, file_format, header, quiet=as_json)
    if as_json:
        say_json(source, {"output": output})


def encode(
    network: Annotated[str, Argument(metavar="NETWORK", help="A network; - is standard input.")],
    output: options.Output = "-",
    grid: Annotated[
        str, Option(metavar="tight|paper", help="The paper's own grid is far larger.")
    ] = "tight",
    semantics: options.SemanticsName = None,
    reaction_time: options.ReactionTime = None,
    file_format: options.Format = None,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Translate a network to a QBF that is true if it is controllable."""
    problem = read_network(network)
    asked = options.chosen_semantics(semantics, reaction_time, problem)
    formula = race(
        [lambda: encoding.encode(problem, semantics=asked, grid=grid)], Deadline(timeout)
    )
    _write(network, formula, output, file_format, as_json, [])


def decode(
    formula: Annotated[str, Argument(metavar="FORMULA", help="A formula; - is standard input.")],
    output: options.Output = "-",
    warm_up: Annotated[
        bool, Option("--warm-up", help="The paper's simpler network, with decided propositions.")
    ] = False,
    strategy: Annotated[
        str | None,
        Option(metavar="PATH", help="If the QBF is true, write the paper's strategy here."),
    ] = None,
    file_format: options.Format = None,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Translate a QBF to a network that is controllable if it is true."""
    if strategy:
        options.check_certificate_path(strategy, formula, output)
        if warm_up:
            raise InputError("--strategy is for the full reduction, not --warm-up")
    problem = read(formula)
    if not isinstance(problem, Formula):
        raise InputError("this is a network; `cstnqbf encode` makes a formula of it", file=formula)
    header = ["Dynamically controllable exactly when the formula is true."] + [
        f"{name} is variable {problem.names.get(variable, variable)}"
        for variable, name in decoding.proposition_names(problem).items()
    ]
    _write(formula, decoding.decode(problem, warm_up=warm_up), output, file_format, as_json, header)
    if strategy:
        _write_strategy(formula, problem, strategy, timeout)


def _write_strategy(file: str, formula: Formula, path: str, timeout: float | None) -> None:
    from cstn_qbf.engines.qbf import paper_strategy

    if found := paper_strategy(formula, Request(STANDARD, Deadline(timeout))):
        save_certificate(found, path)
    else:
        warn(file, [f"the formula is false, so there is no strategy to write to {path}"])


def convert(
    source: Annotated[
        str, Argument(metavar="IN", help="A network or formula; - is standard input.")
    ],
    target: Annotated[str, Argument(metavar="OUT", help="Its extension sets the format.")],
    file_format: options.Format = None,
    as_json: options.Json = False,
) -> None:
    """Change format and keep every verdict, or refuse with the reason."""
    _write(source, read(source), target, file_format, as_json, [])
