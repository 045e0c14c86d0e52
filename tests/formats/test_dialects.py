"""What other programs mean by their files, where that is easy to drop, coerce or assume."""

import json

import pytest

from cases import SEMANTICS
from cstn_qbf import Executor, InputError, dumps, explain, loads, solve
from cstn_qbf.execution.nature import play
from cstn_qbf.formats.graphml._reader import read_label


def verdicts(text):
    return {solve(loads(text), semantics=each).verdict for each in SEMANTICS}


def plain(names, edges, links, waits=()):
    counts = {"Time-Points": names, "Ordinary Edges": edges, "Contingent Links": links}
    counts |= {"Waits": waits} if waits else {}
    lines = [f"# Num {what}\n{len(items)}" for what, items in counts.items()]
    lines += ["# Time-Point Names", " ".join(names), *edges, *links, "# Waits", *waits]
    return "\n".join(["# KIND OF NETWORK", "STNU", *lines])


def test_plain_text_puts_z_first_and_says_so():
    text = plain("ZAC", ["Z 5 C"], ["A 4 6 C"])
    assert verdicts(text) == {"not-dc"} and "put Z at or before" in loads(text).notes[0]
    assert verdicts(text.replace("Z 5", "Z 6")) == verdicts(text.replace("Z", "Y")) == {"dc"}
    assert not loads(plain("ZA", ["A 0 Z"], [])).notes


def test_an_infinite_edge_of_plain_text_bounds_nothing():
    assert not loads(plain("AB", ["A ∞ B"], [])).constraints


def graphml(edges, head="", nodes="ACX"):
    def edge(source, target, data):
        cells = "".join(f'<data key="{key}">{text}</data>' for key, text in data.items())
        return f'<edge source="{source}" target="{target}">{cells}</edge>'

    body = "".join([*(f'<node id="{name}"/>' for name in nodes), *(edge(*each) for each in edges)])
    return f"<graphml><graph>{head}{body}</graph></graphml>"


LINK = [
    ("A", "C", {"Type": "contingent", "Value": 10}),
    ("C", "A", {"Type": "contingent", "Value": -2}),
]


def waiting(spelling, wait, deadline):
    if spelling == "plain":
        return plain("ACX", [f"A {deadline} X"], ["A 2 10 C"], [f"X C:{-wait} A"])
    key, text = {
        "stnu": ("LabeledValue", f"UC(C):{-wait}"),
        "cstnu": ("UpperCaseLabeledValues", f"{{(C, {-wait}, ⊡) }}"),
    }[spelling]
    return graphml([*LINK, ("A", "X", {"Value": deadline}), ("X", "A", {key: text})])


@pytest.mark.parametrize("spelling", ["plain", "stnu", "cstnu"])
@pytest.mark.parametrize(("wait", "latest"), [(1, 1), (2, 2), (7, 7), (10, 10), (15, 10)])
def test_a_wait_binds_until_its_time_is_up_or_its_link_ends(spelling, wait, latest):
    assert verdicts(waiting(spelling, wait, latest - 1)) == {"not-dc"}
    network = loads(waiting(spelling, wait, latest))
    assert any("read 1 wait" in note for note in network.notes)
    for length in (2, 5, 10):
        strategy = solve(network, semantics="instant", certificate=True).certificate
        steps = play(network, Executor(network, strategy), lambda *_, d=length: d, bool)
        assert {step.task: step.time for step in steps}["X"] == min(wait, length)


