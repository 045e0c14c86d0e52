"""Tables and plots from result files."""

import csv
import json
import re
import shutil
import subprocess
from itertools import product
from pathlib import Path
from random import Random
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
    rows = (
        row(f"{AWKWARD}/{n}", name, n, tasks=n) for n in (1, 2) for name in ("ours", AWKWARD, "_x")
    )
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
    with pytest.warns(UserWarning, match="lacks"):
        report(awkward, "t.tex")
        report(awkward, "one.tex", one_table=True, by_verdict=True)
        report(awkward, "plot.pdf")
    write(
        "paper.tex",
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        r"\input{t}\input{one}\includegraphics{plot}\end{document}",
    )
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)
    assert not re.search("Missing char|multiply", Path("paper.log").read_text(errors="replace"))


def test_latex_has_no_bare_special_characters(awkward):
    with pytest.warns(UserWarning, match="lacks '画計'"):
        report(awkward, "t.tex")
    (line,) = (x for x in Path("t.tex").read_text().splitlines() if x.startswith("{[}a"))
    assert line.isascii() and line.count(" & ") == 7 and not re.search(r"(?<!\\)[%#$_^~]", line)


@pytest.mark.parametrize(
    ("plot", "title"),
    [("cactus", "Files solved"), ("scatter", "Time on"), ("size", "Time by size")],
)
def test_plots_say_what_they_show_and_fit_a_column(awkward, plot, title):
    with pytest.warns(UserWarning, match="lacks '画計'"):
        report(awkward, "p.svg", plot=plot)
    svg = ElementTree.parse("p.svg").getroot()
    text = " ".join(svg.itertext())
    assert title in text and "(s)" in text and "$x^2$" in text and "_x" in text
    assert "checks alone" in text and ("limit, 10 s" in text) == (plot != "cactus")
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


def text_of(results, name, **options):
    report(results, name, **options)
    text = Path(name).read_text()
    return " ".join(ElementTree.fromstring(text).itertext()) if name.endswith("svg") else text


def markdown_rows(results, **options):
    lines = text_of(results, "t.md", **options).splitlines()
    return [[cell.strip() for cell in x.split("|")[1:-1]] for x in lines if x.startswith("| ")]


OURS = {"timed": "check", "run_seconds": 2}
THEIRS = {"timed": "check", "run_seconds": 6, "checker": "c"}


def test_a_report_compares_checks_alone_or_whole_runs_and_says_which(cli, results):
    both = results("1", row("f/1", "x", 1, **OURS), row("f/1", "y", 0.5, **THEIRS))
    for timed, ratio, words in ((None, 0.5, "checks alone"), ("run", 3, "whole runs")):
        assert report(both, timed=timed).families[0].standings[1].ratio == pytest.approx(ratio)
        for name in ("r.md", "r.html", "r.svg"):
            assert words in text_of(both, name, timed=timed)
        assert re.search(f"caption.*{words}", text_of(both, "r.tex", timed=timed))
        assert words in cli("report 1", f"--timed {timed}" if timed else "").out.splitlines()[0]
    assert [each["seconds"] for each in report(both, timed="run").rows] == [1, 0.5]
    rows = csv.DictReader(text_of(both, "r.csv", timed="run").splitlines())
    assert [(each["seconds"], each["timed"]) for each in rows] == [("2", "run"), ("6", "run")]


def test_a_whole_run_is_never_set_against_a_check(cli, results):
    silent = row("f/1", "z", 8, **THEIRS | {"timed": "run", "run_seconds": 8})
    results("1", row("f/1", "x", 1, **OURS), row("f/1", "y", 0.5, **THEIRS), silent)
    found = cli("report 1 --json").json
    assert (found["timed"], [each["par2"] for each in found["engines"]]) == ("run", [2, 6, 8])
    refused = cli("report 1 --timed check")
    assert refused.code == 2 and "'z' has only the time of its whole run" in refused.err
    found = cli("report 1 --engines y,x --json").json
    ratios = [(each["engine"], each["ratio"]) for each in found["families"][0]["standings"]]
    assert (found["timed"], ratios[:2]) == ("check", [("y", 1), ("x", 2)])


def test_rows_that_were_timed_in_the_old_way_are_kept_apart(results):
    old = results("1", row("f/1", "y", 4, checker="c"), row("f/1", "x", 0.5))
    summary = report(old)
    assert [each["timed"] for each in summary.rows] == ["run", "check"]
    assert [each.par2 for each in summary.scores] == [1, 4] and "old way" in text_of(old, "r.md")
    assert "whole runs, with old timing" in text_of(old, "r.svg")
    new = results("2", row("f/1", "y", 3, **THEIRS), row("f/2", "x", 1, **OURS))
    names = [each.name for each in report([new, old]).scores]
    assert names == ["x", "x (old timing)", "y", "y (old timing)"]
    assert [each.limits for each in report([new, old]).families] == [
        "10 s, 100 MB",
        "10 s, 100 MB, old timing",
    ]
    (checks,) = report([new, old], engines="x").scores
    assert len(checks.rows) == 2
    assert len(report([old, results("3", row("f/1", "x", 1, **OURS))], engines="x").rows) == 1


