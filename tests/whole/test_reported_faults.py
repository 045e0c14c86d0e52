"""The files on which faults of the second release were found, from beside the checkout."""

import networkx
import pytest

from cases import SEMANTICS, SHARED, needs_shared, table_rows
from cstn_qbf import explain, from_networkx, load, solve, verify

pytestmark = needs_shared
FOLDER = SHARED / "faults-0.2"
VERDICTS = {row["file"]: row["verdict"] for row in table_rows("faults-0.2/expected.tsv")}


def network_in(name):
    if not name.endswith(".csv"):
        return load(FOLDER / name)
    import pandas

    table = pandas.read_csv(FOLDER / name)
    graph = networkx.from_pandas_edgelist(table, "earlier", "later", True, networkx.DiGraph)
    return from_networkx(graph)


@pytest.mark.parametrize("name", [name for name in VERDICTS if "pigeons" not in name])
def test_each_gets_its_verdict_and_a_certificate(name):
    network = network_in(name)
    assert solve(network).verdict == VERDICTS[name]
    for semantics in SEMANTICS:
        for engine in ("auto", "diagram") if "trap" in name else ("auto",):
            result = solve(network, engine=engine, semantics=semantics, certificate=True)
            # Refuting a network with decisions may take a solver, which has no certificate.
            if not (result.engine.startswith("qbf") and result.verdict == "not-dc"):
                assert verify(network, result.certificate).valid


def test_the_stored_strategy_runs_to_the_end(cli):
    arguments = FOLDER / "stall.tnet", "--certificate", FOLDER / "stall.json"
    assert len(cli("run --json --duration C=3", *arguments).json["steps"]) == 2


def test_the_late_job_shop_is_explained_by_long_links():
    network = network_in("late-job-shop.tnet.gz")
    longest = {end: link.at_most for end, link in network.named.links.items()}
    assert solve(network, mode="weak", timeout=60).durations == longest
    durations = explain(network, timeout=120).conflict.durations
    assert durations and durations.items() <= longest.items()
