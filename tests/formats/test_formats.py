"""Reading what people write, and writing what means the same."""

from collections import Counter
from fractions import Fraction
from itertools import product
from random import Random

import pytest

import oracle
from cases import (
    CLINIC,
    SEMANTICS,
    messy_formula,
    seeds,
    small_network,
    truth,
    verdict_of,
    with_decisions,
)
from cstn_qbf import InputError, NetworkBuilder, dumps, loads, solve


def graphml(body, keys=""):
    nodes = '<node id="P"><data key="Obs">p</data></node>\n<node id="X"/>\n'
    return f'<graphml>{keys}\n<graph edgedefault="directed">\n{nodes}{body}\n</graph></graphml>'


def edge(values, more="", ends='source="P" target="X"'):
    return f'<edge id="e" {ends}>{more}<data key="LabeledValues">{values}</data></edge>'


def stated(network):
    """The constraints that have a line of their own, as text."""
    lines = dumps(network).splitlines()[len(network.tasks) :]
    return [line for line, each in zip(lines, network.constraints, strict=True) if each.line]


ESSE = "Propositions { p }\nTimePoints {\n(P? : p : )\n(X : p)\n}\nConstraints {\n%s\n}\n"


@pytest.mark.parametrize(
    ("line", "bounds"),
    [
        ("B - A <= 0.1", [Fraction(1, 10)]),
        ("B-A>=-1/3", [Fraction(1, 3)]),
        ("B - A = +2e3 # exactly", [2000, -2000]),
        ("B - A IN [-inf, .5]", [Fraction(1, 2)]),
        ("B \u2212\u00a0A ≤ \u22125", [-5]),
        ("“B” \u2013 'A' ∈ [1, ∞]", [-1]),
        ("B - A <= inf", []),
    ],
)
def test_tnet_relations_and_numbers(line, bounds):
    assert [each.bound for each in loads(f"{line}\nTASK A\nTask B").constraints] == bounds


def test_no_name_is_special():
    names = ["task", "if", "in", "inf", "c", "p", "e", "output", "Z", "Constraints", "Größe"]
    names += ["名前", "हिंदी", "a b", "1", "#", 'q"\\', "x\ny", "\u2028", "e\u0301", "<b>"]
    for first in names:
        builder = NetworkBuilder().task(first, observes=first).task("other", when={first: False})
        network = (
            builder.constraint("other", first, at_most=1)
            .constraint(first, "other", at_most=0)
            .build()
        )
        again = loads(dumps(network).encode())
        assert (again.tasks, again.propositions) == (network.tasks, network.propositions)
        for file_format in ("tnet", "esse", "cstn"):
            again = loads(dumps(network, file_format).encode())
            assert [solve(again, semantics=s).verdict for s in SEMANTICS] == ["dc", "dc", "dc"]


def random_condition(random, depth):
    if depth == 0 or random.random() < 0.2:
        return random.choice(("p", "q", "r", "!p", "!q"))
    sides = random_condition(random, depth - 1), random_condition(random, depth - 1)
    return random.choice(("{} & {}", "{} | {}", "({} | {})", "!({} & {})", "!({} | {})")).format(
        *sides
    )