@pytest.mark.parametrize(
    ("wait", "cause"),
    [
        ("X A:-3 C", "no link from 'C' to 'A'"),
        ("X -3 A", "a wait like"),
        ("Y C:-3 A", "no task 'Y'"),
    ],
)
def test_a_malformed_wait_is_refused(wait, cause):
    with pytest.raises(InputError, match=cause):
        loads(plain("ACX", [], ["A 2 10 C"], [wait]))


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("0x1.8p+1", "3"),
        ("-0x1p+2", "-4"),
        ((0.1).hex(), "0.1"),
        ("0x0p+0", "0"),
        ((1e23).hex().upper(), str(10**23)),
    ],
)
def test_a_hexadecimal_float_counts_as_the_decimal_that_it_prints_as(written, value):
    assert f"X - A <= {value}\n" in dumps(loads(graphml([("A", "X", {"Value": written})])))


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("0xc.ccccccccccccccdp-7", "not fit"),
        ("0x1p9999", "not fit"),
        ("0x1p-9999", "not fit"),
        ("0x10", "not a number"),
    ],
)
def test_other_hexadecimals_are_refused(written, cause):
    with pytest.raises(InputError, match=cause):
        loads(graphml([("A", "X", {"Value": written})]))


GUARDED = [
    ("A", "C", {"Type": "contingent", "Value": 10, "LowerCaseLabeledValues": "{(C, 4, ⊡) }"}),
    ("C", "A", {"Type": "contingent", "Value": -2, "UpperCaseLabeledValues": "{(C, -8, ⊡) }"}),
]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (graphml(GUARDED, '<data key="NetworkType">CSTNPSU</data>'), "CSTNPSU, with guarded"),
        (graphml(GUARDED, '<data key="NetworkType">CSTNU</data>'), "a guarded link"),
        (graphml([], '<node id="P"><data key="Parameter">true</data></node>'), "PCSTNU"),
        ('<?xml version="1.0"?>\n<!-- a -> b -->\n<CCTP><NAME>main</NAME></CCTP>', "a CCTP"),
        ("c roads\nc\np sp 2 1\na 1 2 7\n", "DIMACS shortest-path"),
        ("p edge 2 1\ne 1 2\n", "a DIMACS graph"),
        ("# KIND OF NETWORK\nCSTN\nTP(0): Z", "plain text for a CSTN"),
        ("# KIND OF NETWORK\nESTNU\n2\n", "plain text for .* other kind"),
        ('{"directed": true, "nodes": [{"id": 1}], "links": []}', "node-link JSON"),
        ('{"nodes": [], "edges": []}', "node-link JSON"),
    ],
)
def test_a_problem_of_another_kind_is_refused_by_its_name(text, name):
    with pytest.raises(InputError, match=name):
        loads(text)


def test_a_node_that_is_no_parameter_needs_no_note():
    assert not loads(graphml([], '<node id="Z"><data key="Parameter">false</data></node>')).notes


TASKS = "task A\ntask B observes p\ntask fixed\ntask contingent\ntask inf\n"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("5 <= B - A <= 20", "B - A in [5, 20]"),
        ("20 ≥ B \u2212 A ≥ -1/2 if p", "B - A in [-1/2, 20] if p"),
        ("fixed -5 <= B - A <= +2.5", "fixed B - A in [-5, 2.5]"),
        ("-inf <= B - A <= 3", "B - A <= 3"),
        ("inf >= B - A >= 3", "B - A >= 3"),
        ("5<=B-A", "B - A >= 5"),
        ("5 = B - A", "B - A = 5"),
        ("A + 5 <= B <= A + 20", "B - A in [5, 20]"),
        ("A >= B - 1 >= -3 + A", "B - A in [-2, 1]"),
        ("contingent 5 <= B - A <= 20", "contingent B - A in [5, 20]"),
        ("fixed contingent B - A in [5, 20]", "contingent B - A in [5, 20]"),
        ("Contingent Fixed B - A in [5, 20]", "contingent B - A in [5, 20]"),
        ("fixed contingent - A <= 5", 'fixed "contingent" - A <= 5'),
        ("contingent fixed - A = 5", 'contingent "fixed" - A = 5'),
        ("fixed - 5 <= B - 1", '"fixed" - B <= 4'),
        ("inf <= B - 1", '"inf" - B <= -1'),
    ],
)
def test_usual_spellings_of_a_range(written, meant):
    assert loads(TASKS + written) == loads(TASKS + meant)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("5 < B - A <= 20", "no strict bounds"),
        ("5 <= B - A < 20", "no strict bounds"),
        ("5 <= B - A >= 20", "the same way"),
        ("5 <= B - A <= 2,5", "decimal comma"),
        ("inf <= B - A", "check its sign"),
        ("5 <= B <= 20", "no clock"),
        ("A <= B <= fixed", "the same task"),
        ("contingent 5 <= B - A", "two bounds"),
    ],
)
def test_what_only_looks_like_a_range(written, cause):
    with pytest.raises(InputError, match=cause):
        loads(TASKS + written)


