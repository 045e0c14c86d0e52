"""The `cstnqbf` command. Only the module of the command that runs is imported."""

import gc
import importlib
import io
import os
import sys
from collections.abc import Callable
from functools import wraps
from shutil import get_terminal_size
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from cstn_qbf.cli.output import Exit, report_failure
from cstn_qbf.model.errors import InputError, UndecidedError, as_undecided
from cstn_qbf.model.version import __version__

# By what one wants to do: each command's module, and an example of its arguments.
_GROUPS = {
    "Ask whether a plan works": {
        "solve": ("solve", "plan.tnet --certificate proof.json"),
        "explain": ("explain", "plan.tnet -o plan.html"),
        "slack": ("slack", "plan.tnet"),
        "draw": ("explain", "plan.tnet -o plan.svg"),
    },
    "Mend it, or weigh its chances": {
        "repair": ("repair", "plan.tnet -o mended.tnet"),
        "narrow": ("narrow", "plan.tnet -o likely.tnet"),
        "simulate": ("simulate", "plan.tnet --runs 200 -o chances.html"),
    },
    "Carry it out": {
        "run": ("run", "plan.tnet --observe burnt=true --duration Baked=25"),
        "rest": ("rest", "plan.tnet --now 40 --done Start=0 --until Baked=45 -o rest.tnet"),
        "dispatchable": ("dispatchable", "plan.stnu -o ready.stnu"),
    },
    "Check an answer, or compare checkers": {
        "verify": ("verify", "plan.tnet proof.json"),
        "crosscheck": ("crosscheck", "plan.tnet --engines recursive,qbf"),
        "generate": ("generate", "workflow --propositions 3 --count 2 -o wf.tnet"),
        "bench": ("bench", "wf-*.tnet --engines auto,recursive -o results.jsonl"),
        "report": ("report", "results.jsonl -o table.tex"),
        "engines": ("inspect", "--json"),
    },
    "Work with files": {
        "info": ("inspect", "plan.tnet --json"),
        "convert": ("translate", "plan.tnet plan.cstnu"),
        "encode": ("translate", "plan.tnet -o plan.qdimacs"),
        "decode": ("translate", "plan.qdimacs -o game.tnet"),
    },
}
COMMANDS = {name: each for group in _GROUPS.values() for name, each in group.items()}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for title, names in _GROUPS.items():
            firsts = ((name, (self.commands[name].help or "").partition("\n")[0]) for name in names)
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), first) for name, first in firsts])


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cstnqbf {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Decide whether a plan with branches and uncertain durations is dynamically controllable.

    Exit codes: 0 answered, 1 disagreement or rejection, 2 bad input, 3 unknown.
    """


def _discard_output() -> None:
    """Standard output has failed, and Python would try it again on the way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _exiting(command: Callable[..., int | None]) -> Callable[..., None]:
    """Exit with the code that the command returns, if it returns one."""

    @wraps(command)
    def run(**arguments: object) -> None:
        try:
            raise typer.Exit(command(**arguments) or Exit.OK)
        except BrokenPipeError:  # Typer would exit 1, which here means a disagreement.
            _discard_output()
            raise typer.Exit(Exit.PIPE_CLOSED) from None

    return run


def application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        cls=_Grouped,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={
            "help_option_names": ["-h", "--help"],
            "terminal_width": min(get_terminal_size().columns, 100),
        },
    )
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        module, example = COMMANDS[name]
        command = getattr(importlib.import_module(f"{__package__}.{module}"), name)
        # \b keeps the paragraph from being wrapped.
        epilog = f"\b\nExample:\n  cstnqbf {name} {example}"
        app.command(name, epilog=epilog)(_exiting(command))
    return app


def run_command(arguments: list[str]) -> int:
    try:
        try:
            application(arguments)(arguments, prog_name="cstnqbf")
        finally:
            sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except (InputError, UndecidedError) as error:
        return report_failure(error)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except MemoryError:
        print("cstnqbf: gave up: out of memory", file=sys.stderr)
        return Exit.UNKNOWN
    except OSError as error:
        _discard_output()
        return report_failure(InputError(error.strerror or str(error), file=error.filename))
    except Exception as error:
        # Python would exit 1, which here means a disagreement.
        import traceback

        traceback.print_exc()
        return report_failure(as_undecided(error))
    return Exit.OK


def main() -> NoReturn:
    gc.freeze()  # What has been imported lives to the end, so collecting it only takes time.
    for name in ("stdin", "stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run_command(sys.argv[1:]))
