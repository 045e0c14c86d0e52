"""Rules about the code's shape, each of which keeps a forgotten field from changing a verdict."""

import ast

from cases import CLINIC, ROOT
from cstn_qbf import loads, solve
from cstn_qbf.engines.interface import Answer, Engine


def makes_a_network(source):
    called = (node.func for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return any(ast.unparse(each).split(".")[-1] == "Network" for each in called)


def test_only_the_builder_makes_a_network_from_its_fields():
    assert all(map(makes_a_network, ("[Network(a)]", "f(Network(a))", "x=network.Network(a)")))
    sources = (ROOT / "cstn_qbf").rglob("*.py")
    assert [each.name for each in sources if makes_a_network(each.read_text())] == ["assembly.py"]


def test_an_engine_never_sees_a_feature_that_it_did_not_declare():
    eager = Engine("eager", lambda *_: Answer(True, "eager"), takes=frozenset())
    assert solve(loads("task A"), engine=eager).verdict == "dc"
    refused = solve(loads(CLINIC), engine=eager)
    assert refused.cause == "unsupported"
    assert "eager cannot handle propositions or labels on tasks" in refused.reason