@pytest.mark.parametrize(
    ("line", "mended"),
    [
        ("5 <= B - A <= 20  # why\nfixed B - A >= 22", "5 <= B - A <= 22  # why"),
        ("5 <= B - A <= 20\nfixed B - A <= -2", "-2 <= B - A <= 20"),
        ("-1 >= B - A\nfixed B - A >= 2", "2 >= B - A"),
        ("A + 5 <= B <= A + 20\nfixed B - A <= 3", "A + 3 <= B <= A + 20"),
    ],
)
def test_repair_keeps_a_range_as_it_was_written(cli, write, line, mended):
    path = write("a.tnet", TASKS + line)
    assert cli("repair a.tnet -o b.tnet").code == 0
    assert mended in path.with_name("b.tnet").read_text().splitlines()


@pytest.mark.parametrize(
    "mark", [{"contingent": "true"}, {"is_contingent": 1}, {"kind": "Contingent"}]
)
def test_graphml_that_marks_a_link_in_a_way_of_its_own_is_refused(mark):
    with pytest.raises(InputError, match="seems to mark a link"):
        loads(
            graphml(
                [("A", "C", {"Value": 5, "contingent": "false"}), ("C", "A", {"Value": -2} | mark)]
            )
        )
    assert loads(graphml([(*ends, data | mark) for *ends, data in LINK])).links


def heatlab(nodes, *constraints):
    listed = [each if isinstance(each, dict) else {"node_id": each} for each in nodes]
    keys = ("first_node", "second_node", "min_duration", "max_duration")
    entries = [dict(zip(keys, each, strict=False)) | more for *each, more in constraints]
    return json.dumps({"nodes": listed, "constraints": entries})


@pytest.mark.parametrize("spelt", [int, float, str, lambda n: str(float(n))])
def test_heatlab_ids_are_numbers_however_they_are_spelt(spelt):
    nodes = [{"node_id": 1, "min_domain": 10, "max_domain": 20}, spelt(2)]
    text = heatlab(nodes, (spelt(1), 2, 2, 5, {"type": "stcu"}), (spelt(0), 2.0, 0, 12, {}))
    for each in (text, text.replace('"nodes": [', '"nodes": [{"node_id": -0e0}, ')):
        assert sorted(task.name for task in loads(each).tasks) == ["0", "1", "2"]
        assert verdicts(each) == {"not-dc"} and not loads(each).notes


