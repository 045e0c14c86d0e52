"""Nature's part in `cstnqbf run`: from its options, or else from standard input."""

import sys
from collections.abc import Callable
from typing import TypeVar

from cstn_qbf.cli.settings import by_name, truth
from cstn_qbf.formats.tokens import name_text
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Link, Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.times import span_of, span_text

T = TypeVar("T")


class Nature:
    """`observations` and `durations` hold what has been asked for so far."""

    def __init__(self, network: Network, observe: list[str], duration: list[str]) -> None:
        self._links = network.links_by_end
        self._unit = network.unit
        seen = [each.name for each in network.propositions if not each.decided]
        self._values = by_name(observe, seen, truth, "--observe takes p=true", "task observes")
        self._lengths = by_name(
            duration, self._links, self._length, "--duration takes C=7.5", "link ends at"
        )
        self.observations: dict[str, bool] = {}
        self.durations: dict[str, Number] = {}

    def value(self, name: str) -> bool:
        if name not in self._values:
            question = f"Is {name_text(name)} true? Type y or n"
            self._values[name] = _ask(name, question, truth, f"--observe {name}=true")
        return self.observations.setdefault(name, self._values[name])

    def duration(self, name: str, link: Link) -> Number:
        if name not in self._lengths:
            low, high = span_text(link.at_least, self._unit), span_text(link.at_most, self._unit)
            question = f"How long until {name_text(name)}? Type {low} to {high}"
            self._lengths[name] = _ask(name, question, self._length, f"--duration {name}={high}")
        return self.durations.setdefault(name, self._lengths[name])

    def _length(self, name: str, word: str) -> Number:
        """One that is out of bounds is an error only when the run comes to see that."""
        if (length := span_of(word, self._unit)) < 0:
            raise InputError(
                f"the link to {quoted(name)} cannot last {span_text(length, self._unit)}"
            )
        return length

    def unused(self) -> list[str]:
        left = {
            "observed": [name for name in self._values if name not in self.observations],
            "started": [name for name in self._lengths if name not in self.durations],
        }
        return [f"never {verb} in this run: {', '.join(n)}" for verb, n in left.items() if n]


def _ask(name: str, question: str, read: Callable[[str, str], T], option: str) -> T:
    at_terminal = sys.stdin.isatty()
    while True:
        if at_terminal:
            print(f"  {question}: ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            print(end="\n" * at_terminal, file=sys.stderr)
            raise InputError(f"no value came for {quoted(name)}; {option} gives one")
        try:
            if word := line.strip().removeprefix(name + "="):
                return read(name, word)
        except InputError as error:
            if not at_terminal:
                raise
            print(f"  {error}", file=sys.stderr)
