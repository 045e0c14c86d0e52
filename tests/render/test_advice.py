"""Every change that a command prints does what its sentence says, when made in the file."""

import re
from collections import Counter
from fractions import Fraction
from random import Random

import pytest

from cases import ROOT, SEMANTICS, seeds
from cstn_qbf import loads, solve
from cstn_qbf.model.semantics import semantics_options

ROW = re.compile(r"  line (\d+): .*\n      (?:its (upper|lower) bound: )?(.*)")
HAIR = Fraction(1, 1000)


def random_plan(seed):
    """With ranges, alternatives, links and perhaps a clock, in each of the usual spellings."""
    random = Random(f"advice {seed}")
    lines = ["task P observes p", "task Q observes q", "task A", "task B", "task C", "task X if p"]
    lines += ["unit hours", "clock A"] * (seed % 4 == 0)
    lines += [f"contingent C - B in [1, {random.randint(2, 5)}]"] * (seed % 2)
    for _ in range(random.randint(4, 7)):
        (later, earlier), low = random.sample("PQABCX", 2), random.randint(-4, 4)
        high = low + random.randint(-1, 6)
        bound = random.choice(
            (
                f"{later} - {earlier} in [{low}, {high}]",
                f"{later} >= {earlier} + {low}",
                f"{later} <= {earlier} + {high}",
                f"{low} <= {later} - {earlier} <= {high}",
                f"{later} - {earlier} = {low}",
            )
        )
        condition = random.choice(("", "", " if p", " if !p", " if q", " if !q", " if p | q"))
        lines.append("fixed " * (random.random() < 0.1) + bound + condition)
    return lines


def holds(lines, changes, semantics, line=None, side=None, by=0):
    """With the changed lines in place, and then one side of one line loosened a little."""
    network = loads("\n".join(changes.get(n, each) for n, each in enumerate(lines, 1)))
    editor = network.edit()
    for part in network.named.constraints:
        is_lower = part.at_least is not None
        if part.line == line and side in (None, "lower" if is_lower else "upper"):
            bound = {"at_least": part.at_least - by} if is_lower else {"at_most": part.at_most + by}
            editor.change(part, **bound)
    return solve(editor.build(), semantics=semantics).verdict == "dc"


def rows_of(text):
    return [(int(line), side or None, remark) for line, side, remark in ROW.findall(text)]


def check_explain(said, lines, semantics):
    if "relaxation resolves this conflict" not in said:
        return
    is_only, rows = "It is the only conflict" in said, rows_of(said)
    if not is_only:  # Then the sentence is about the lines that are shown.
        shown = {int(each) for each in re.findall(r"  line (\d+):", said)}
        if any("|" in lines[n - 1] or side for n, side, _ in rows) or "fixed" in said:
            return
        is_bound = re.compile(r"(?!task|unit|clock|contingent)").match
        lines = ["" if is_bound(x) and n not in shown else x for n, x in enumerate(lines, 1)]
    for line, side, remark in rows:
        if match := re.fullmatch(r"relax by (more than )?\S+ (?:to|past) (.*)", remark):
            changes, more = {line: match[2]}, HAIR * bool(match[1])
        elif remark == "relax by any amount above 0":
            changes, more = {}, HAIR
        else:
            continue
        assert holds(lines, changes, semantics, line, side, more), said
        if "|" not in lines[line - 1]:
            assert not holds(lines, changes, semantics, line, side, more - HAIR), said
        yield "only" if is_only else "one of several"


def check_repair(said, lines, semantics):
    def changes_in(text):
        found = [(n, re.fullmatch(r"becomes (.*) \(by .*", x)[1]) for n, _, x in rows_of(text)]
        assert len(set(found)) == len(dict(found)), said
        return dict(found)

    if "makes it controllable" in said:
        first, *others = re.split(r"(?m)^(?=Or)", said)
        assert holds(lines, changes_in(first), semantics), said
        yield "repair"
        for other in others:
            heading = other.partition("\n")[0]
            replaced = set(map(int, re.findall(r"line (\d+)", heading))) or changes_in(first)
            kept = {n: text for n, text in changes_in(first).items() if n not in replaced}
            assert holds(lines, kept | changes_in(other), semantics), said
            yield "in place" if kept else "instead"


def check_slack(said, lines, semantics):
    for line, side, remark in rows_of(said):
        if match := re.fullmatch(r"slack .*?, (to|short of) (.*)", remark):
            changes, back = {line: match[2]}, HAIR * (match[1] != "to")
            assert holds(lines, changes, semantics, line, side, back), said
            assert not holds(lines, changes, semantics, line, side, back - HAIR), said
            yield "slack"


def check_narrow(said, lines, semantics):
    if "makes it controllable" in said:
        changes = {line: remark.removeprefix("becomes ") for line, _, remark in rows_of(said)}
        assert changes and holds(lines, changes, semantics), said
        yield "narrow"


@pytest.mark.parametrize(
    ("command", "check", "kinds"),
    [
        ("explain", check_explain, {"only", "one of several"}),
        ("repair", check_repair, {"repair", "instead", "in place"}),
        ("slack", check_slack, {"slack"}),
        ("narrow", check_narrow, {"narrow"}),
    ],
)
def test_on_random_plans(cli, write, command, check, kinds):
    checked = Counter()
    for seed in seeds(240, 3000):
        lines, semantics = random_plan(seed), SEMANTICS[seed % 3]
        outcome = cli(command, write("a.tnet", "\n".join(lines)), *semantics_options(semantics))
        checked.update(check(outcome.out, lines, semantics))
    assert set(checked) == kinds, checked


def test_the_only_conflict_may_need_more_than_its_own_constraints_do(cli):
    path = ROOT / "examples/clinic-too-slow.tnet"
    said = cli("explain", path).out
    assert "relax by 55, to CallTeam - LabResult >= -55" in said
    assert len([*check_explain(said, path.read_text().splitlines(), SEMANTICS[0])]) == 3


@pytest.mark.parametrize("indent", ["", "   "])
def test_where_both_sides_of_a_range_change_each_row_shows_both(cli, write, indent):
    lines = ["task A", "task B", "fixed contingent B - A in [1, 9]"]
    lines.append(f"{indent}B - A in [4, 6] # narrow")
    said = cli("repair", write("a.tnet", "\n".join(lines))).out
    assert said.count("becomes B - A in [1, 9] (by 3)") == 2
    assert [*check_repair(said, lines, SEMANTICS[0])] == ["repair"]
