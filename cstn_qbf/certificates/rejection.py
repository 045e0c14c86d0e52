"""How every check reports what fails."""

from typing import NoReturn


class RejectedError(Exception):
    """With the reason, and the scenario in which it shows if there is one."""


def reject(reason: str) -> NoReturn:
    raise RejectedError(reason)