def test_a_condition_holds_just_where_its_labels_do():
    for seed in range(100):
        condition = random_condition(Random(seed), 3)
        tasks = "task P observes p\ntask Q observes q\ntask R observes r\n"
        network = loads(f"{tasks}Q - P <= 1 if {condition}")
        python = condition.replace("&", "and").replace("|", "or").replace("!", "not ")
        for scenario in product((False, True), repeat=3):
            expected = eval(python, dict(zip("pqr", scenario, strict=True)))
            assert bool(oracle.applying(network, scenario)) == expected, condition


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("task Start\ntask Finish\nFinish - Stat <= 5", 3, "did you mean 'Start'"),
        ("task A\ntask A", 2, "declared twice"),
        ("task A\ntsak B", 2, "did you mean 'task'"),
        ("task A observs p", 1, "did you mean 'observes'"),
        ("task A\nA - A <= 1,5", 2, "decimal comma"),
        ("task A\nA - A in [1,5, 2]", 2, "decimal comma"),
        ("task A\nA - A <= 1 000", 2, "expected 'if'"),
        ("task A\nA - A < 1", 2, "strict"),
        ("task A\nA - A <= -inf", 2, "infinite"),
        ("task A\nA - A <= 1/0", 2, "zero"),
        ("task A\nA - A <= 1 if q", 2, "no task observes"),
        ("task A observes p\nA - A <= 1 if p | q & !q", 2, "no task observes"),
        ("task A observes p\nA - A <= 1 if p and p", 2, "&, | and !"),
        ("task A observes p\ntask B if p | !p", 2, "conjunction"),
        ("task A observes p\ntask B if p & !p", 2, "contradicts"),
        ("task A observes p\ntask B observes p", 2, "two tasks"),
        ("task A\n# old:\u2028A - A >= 5", 2, "U+2028"),
        ("p cnf 1 1\nc note\f1 0", 2, "U+000C"),
        (graphml('<node id="Y" Label="p"/>'), 5, "belongs in <data>"),
        ('task "A', 1, "not closed"),
        (graphml(edge("{(5, p) (7 ¬p }")), 5, "edge 'e'"),
        (graphml(edge("{(5, p) junk }")), 5, "junk"),
        (graphml(edge("{(1,5, p)}")), 5, "decimal comma"),
        (graphml(edge("{(5, ?p)}")), 5, "not a label"),
        (graphml(edge("{(5, P)}")), 5, "no task observes"),
        (graphml(edge("{(5, p)}", '<data key="Type"> Contingent </data>')), 5, "incomplete"),
        (graphml(edge("{}", '<data key="LowerCaseLabeledValues">{(X, 1, p)}</data>')), 5, "Type"),
        (graphml(edge("{}", '<data key="LabelledValues">{(1, p)}</data>')), 5, "did you mean"),
        (graphml(edge("{}", '<data key="weight">4</data>')), 5, "only 'weight'"),
        (
            graphml(edge("{(1, p)}", '<data key="LabeledValues">{(2, p)}</data>')),
            5,
            "two different",
        ),
        (graphml(edge("{(1, p)}", ends='source="P" target="Y"')), 5, "no node 'Y'"),
        (graphml(edge("{(1, p)}")).replace('"directed"', '"undirected"'), 5, "undirected"),
        (graphml('<hyperedge><endpoint node="X"/></hyperedge>'), 5, "unexpected element"),
        (graphml('<edge source="P" target="X">(1, p)</edge>'), 5, "stray text"),
        (graphml("")[:-12], 6, "well-formed"),
        (ESSE % "(X - P <= 1 : q)", 7, "no task observes"),
        ((ESSE % "(X - P <= 1 : )")[:-3], 7, "cut off"),
        (ESSE % "" + "ContingentLinks {\n(P, 1, 2, X)\n}", 10, "conditions differ"),
        ("p cnf 2 2\n1 2 0\n-1", 3, "cut off"),
        ("p cnf 2 1\n1 2 0\na 1 0", 3, "after a clause"),
        ("p cnf 2 1\ne 1 0\na 1 0", 3, "twice"),
        ("p cnf 2 1\n1 1_0 0", 2, "whole number"),
        ("p cnf 2 1\n1 0\n%\n0\n-1 0", 5, "closing %"),
        ("e 1 0\n1 0", 1, "header"),
        ("#QCIR-G14\nexists(x)\noutput(g)\ng = and(x, y)", 4, "neither a gate"),
        ("#QCIR-G14\nexists(x)\noutput(g)\ng = and(x, h)\nh = or(g)", 5, "itself"),
        ("#QCIR-G14\nexists(x)\noutput(g)\ng = xor(x)", 4, "takes 2"),
        ("#QCIR-G14\nexists(x)\noutput(g)\ng = and(x", 4, "expected a statement"),
    ],
)
def test_bad_input_gets_one_message_with_file_line_and_cause(cli, write, text, line, cause):
    outcome = cli("solve --json", write("bad", text).name)
    assert outcome.code == 2 and outcome.json["verdict"] == "error"
    assert outcome.err == f"cstnqbf: error: {outcome.json['reason']}\n"
    assert f"bad:{line}: " in outcome.err and cause in outcome.err


