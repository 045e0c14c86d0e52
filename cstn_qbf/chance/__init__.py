"""How likely a plan is to work. NumPy and SciPy are loaded only once a question is asked."""

from importlib.util import find_spec

from cstn_qbf.model.errors import Cause, UndecidedError, install_hint


def require_extra() -> None:
    if not (find_spec("numpy") and find_spec("scipy")):
        reason = f"chances need NumPy and SciPy; {install_hint('chance')}"
        raise UndecidedError(Cause.UNSUPPORTED, reason)
