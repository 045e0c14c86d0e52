"""Tables and plots from result files."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cstn_qbf import InputError, report

AWKWARD = r"[a]_b & 50% #1 $x^2$ {\y} ~<b>|`q\" é ß 計画 --*"


def row(file, engine, seconds, **others):
    verdict = {"verdict": "dc", "outcome": "solved"}
    if seconds is None:
        verdict = {"verdict": "unknown", "outcome": "timeout"}
    return {
        "file": file, "path": f"/data/{file}", "engine": engine, "semantics": "standard", **verdict,
        "seconds": seconds or 10, "wall_seconds": 1, "timeout": 10, "memory": 100, "sha256": file,
        "versions": {"cstn-qbf": "1", "python": "3"}, "row_version": 1, **others,
    }  # fmt: skip


@pytest.fixture
def results(write):
    return lambda name, *rows: write(name, "".join(json.dumps(each) + "\n" for each in rows))


@pytest.fixture
def awkward(results):
    rows = (row(f"{AWKWARD}/{n}", name, n) for n in (1, 2) for name in ("ours", AWKWARD, "_x"))
    return results("r.jsonl", *rows)


def test_each_family_has_its_counts_ratio_and_best(results):
    ours = [row("a/wf/1", "x", 1), row("a/wf/2", "x", 2), row("a/wf/3", "x", None)]
    theirs = [row("a/wf/1", "y", 2), row("a/wf/2", "y", 16, timeout=10), row("a/wf/3", "y", 6)]
    wrong = [row("b/wf/1", "x", 1, correct=False), row("b/wf/1", "y", 3, correct=True)]
    moved = [each | {"path": f"/elsewhere/{each['file']}"} for each in theirs]
    first, second = report([results("1", *ours, *wrong), results("2", *moved)]).families
    assert (first.name, first.files, second.name) == ("a/wf", 3, "b/wf")
    assert [(s.name, s.solved, s.par2, both, ratio) for s, both, ratio in first.standings] == [
        ("x", 2, 23 / 3, 2, 1),
        ("y", 3, 8, 2, pytest.approx(4)),
        ("best of all", 3, 3, 2, 1),
    ]
    assert [(s.solved, s.wrong, s.par2, ratio) for s, _, ratio in second.standings] == [
        (0, 1, 20, None),
        (1, 0, 3, None),
        (1, 0, 3, None),
    ]


@pytest.mark.parametrize(
    ("other", "names", "tables"),
    [
        ({}, ["x"], 1),
        ({"timeout": 20}, ["x (10 s, 100 MB)", "x (20 s, 100 MB)"], 2),
        ({"semantics": "instant"}, ["x (instant)", "x (standard)"], 2),
        ({"versions": {"cstn-qbf": "2", "python": "3"}}, ["x (cstn-qbf 1)", "x (cstn-qbf 2)"], 1),
    ],
)
def test_set_ups_are_kept_apart(cli, results, other, names, tables):
    files = results("1", row("f/1", "x", 1)), results("2", row("f/1", "x", 2, **other))
    found = cli("report --json", *files).json
    assert [(each["engine"], each["runs"]) for each in found["engines"]] == [(n, 1) for n in names]
    assert len(found["families"]) == tables


def test_a_disagreement_between_result_files_is_seen(cli, results):
    other = row("f/1", "y", 1, verdict="not-dc", path="/elsewhere/f/1")
    assert cli("report", results("1", row("f/1", "x", 1)), results("2", other)).code == 1


def test_markdown_keeps_names_as_text(awkward):
    from markdown_it import MarkdownIt

    report(awkward, "t.md")
    html = MarkdownIt("commonmark").enable("table").render(Path("t.md").read_text())
    cells = ElementTree.fromstring(f"<p>{html}</p>").iterfind(".//tr/td[1]")
    assert [each.text for each in cells] == ["ours", AWKWARD, "_x", "best of all"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_with_awkward_names(awkward, write):
    report(awkward, "t.tex")
    report(awkward, "plot.pdf")
    write(
        "paper.tex",
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        r"\input{t}\includegraphics{plot}\end{document}",
    )
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)
    assert "Missing character" not in Path("paper.log").read_text(errors="replace")


def test_latex_has_no_bare_special_characters(awkward):
    report(awkward, "t.tex")
    (line,) = (x for x in Path("t.tex").read_text().splitlines() if x.startswith("{[}a"))
    assert line.isascii() and line.count(" & ") == 6 and not re.search(r"(?<!\\)[%#$_^~]", line)


@pytest.mark.parametrize(("plot", "title"), [("cactus", "Files solved"), ("scatter", "Time on")])
def test_plots_say_what_they_show_and_fit_a_column(awkward, plot, title):
    report(awkward, "p.svg", plot=plot)
    svg = ElementTree.parse("p.svg").getroot()
    text = " ".join(svg.itertext())
    assert title in text and "(s)" in text and "$x^2$" in text and "_x" in text
    assert float(svg.get("width").removesuffix("pt")) < 3.4 * 72


def test_what_cannot_be_reported_is_refused(results):
    alone = results("1", row("f/1", "x", 1))
    for output, plot, cause in (("p.png", "cactus", "ends in"), ("p.pdf", "scatter", "two eng")):
        with pytest.raises(InputError, match=cause):
            report(alone, output, plot=plot)
    with pytest.raises(InputError, match="each of results must be"):
        report([alone, 3])


def test_rows_load_into_pandas(awkward):
    import pandas  # Here, since every fork in every other test would be slower for it.

    assert pandas.DataFrame(report(awkward).rows).groupby("engine").seconds.sum()[AWKWARD] == 3
