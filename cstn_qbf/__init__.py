"""Decide, prove and explain the dynamic controllability of Conditional Simple Temporal Networks.

The names in `__all__` are the public API; docs/python.md describes them. Each is imported on first
use, which keeps the command's start-up short.
"""

import importlib
from typing import TYPE_CHECKING, Any

from cstn_qbf.model.version import __version__ as __version__

if TYPE_CHECKING:
    from cstn_qbf import generate
    from cstn_qbf.analysis.executor import Executor
    from cstn_qbf.analysis.explanation import explain
    from cstn_qbf.analysis.summary import info
    from cstn_qbf.batch.bench import bench
    from cstn_qbf.batch.crosscheck import crosscheck
    from cstn_qbf.batch.external import load_checkers
    from cstn_qbf.batch.fuzzing import crosscheck_random
    from cstn_qbf.certificates.checker import verify
    from cstn_qbf.engines.registry import list_engines
    from cstn_qbf.formats.certificate import load_certificate, save_certificate
    from cstn_qbf.formats.files import convert, dumps, load, loads, save
    from cstn_qbf.model.builder import NetworkBuilder
    from cstn_qbf.model.errors import InputError, UndecidedError
    from cstn_qbf.model.formula import Formula
    from cstn_qbf.model.network import Network
    from cstn_qbf.model.result import Result, Verdict
    from cstn_qbf.model.semantics import Semantics
    from cstn_qbf.render.drawing import draw
    from cstn_qbf.render.explanation_page import save_explanation
    from cstn_qbf.render.report import report
    from cstn_qbf.solving import solve
    from cstn_qbf.translate.decode import decode, strategy_for_decoded
    from cstn_qbf.translate.encode import encode

_MODULES = {
    "analysis.executor": ["Executor"],
    "analysis.explanation": ["explain"],
    "analysis.summary": ["info"],
    "batch.bench": ["bench"],
    "batch.crosscheck": ["crosscheck"],
    "batch.external": ["load_checkers"],
    "batch.fuzzing": ["crosscheck_random"],
    "certificates.checker": ["verify"],
    "engines.registry": ["list_engines"],
    "formats.certificate": ["load_certificate", "save_certificate"],
    "formats.files": ["convert", "dumps", "load", "loads", "save"],
    "model.builder": ["NetworkBuilder"],
    "model.errors": ["InputError", "UndecidedError"],
    "model.formula": ["Formula"],
    "model.network": ["Network"],
    "model.result": ["Result", "Verdict"],
    "model.semantics": ["Semantics"],
    "render.drawing": ["draw"],
    "render.explanation_page": ["save_explanation"],
    "render.report": ["report"],
    "solving": ["solve"],
    "translate.decode": ["decode", "strategy_for_decoded"],
    "translate.encode": ["encode"],
}

__all__ = [
    "Executor", "Formula", "InputError", "Network", "NetworkBuilder", "Result", "Semantics",
    "UndecidedError", "Verdict", "bench", "convert", "crosscheck", "crosscheck_random", "decode",
    "draw", "dumps", "encode", "explain", "generate", "info", "list_engines", "load",
    "load_certificate", "load_checkers", "loads", "report", "save", "save_certificate",
    "save_explanation", "solve", "strategy_for_decoded", "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "generate":
        return importlib.import_module(f"{__name__}.generate")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
