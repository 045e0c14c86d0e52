"""How every check reports what fails."""

from typing import NoReturn


class RejectedError(Exception):
    """With the reason, and the scenario in which it shows if there is one."""


def reject(reason: str) -> NoReturn:
    raise RejectedError(reason)


def rejection_text(maker: str, reason: str | None) -> str:
    """For a certificate that we made ourselves."""
    return f"the certificate from {maker} was rejected, which is a fault in cstnqbf: {reason}"