@pytest.fixture
def disputed(results):
    ours = [row(f"f/{n}", "x", 1, verdict="dc" if n else "not-dc") for n in range(4)]
    return results("r.jsonl", *ours, *(row(f"f/{n}", "y", 0.1) for n in range(4)))


def test_a_disputed_answer_is_counted_apart_in_every_output(cli, disputed):
    found = cli("report r.jsonl --json").json
    for each in (*found["engines"], *found["families"][0]["standings"]):
        assert (each["solved"], each["disputed"]) == (3, 1) and each["par2"] > 5
    assert found["engines"][1]["outcomes"] == {"solved": 3, "disputed": 1}
    header, _, theirs, _ = markdown_rows(disputed)
    assert (header[2:4], theirs[:4]) == (["solved", "disputed"], ["y", "4", "3", "1"])
    assert "y & 4 & 3 & 1 &" in text_of(disputed, "t.tex")
    assert len(re.findall(r"^y +4 +3 +1 ", cli("report r.jsonl").out, re.MULTILINE)) == 2
    assert text_of(disputed, "t.html").count("<td>disputed</td>") == 2
    rows = csv.DictReader(text_of(disputed, "t.csv").splitlines())
    assert [each["outcome"] for each in rows] == ["disputed", "solved", "solved", "solved"] * 2
    for plot in ("cactus", "scatter"):
        assert text_of(disputed, "p.svg", plot=plot).count("1 disputed") == 2


def test_a_grade_settles_a_dispute(results, disputed, write):
    table = write("t.csv", "file,verdict\nf/0,not-dc")
    scores = report(disputed, expected=table).scores
    assert [(s.solved, s.disputed, s.wrong) for s in scores] == [(4, 0, 0), (3, 0, 1)]
    later = results("2", row("f/0", "y", 1, correct=False), row("f/0", "z", 1, verdict="not-dc"))
    assert [s.solved for s in report(later).scores] == [0, 1]


def test_the_best_of_all_is_never_worse_than_an_engine(results):
    for seed in range(150):
        random, rows = Random(seed), []
        for engine, file, machine in product("xyz", range(3), ("a", "b")):
            failure = random.choice(({}, {"outcome": "crash"}))
            grade = random.choice(({}, {}, {"correct": False}, {"verdict": "not-dc"}))
            seconds = random.choice((None, 0.1, 1, 9, 30))
            if random.random() < 0.4 or not rows:
                path = f"/{machine}/f/{file}"
                rows.append(
                    row(f"f/{file}", engine, seconds, path=path, **(grade if seconds else failure))
                )
        *engines, best = report(results("1", *rows)).families[0].standings
        for score, _, ratio in engines:
            assert best.score.par2 <= score.par2 and best.score.solved >= score.solved, seed
            if len(score.rows) == len(best.score.rows):
                assert best.score.outcomes["timeout"] <= score.outcomes["timeout"], seed
            assert None in (ratio, best.ratio) or best.ratio <= ratio * (1 + 1e-9), seed


@pytest.fixture
def folders(results):
    rows = [row("a/1", "x", 1), row("a/2", "x", 3, verdict="not-dc"), row("b/1", "x", None)]
    return results("r.jsonl", *rows)


def test_folders_are_added_up_split_by_verdict_or_put_in_one_table(cli, folders):
    assert markdown_rows(folders)[-1] == ["x", "3", "2", "-", "1", "8.00", "1.00", "2"]
    assert [each[:7] for each in markdown_rows(folders, one_table=True)] == [
        ["folder", "engine", "runs", "solved", "wrong", "timeouts", "PAR-2 (s)"],
        ["a", "x", "2", "2", "-", "0", "2.00"],
        ["b", "x", "1", "0", "-", "1", "20.0"],
        ["all folders", "x", "3", "2", "-", "1", "8.00"],
    ]
    found = cli("report r.jsonl --by-verdict --json").json
    assert [(each["name"], each["standings"][0]["par2"]) for each in found["families"]] == [
        ("a (dc)", 1),
        ("a (not-dc)", 3),
        ("b (unknown)", 20),
    ]
    assert len(found["totals"]) == 3


def test_each_latex_table_has_a_label_of_its_own(results, folders):
    def labels(name, source=folders, **options):
        return re.findall(r"\\label{(.*)}", text_of(source, name, **options))

    assert labels("my t.tex") == ["tab:my-t-a", "tab:my-t-b", "tab:my-t-all-folders"]
    assert labels("t.tex", one_table=True, label="tab:main") == ["tab:main"]
    alike = results("2", row("a b/1", "x", 1), row("A-B/1", "x", 1))
    assert len(set(labels("t.tex", alike))) == 3