@pytest.mark.parametrize(
    "values",
    [
        "{(3, p) (-4, ¬p) }",
        "{(p,3),(¬p,-4)}",
        "{ ( 3 , p )\n(\u22124, ¬ p) (1, ¿p) (-∞, p) (∞, p)}",
    ],
)
def test_graphml_pairs(values):
    network = loads(graphml(edge(values, '<data key="Value">-99</data>')))
    assert stated(network) == ["X - P <= 3 if p", "X - P <= -4 if !p"]
    assert any("ignored the Value" in note for note in network.notes)
    assert any("working notes" in note for note in network.notes) == ("¿" in values)


def test_graphml_keys_have_defaults_and_may_be_numbered():
    keys = '<key id="Value" for="edge"><default>7</default></key>'
    keys += '<key id="d0" for="edge" attr.name="LabeledValues"/>'
    numbered = '<edge source="X" target="P"><data key="d0">{(2, ?)}</data></edge>'
    network = loads(graphml('<edge source="P" target="X"/>' + numbered, keys))
    assert stated(network) == ["X - P <= 7", "P - X <= 2"]


def test_graphml_conventions_are_applied_and_reported():
    nodes = (
        '<node id="Q"><data key="Obs">q</data><data key="Label">p</data></node>'
        '<node id="Y"><data key="Label">q</data></node>'
    )
    network = loads(
        graphml(nodes + edge("{(1, q)}") + edge("{(1, ⊡)}", ends='source="Y" target="X"'))
    )
    assert "task Y if p & q" in dumps(network) and "X - P <= 1 if p & q" in stated(network)
    assert all(any(word in note for note in network.notes) for word in ("Z", "WD1", "WD2"))
    assert (
        solve(loads(graphml(edge("{(-1, p)}", ends='source="Z" target="X"')))).verdict == "not-dc"
    )


def test_what_can_never_apply_or_be_met_is_reported():
    assert "is empty" in loads("task A\ntask B\nB - A in [5, 3]").notes[0]
    assert "line 3" in loads("task P observes p\ntask X if p\nX - P <= 1 if !p").notes[0]
    assert not loads("task P observes p\ntask X if p\nX - P <= 1 if !p | p").notes


def test_esse_has_observations_decisions_and_labels():
    text = (
        "timepoints { (P? : p : ) (D! : d : !p) (X : ) } # c\nCONSTRAINTS { (X - D <= -2 : d !p) }"
    )
    expected = "task P observes p\ntask D decides d if !p\ntask X\nX - D <= -2 if d\n"
    assert dumps(loads(text)) == expected


def test_qdimacs_takes_liberties_and_loses_nothing():
    formula = loads(
        "c hi\nP CNF 2 1\nA\t1 0 a 0\nc mid\ne 2\n0\n1\n2 0 -1 -2 0 c end\n3 0\n0\n%\n0\n"
    )
    assert formula.prefix == ((False, (3,)), (True, (1,)), (False, (2,)))
    assert formula.clauses == ((1, 2), (-1, -2), (3,), ())
    assert len(formula.notes) == 3


