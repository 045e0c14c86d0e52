"""Reads .tnet, and reports all its errors at once.

Most lines have one of three plain shapes, which patterns take apart. Any other goes to the grammar.
"""

import re
from contextlib import suppress
from itertools import starmap
from math import inf

from cstn_qbf.building.draft import Draft
from cstn_qbf.building.expanding import expanded
from cstn_qbf.formats.tnet.ranges import SETTINGS, Range, read_alternatives
from cstn_qbf.formats.tnet.statements import (
    read_advance,
    read_keyword,
    read_link,
    read_setting,
    read_task,
    read_use,
)
from cstn_qbf.formats.tokens import PLAIN_NAME, SYMBOLS, Tokens, conjunctions, spans, split
from cstn_qbf.model.disjunctions import Either, Use
from cstn_qbf.model.errors import MAX_ERRORS, InputError, all_at_once, suggestion
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import WHOLE_PATTERN, Number, exact
from cstn_qbf.model.times import is_clock_time, offset_doubts
from cstn_qbf.model.words import at_line

MAX_ADDED_LITERALS = 1_000_000

_ENDING = rf"(?: if (!?{PLAIN_NAME}(?: & !?{PLAIN_NAME})*+))?"
_DIFFERENCE = f"({PLAIN_NAME}) - ({PLAIN_NAME})"
_RANGE = rf"in \[({WHOLE_PATTERN}), ({WHOLE_PATTERN})\]"
_CONSTRAINT = re.compile(
    rf"(fixed )?{_DIFFERENCE} (?:<= ({WHOLE_PATTERN})|>= ({WHOLE_PATTERN})|{_RANGE}){_ENDING}"
)
_LINK = re.compile(f"contingent {_DIFFERENCE} {_RANGE}")
_TASK = re.compile(rf"task ({PLAIN_NAME})(?: observes ({PLAIN_NAME}))?{_ENDING}")
_DASHES = {ord(each): "-" for each, meaning in SYMBOLS.items() if meaning == "-"}
_SETTING = r"(?im)^[^\w\n#]*+(?:unit|clock)\b.*"


def read(text: str) -> Network:
    return _Reader(text).read()


