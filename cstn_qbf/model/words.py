"""Counts, lists and places in words."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[str], most: int) -> str:
    return ", ".join(items[:most]) + f" and {len(items) - most} more" * (len(items) > most)


def at_line(line: int | None) -> str:
    """To open a message with."""
    return "" if line is None else f"line {line}: "