def test_an_engine_can_be_renamed(cli, disputed):
    outcome = cli("report r.jsonl -o p.pdf --rename x=y --rename y=計画")
    assert "y: not-dc, 計画: dc" in outcome.out and "warning: p.pdf: the font lacks" in outcome.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--rename x=y", "name of its own"),
        ("--rename x=", "name of its own"),
        ("--rename x=\x1b", "name of its own"),
        ("--rename z=w", "no row is of"),
        ("--rename x", "OLD=NEW"),
        ("--engines x,z", "no row is of"),
        ("--timed both", "check or run"),
        ("--label a}b", "only letters"),
        ("--size width", "size must be"),
        ("--plot size -o p.svg", "no row has a count of variables"),
    ],
)
def test_a_bad_option_is_refused(cli, disputed, options, cause):
    outcome = cli("report r.jsonl", options)
    assert outcome.code == 2 and cause in outcome.err


def test_an_engine_looks_the_same_in_every_plot(results, monkeypatch):
    from matplotlib.figure import Figure

    looks, legend = [], Figure.legend

    def watching(figure, lines, names, **options):
        marks = ((x.get_marker(), x.get_fillstyle(), x.get_color()) for x in lines)
        looks.append(dict(zip(names, marks, strict=True)))
        return legend(figure, lines, names, **options)

    monkeypatch.setattr(Figure, "legend", watching)
    names = ("auto", "table", "cstnu", "mine")
    source = results("1", *(row("f/1", name, 1, tasks=3) for name in names))
    for plot, engines in (("cactus", names), ("scatter", names[::-1]), ("size", names[2:])):
        report(source, "p.svg", plot=plot, engines=engines)
    assert len({look[:2] for look in looks[0].values()}) == 4
    for later in looks[1:]:
        shown = [name for name in names if name in later]
        assert len(shown) > 1 and all(later[name] == looks[0][name] for name in shown)


def test_a_grade_reaches_every_answer_on_its_file(results):
    proven = {"certified": True, "expected": "not-dc", "correct": None}
    first = results("1", row("f/1", "x", None, **proven), row("f/2", "x", 1))
    later = results("2", row("f/1", "y", 1, expected="dc", correct=True), row("f/1", "z", 1))
    assert [each["engine"] for each in report([first, later]).wrong] == ["y", "z"]
    header, ours, *_ = markdown_rows([first, later])
    assert (header[2:4], ours[2:4]) == (["solved", "ungraded"], ["1", "1"])


def test_leaving_an_engine_out_does_not_end_its_disputes(cli, disputed):
    outcome = cli("report r.jsonl --engines y --rename y=z --json")
    assert outcome.code == 1
    assert [(e["engine"], e["solved"], e["disputed"]) for e in outcome.json["engines"]] == [
        ("z", 3, 1)
    ]


@pytest.mark.parametrize(
    "odd",
    [
        {"certified": "x"},
        {"timed": []},
        {"expected": [1]},
        {"run_seconds": 10**400},
        {"tasks": "3"},
    ],
)
def test_a_row_with_a_key_of_the_wrong_type_is_refused(results, odd):
    with pytest.raises(InputError, match="wrong type"):
        report(results("1", row("f/1", "x", 1, **odd)))


def test_a_scatter_plot_has_every_semantics(results):
    rows = (
        row("f/1", name, 1, semantics=each) for each in ("instant", "standard") for name in "xy"
    )
    text = text_of(results("1", *rows), "p.svg", plot="scatter")
    assert all(each in text for each in ("y (instant)", "y (standard)", "time of x (s)"))


@pytest.mark.parametrize(
    ("options", "style", "said"),
    [
        ("--engines auto", "note", "1 run, and no file with two answers to compare; nothing was"),
        ("--engines auto,paths", "note", "2 runs, and no file with two answers to compare"),
        ("--engines auto --certify", "good", "two answers to compare; 0 wrong of 1 graded"),
        ("--engines auto,table", "good", "0 disagreements in 2 runs"),
    ],
)
def test_a_report_is_green_only_if_something_was_checked(cli, write, options, style, said):
    plan = write("one.tnet", "task P observes p\ntask X if p")
    assert said in cli("bench -o one.jsonl", plan, options).out
    cli("report one.jsonl -o one.html")
    assert re.search(f'<p class="{style}">[^<]*{said}', Path("one.html").read_text())


def test_one_engine_under_two_limits_is_one_answer(cli, write):
    for limit in 10, 20:
        cli(f"bench -o {limit}.jsonl --timeout {limit}", write("one.tnet", "task A"))
    assert "2 runs, and no file with two answers" in cli("report 10.jsonl 20.jsonl").out
