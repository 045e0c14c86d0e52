"""What the families share."""

from numbers import Integral
from string import ascii_letters

from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import is_controllable
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import InputError, UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import Semantics

_MAX_SIZE = 1_000_000
# Several minutes.
_MAX_STEPS = 2_000_000_000


def require_sizes(**sizes: tuple[int, int]) -> None:
    """Each size comes with the least that it may be."""
    for name, (size, least) in sizes.items():
        if not (isinstance(size, Integral) and least <= size <= _MAX_SIZE):
            raise InputError(f"{name} must be from {least} to {_MAX_SIZE:,} here, not {size!r}")


def proposition_names(count: int) -> list[str]:
    """Letters while GraphML can hold them."""
    return list(ascii_letters[:count]) if count <= 31 else [f"p{i}" for i in range(count)]


def controllable(network: Network, semantics: Semantics, steps: int | None = None) -> bool:
    """Bounded by steps and not by time, so that what is generated never depends on the machine.

    A family that gives `steps` is shaped by what fits in them, so it is not helped by unfolding.
    """
    request = Request(semantics, Deadline(), steps=steps or _MAX_STEPS, may_unfold=not steps)
    try:
        return is_controllable(network, request)
    except UndecidedError as error:
        reason = (
            f"generating means solving, and this network is too hard ({error}): try another seed"
        )
        raise UndecidedError(error.cause, reason) from None