@pytest.mark.parametrize("empty", [None, float("nan")])
def test_heatlab_may_leave_out_a_type_or_a_bound(empty):
    nodes = [{"node_id": 1, "min_domain": 3}, {"node_id": 2, "min_domain": empty, "max_domain": 9}]
    text = heatlab(nodes, (1, 2, 4, empty, {"type": empty, "distribution": empty}), (2, 1, -7, {}))
    assert dumps(loads(text)).splitlines()[3:] == [
        '"1" - "0" >= 3', '"2" - "0" <= 9', '"2" - "1" >= 4', '"1" - "2" >= -7',
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (heatlab([1, 2], (1, 2, 0, 5, {"Type": "stcu"})), "did you mean 'type'"),
        (heatlab([1, 2], (1, 2, 0, {"max_duraton": 5})), "did you mean 'max_duration'"),
        (heatlab([1, 2], (1, 2, 0, 5, {"contingent": True})), "seems to mark a link"),
        (heatlab([1, 2], (1, 2, 0, 5, {"distribution": {"name": "N_1"}})), "bad distribution"),
        (heatlab([1, 2], (1, 2, 0, True, {})), "max_duration"),
        (heatlab([1, 2], (1, 2, {"lb": 0, "ub": 5})), "has no min_duration or max_duration"),
        (heatlab([{"node_id": 1, "min_domain": 0, "max_domian": 5}]), "did you mean 'max_domain'"),
        (heatlab([1, 2], (1, 2, 0, 5, {"controllable": False})), "seems to mark a link"),
        (heatlab([{"node_id": 1, "contingent": True}]), "seems to mark a link"),
        (heatlab([1, 1.0]), "declared twice"),
    ],
)
def test_heatlab_is_refused_where_something_would_be_lost(text, cause):
    with pytest.raises(InputError, match=cause):
        loads(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (heatlab([1, 2], (1, 2, 0, 5, {"colour": "red"})), "ignored the unknown key 'colour'"),
        (heatlab([1, 2], (1, 2, 0, 5, {"type": "stcu", "distribution": {}})), "distribution"),
        (heatlab([{"node_id": 1, "duration": 3}]), "ignored the unknown key 'duration'"),
        (heatlab([1, 2], (1, 2, None, None, {"index": 7})), "ignored the unknown key 'index'"),
        (heatlab([1, 2], (0, 2, 0, 5, {}), (1, 2, 9, 9, {})), "node '1' may come before node 0"),
    ],
)
def test_heatlab_says_what_it_ignores_or_assumes(text, note):
    assert [note in each for each in loads(text).notes] == [True]


def test_weak_mode_does_not_vouch_for_a_wait_by_its_bound():
    """If the link is short, X can be neither after C nor 7 after A. The bound allows it."""
    for text in (
        plain("ACX", ["C -1 X"], ["A 2 10 C"], ["X C:-7 A"]),
        graphml([*LINK, ("C", "X", {"Value": -1}), ("X", "A", {"LabeledValue": "UC(C):-7"})]),
    ):
        assert solve(loads(text), mode="weak").cause == "unsupported"
        assert explain(loads(text)).conflict.all_possible is None
    weak = [solve(loads(waiting("plain", 7, limit)), mode="weak").verdict for limit in (6, 7)]
    assert weak == ["not-dc", "dc"]


def test_an_upper_case_value_is_skipped_only_if_it_can_be_a_checkers_note():
    def with_value(name, number):
        return graphml(
            [*LINK, ("X", "A", {"UpperCaseLabeledValues": f"{{({name}, {number}, ⊡) }}"})]
        )

    for text in (with_value("C\u2219D", -7), with_value("C", "-∞")):
        assert any("working notes" in note for note in loads(text).notes)
    with pytest.raises(InputError, match="no link ends at 'c'"):
        loads(with_value("c", -7))


@pytest.mark.parametrize("remark", ["\n# Num Waits: none", "\n# Num Waits", " # number of waits?"])
def test_a_remark_about_waits_is_no_count(remark):
    assert loads(plain("AB", ["A 1 B"], []) + remark + "\n").constraints


def test_heatlab_ids_that_are_numbered_like_sections_stay_as_they_are():
    for ids in (["1", "1.0"], ["1.0", "1.1"]):
        assert [task.name for task in loads(heatlab(ids)).tasks] == ids


def observers(*labels):
    cells = (
        f'<node id="{p}"><data key="Obs">{p}</data><data key="Label">{label}</data></node>'
        for p, label in zip("abcdefgh", labels, strict=False)
    )
    return f"<graphml><graph>{''.join(cells)}</graph></graphml>"


def test_completed_labels_count_towards_the_limit_on_literals(monkeypatch):
    chain = observers("", *"abcdefg")
    assert len(loads(chain).tasks[7].label) == 7
    monkeypatch.setattr("cstn_qbf.formats.graphml._reader.MAX_LITERALS", 27)
    with pytest.raises(InputError, match="limit of 27 literals"):
        loads(chain)


def test_a_long_label_is_kept_without_its_repeats():
    assert read_label("a¬b" * 100) == (("a", True), ("b", False))
    assert loads(observers("", "a" * 100)) == loads(observers("", "a"))
