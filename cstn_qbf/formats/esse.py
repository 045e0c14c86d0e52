"""ESSE text: blocks of propositions, time points and constraints. See docs/formats.md."""

import re
from collections import deque
from collections.abc import Sequence
from itertools import count

from cstn_qbf.building.draft import Draft, Literals
from cstn_qbf.formats.renaming import renamed
from cstn_qbf.formats.tokens import PLAIN_NAME, Tokens, conjunctions, split
from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.features import CSTNU_PLUS
from cstn_qbf.model.instance import incoherent_propositions
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import WHOLE_PATTERN, number_text

TAKES = CSTNU_PLUS
_BLOCKS = ("Propositions", "TimePoints", "ContingentLinks", "Constraints")
_LABEL = "([A-Za-z0-9_! ]*+)"
# A whole line with one entry, as nearly all are written.
_CONSTRAINT = re.compile(
    rf"[ \t]*+\(({PLAIN_NAME}) - ({PLAIN_NAME}) <= ({WHOLE_PATTERN}) :{_LABEL}\)"
)
_TIME_POINT = re.compile(rf"[ \t]*+\(({PLAIN_NAME}) :{_LABEL}\)")
# These stand among the words for a run of constraints and for a time point. They are no words.
_RUN, _POINT = "\n", "\r"
_Entry = tuple[str, str, int, Literals, int]


def read(text: str) -> Network:
    try:
        return _Reader(text, in_runs=True).read()
    except InputError:
        return _Reader(text, in_runs=False).read()  # Word by word, which finds the exact fault.


class _Reader:
    def __init__(self, text: str, in_runs: bool) -> None:
        words: list[str] = []
        self._lines: list[int] = []
        self._runs: deque[list[_Entry]] = deque()
        self._points: deque[tuple[str, Literals]] = deque()
        labels = conjunctions(None)
        run: list[_Entry] | None = None
        for line, content in enumerate(text.split("\n"), 1):
            if in_runs and (match := _CONSTRAINT.fullmatch(content)):
                if run is None:
                    self._runs.append(run := [])
                    words.append(_RUN)
                    self._lines.append(line)
                later, earlier, bound, label = match.groups()
                run.append((later, earlier, int(bound), labels[label], line))
            else:
                run = None
                if point := in_runs and _TIME_POINT.fullmatch(content):
                    self._points.append((point[1], labels[point[2]]))
                words += [_POINT] if point else split(content)
                self._lines += [line] * (len(words) - len(self._lines))
        self._tokens = Tokens(words)
        self._draft = Draft()
        self._declared: dict[str, int] = {}

    def _line(self) -> int:
        return self._lines[min(self._tokens.position, len(self._lines) - 1)]

    def read(self) -> Network:
        seen = set()
        try:
            while self._tokens.peek():
                seen.add(self._read_block())
        except InputError as error:
            raise InputError(error.cause, error.line or self._line()) from None
        for needed in ("TimePoints", "Constraints"):
            if needed not in seen:
                raise InputError(f"there is no {needed} block: is the file cut off?", self._line())
        network = self._draft.build()
        for name, line in self._declared.items():
            if name not in self._draft.revealers:
                raise InputError(f"no time point observes or decides {quoted(name)}", line)
        return network

    def _read_block(self) -> str:
        tokens = self._tokens
        block = next((name for name in _BLOCKS if tokens.accept(name.lower())), None)
        if block is None:
            hint = suggestion(tokens.peek(), _BLOCKS)
            raise InputError(f"{tokens.unexpected('one of ' + ', '.join(_BLOCKS))}{hint}")
        tokens.expect("{")
        while not tokens.accept("}"):
            line = self._line()
            if not tokens.peek():
                raise InputError(f"the {block} block is not closed: is the file cut off?")
            if block == "Constraints" and tokens.accept(_RUN):
                for later, earlier, bound, label, line in self._runs.popleft():
                    self._draft.constraint(later, earlier, at_most=bound, when=label, line=line)
            elif block == "TimePoints" and tokens.accept(_POINT):
                name, label = self._points.popleft()
                self._draft.task(name, when=label, line=line)
            elif block == "Propositions":
                self._declared[tokens.name("a proposition")] = line
                tokens.accept(",")
            elif block == "ContingentLinks":
                self._read_link(line)
            else:
                tokens.expect("(")
                (self._read_time_point if block == "TimePoints" else self._read_constraint)(line)
        return block

    def _read_time_point(self, line: int) -> None:
        tokens = self._tokens
        name = tokens.name("a time point's name")
        roles = {}
        if role := ("observes" if tokens.accept("?") else "decides" if tokens.accept("!") else ""):
            tokens.expect(":")
            roles[role] = tokens.name("a proposition")
        self._draft.task(name, **roles, when=self._read_label(), line=line)

    def _read_operand(self) -> str:
        name = self._tokens.name("a time point's name")
        if not self._tokens.accept("?"):
            self._tokens.accept("!")
        return name

    def _read_link(self, line: int) -> None:
        tokens = self._tokens
        tokens.expect("(")
        earlier, bounds = self._read_operand(), []
        try:
            for side in (-1, 1):
                tokens.expect(",")
                bounds.append(tokens.bound(side))
            tokens.expect(",")
            later = self._read_operand()
            tokens.expect(")")
        except InputError as error:
            shape = "is not like (A,1,3,C)"
            raise InputError(f"the link from {quoted(earlier)} {shape}: {error.cause}") from None
        self._draft.link(later, earlier, at_least=bounds[0], at_most=bounds[1], line=line)

    def _read_constraint(self, line: int) -> None:
        later = self._read_operand()
        self._tokens.expect("-")
        earlier = self._read_operand()
        self._tokens.expect("<=")
        bound = self._tokens.bound(1)
        self._tokens.refuse_decimal_comma()
        self._draft.constraint(later, earlier, at_most=bound, when=self._read_label(), line=line)

    def _read_label(self) -> Literals:
        tokens, literals = self._tokens, []
        if tokens.peek() != ")":
            tokens.expect(":")
        while not tokens.accept(")"):
            value = not tokens.accept("!")
            literals.append((tokens.name("a proposition or ')'"), value))
        return tuple(literals)