def random_circuit(random):
    """Its text, and its value worked out directly."""
    gates, lines = {}, []
    for name in (f"g{number}" for number in range(random.randint(1, 6))):
        kind = random.choice(("and", "OR", "xor", "ite", "exists", "forall"))
        count = {"xor": 2, "ite": 3, "exists": 1, "forall": 1}.get(kind, random.randint(0, 3))
        wires = [
            random.choice(("", "-")) + random.choice(["x", "y", "z", *gates, *gates])
            for _ in range(count)
        ]
        gates[name] = kind.lower(), random.choice("xyz"), wires
        bound = f"{gates[name][1]}; " if kind in ("exists", "forall") else ""
        lines.append(f"{name} = {kind}({bound}{', '.join(wires)})")

    def value(wire, env):
        if wire[0] == "-":
            return not value(wire[1:], env)
        if wire in env:
            return env[wire]
        kind, bound, wires = gates[wire]
        if kind in ("exists", "forall"):
            sides = [value(wires[0], env | {bound: each}) for each in (False, True)]
            return any(sides) if kind == "exists" else all(sides)
        inputs = [value(each, env) for each in wires]
        if kind == "ite":
            return inputs[1] if inputs[0] else inputs[2]
        return {"and": all(inputs), "or": any(inputs), "xor": sum(inputs) == 1}[kind]

    output, both = random.choice(("", "-")) + name, (False, True)
    text = "\n".join(
        ["#QCIR-G14", "free(x)", "forall(y)", "exists(z)", f"output({output})", *lines]
    )
    return text, any(
        all(any(value(output, {"x": x, "y": y, "z": z}) for z in both) for y in both) for x in both
    )


def test_qcir_means_what_its_gates_say():
    values = Counter()
    for seed in seeds(130, 200):
        text, expected = random_circuit(Random(seed))
        assert solve(loads(text), engine="qbf:sat").verdict == str(expected).lower(), text
        values[expected] += 1
    assert min(values.values()) > 40


def test_a_deep_circuit_needs_no_recursion():
    chain = "".join(f"g{i} = and(x, g{i + 1})\n" for i in range(5000))
    assert len(loads(f"#QCIR-14\nexists(x)\noutput(g0)\n{chain}g5000 = or()").clauses) > 9000


@pytest.mark.parametrize("file_format", ["tnet", "esse", "cstn"])
def test_converting_a_network_keeps_every_verdict_or_refuses(file_format):
    outcomes = Counter()
    for seed in range(160):
        network = loads(dumps(small_network(seed)).replace(f"T{seed % 4}", "Z"))
        try:
            again = loads(dumps(network, file_format))
        except InputError:
            outcomes["refused"] += 1
            continue
        outcomes["kept"] += 1
        for semantics in SEMANTICS:
            assert solve(again, semantics=semantics).verdict == verdict_of(truth(seed, semantics))
    assert outcomes["kept"] > 100 and bool(outcomes["refused"]) == (file_format == "cstn")


@pytest.mark.parametrize("file_format", ["tnet", "esse"])
def test_decisions_survive_conversion(file_format):
    for network in map(with_decisions, range(30)):
        assert dumps(loads(dumps(network, file_format)), "esse") == dumps(network, "esse")


@pytest.mark.parametrize("file_format", ["qdimacs", "qcir"])
def test_converting_a_formula_keeps_it(file_format):
    for formula in map(messy_formula, range(100)):
        again = loads(dumps(formula, file_format))
        clauses = formula.clauses
        if file_format == "qdimacs":
            proper = (c for c in clauses if not any(-lit in c for lit in c))
            clauses = tuple(tuple(dict.fromkeys(clause)) for clause in proper)
        assert (again.prefix, again.clauses) == (formula.prefix, clauses)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (CLINIC, "whole numbers"),
        ("".join(f"task T{i} observes p{i}\n" for i in range(32)), "31 propositions"),
        ("task A\ntask B\nB - A <= 3000000000", "32 bits"),
        ("task A decides a", "decided"),
        ("task A\nA - A <= -1", "to itself"),
        ("task P observes p\ntask Q observes q if p\ntask X if q", "WD2"),
    ],
)
def test_graphml_refuses_what_it_cannot_hold_and_leaves_the_old_file(cli, write, text, reason):
    old = write("out.cstn", "precious")
    outcome = cli("convert", write("in.tnet", text), old)
    assert outcome.code == 2 and reason in outcome.err and old.read_text() == "precious"
