"""Rules about the code's shape, each of which keeps a forgotten field from changing a verdict."""

import re

from cases import CLINIC, ROOT
from cstn_qbf import loads, solve
from cstn_qbf.engines.interface import Answer, Engine


def test_only_the_builder_makes_a_network_from_its_fields():
    sources = (ROOT / "cstn_qbf").rglob("*.py")
    makers = [
        each.name
        for each in sources
        if re.search(r"(?<!class)(?<!case) Network\(", each.read_text())
    ]
    assert makers == ["draft.py"]


def test_an_engine_never_sees_a_feature_that_it_did_not_declare():
    eager = Engine("eager", lambda *_: Answer(True, "eager"), takes=frozenset())
    assert solve(loads("task A"), engine=eager).verdict == "dc"
    refused = solve(loads(CLINIC), engine=eager)
    assert refused.cause == "unsupported"
    assert "eager cannot handle propositions or labels on tasks" in refused.reason
