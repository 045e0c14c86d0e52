# The public API: the one list of its names, for type checkers and at run time alike.

from . import generate as generate
from .analysis.explanation import explain as explain
from .analysis.summary import info as info
from .batch.bench import bench as bench
from .batch.crosscheck import crosscheck as crosscheck
from .batch.declarations import load_checkers as load_checkers
from .batch.fuzzing import crosscheck_random as crosscheck_random
from .certificates.checker import verify as verify
from .engines.registry import list_engines as list_engines
from .execution.executor import Executor as Executor
from .formats.certificate import load_certificate as load_certificate
from .formats.certificate import save_certificate as save_certificate
from .formats.files import convert as convert
from .formats.files import dumps as dumps
from .formats.files import load as load
from .formats.files import loads as loads
from .formats.files import save as save
from .model.builder import NetworkBuilder as NetworkBuilder
from .model.errors import InputError as InputError
from .model.errors import UndecidedError as UndecidedError
from .model.formula import Formula as Formula
from .model.network import Network as Network
from .model.result import Result as Result
from .model.result import Verdict as Verdict
from .model.semantics import Semantics as Semantics
from .render.drawing import draw as draw
from .render.explanation_page import save_explanation as save_explanation
from .render.report import report as report
from .solving import solve as solve
from .translate.decode import decode as decode
from .translate.decode import strategy_for_decoded as strategy_for_decoded
from .translate.encode import encode as encode

__version__: str
from .analysis.repair import repair as repair