def _is_name(name: str) -> bool:
    """To ESSE's own parser."""
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)) and name not in _BLOCKS


def _beyond_esse(network: Network) -> list[str]:
    """What we can read back, but ESSE itself does not take."""
    faults = {
        "there are no tasks": not network.tasks,
        "a link has just one duration": any(k.at_least == k.at_most for k in network.links),
        "a link's bound is over 32 bits": any(k.at_most >= 2**31 for k in network.links),
        "some bounds are not whole numbers": any(b.denominator != 1 for b in network.all_bounds),
        "there are over 64 propositions": len(network.propositions) > 64,
    }
    notes = [
        f"{fault}, so ESSE itself will not read this" for fault, is_so in faults.items() if is_so
    ]
    if incoherent_propositions(network):
        notes.append("a label breaks WD2 or WD3, so to ESSE this network is not well defined")
    return notes


def write(network: Network, header: Sequence[str]) -> tuple[str, list[str]]:
    tasks, task_notes = renamed("task", network.task_names, _is_name, (f"T{i}" for i in count(1)))
    taken = set(tasks)  # ESSE has one space of names for both.
    propositions, proposition_notes = renamed(
        "proposition",
        network.proposition_names,
        lambda name: _is_name(name) and name not in taken,
        (f"p{i}" for i in count(1) if f"p{i}" not in taken),
    )
    roles = {
        each.task: f"{'!' if each.decided else '?'} : {name}"
        for each, name in zip(network.propositions, propositions, strict=True)
    }

    def text(label: Label) -> str:
        return " ".join("!" * (lit < 0) + propositions[proposition_of(lit)] for lit in label)

    contents: tuple[list[str], ...] = (
        [" ".join(propositions)] if propositions else [],
        [f"({tasks[i]}{roles.get(i, '')} : {text(t.label)})" for i, t in enumerate(network.tasks)],
        [
            f"({tasks[start]},{number_text(low)},{number_text(high)},{tasks[end]})"
            for start, end, low, high, _ in network.links
        ],
        [
            f"({tasks[c.target]} - {tasks[c.source]} <= {number_text(c.bound)} : {text(c.label)})"
            for c in network.constraints
        ],
    )
    notes = task_notes + proposition_notes + _beyond_esse(network)
    lines = [f"# {line}".rstrip() for line in (*header, *notes)]
    for block, entries in zip(_BLOCKS, contents, strict=True):
        lines += [f"{block} {{", *(f"  {entry}" for entry in entries), "}", ""]
    return "\n".join(lines), notes