def _either(ranges: list[Range], line: int, fixed: bool) -> Either:
    def bound(value: Number | float | None) -> Number | None:
        return None if value is None or value in (inf, -inf) else exact(value)

    alternatives = tuple((*each[:2], bound(each.low), bound(each.high)) for each in ranges)
    return Either(alternatives, ranges[-1].condition.labels(), fixed, line)


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._lines, self._draft = text, tuple(text.split("\n")), Draft()
        self._setting_lines: dict[str, int] = {}
        self._errors: list[InputError] = []
        self._slips: list[InputError] = []
        # The words of declarations that failed. That those names are missing is no further error.
        self._lost: set[str] = set()
        # Conditions are expanded last, once their sizes are known to be within the limit.
        self._unexpanded: list[tuple[Range, int, bool]] = []
        self._added_literals = 0
        self._alternatives: list[tuple[list[Range], int, bool]] = []
        self._uses: list[Use] = []
        self._in_advance = False

    def read(self) -> Network:
        conditions, add = conjunctions(" & "), self._draft.constraint
        for line, content in enumerate(self._lines, 1):
            if match := _CONSTRAINT.fullmatch(content):
                fixed, later, earlier, high, low, least, most, when = match.groups()
                low, high = low or least, high or most
                at_least, at_most = int(low) if low else None, int(high) if high else None
                add(
                    later,
                    earlier,
                    at_least=at_least,
                    at_most=at_most,
                    when=conditions[when],
                    fixed=bool(fixed),
                    line=line,
                )
                continue
            try:
                if match := _TASK.fullmatch(content):
                    self._draft.task(
                        match[1], observes=match[2], when=conditions[match[3]], line=line
                    )
                elif match := _LINK.fullmatch(content):
                    later, earlier, low, high = match.groups()
                    self._draft.link(
                        later, earlier, at_least=int(low), at_most=int(high), line=line
                    )
                else:
                    self._read_line(content, line)
            except InputError as error:
                self._errors.append(InputError(error.cause, line))
                words = split(content)
                if suggestion(words[0], ["task"]):
                    self._lost.update(word.strip("\"'") for word in words)
                if len(self._errors) == MAX_ERRORS or self._added_literals > MAX_ADDED_LITERALS:
                    raise all_at_once(self._errors) from None
        return self._finish()

    @Lazy
    def _settings(self) -> tuple[str | None, str | None]:
        """The unit and the clock, wherever they stand. Plain lines need neither."""
        found: dict[str, str] = {}
        for content in re.findall(_SETTING, self._text):
            tokens = Tokens(split(content))
            if (keyword := read_keyword(tokens)) in SETTINGS and keyword not in found:
                # It is reported on its own line, and any value keeps others from complaining.
                found[keyword] = "minutes"
                with suppress(InputError):
                    found[keyword] = read_setting(tokens, keyword)
        self._draft.unit = found.get("unit")
        return found.get("unit"), found.get("clock")

    def _read_line(self, content: str, line: int) -> None:
        if not (words := split(content)):
            return
        tokens = Tokens(words, *self._settings)
        keyword = read_keyword(tokens)
        if keyword in SETTINGS:
            value = read_setting(tokens, keyword)
            if (first := self._setting_lines.setdefault(keyword, line)) != line:
                raise InputError(f"line {first} names the {keyword} already")
            setattr(self._draft, keyword, value)
        elif keyword == "task":
            read_task(tokens, self._draft, line)
        elif keyword == "contingent":
            read_link(tokens, self._draft, line)
        elif keyword == "use":
            self._uses.append(read_use(tokens, line))
        elif keyword == "decide":
            read_advance(tokens)
            self._in_advance = True
        else:
            *others, last = ranges = read_alternatives(tokens)
            if others:
                self._alternatives.append((ranges, line, keyword == "fixed"))
            else:
                self._unexpanded.append((last, line, keyword == "fixed"))
            literals = last.condition.literal_count * len(ranges)
            self._added_literals += max(literals - tokens.position, 0)
        if ":" in content:
            times = (
                at for at, word in zip(spans(content), words, strict=False) if is_clock_time(word)
            )
            for start, _ in times:
                doubts = offset_doubts(content[start:].translate(_DASHES))
                self._draft.ranges += ((True, at_line(line) + each) for each in doubts)
        if self._added_literals > MAX_ADDED_LITERALS:
            limit = f"{MAX_ADDED_LITERALS:,} literals"
            raise InputError(f"expanding the conditions adds more than the limit of {limit}")
        if "=<" in content.partition("#")[0] and "<=" in tokens.words:
            self._slips.append(InputError("'=<' is read as <=, which is how to write it", line))

    def _finish(self) -> Network:
        draft = self._draft
        for (later, earlier, low, high, condition), line, fixed in self._unexpanded:
            for when in condition.labels():
                draft.constraint(
                    later, earlier, at_least=low, at_most=high,
                    when=when, fixed=fixed, line=line, mark=line,
                )  # fmt: skip
        if self._unexpanded:
            written = draft.statements.line
            draft.statements.keep(sorted(range(len(written)), key=lambda row: written[row] or 0))
        try:
            network = draft.build(self._setting_lines.get("clock"))
            network = expanded(network, list(starmap(_either, self._alternatives)), self._uses)
        except InputError as error:
            found = (each for each in (error, *error.more) if each.line)
            self._errors += (each for each in found if each.missing not in self._lost)
        if self._errors:
            raise all_at_once(self._errors + self._slips[: MAX_ERRORS // 4])
        network = network.revised(source=self._lines, decide_in_advance=self._in_advance)
        if lines := {line for each, line, _ in self._unexpanded if each.condition.label_count > 1}:
            network = network.revised(split_lines=frozenset(lines))
        return network if network.tasks else network.revised(notes=("the network has no tasks",))
