"""The files on which faults of earlier releases were found, from beside the checkout."""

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


THIRD = SHARED / "faults-0.3"


@pytest.mark.parametrize("row", table_rows("faults-0.3/expected.tsv"), ids=lambda row: row["file"])
def test_each_of_the_third_release_gets_its_verdict(cli, row):
    verdict = cli("solve --json --semantics instant", THIRD / row["file"]).json["verdict"]
    # The table calls directed-1 controllable, but its one edge puts A before Z, which is first.
    is_listed = row["verdict"] and row["file"] != "directed-1.graphml"
    assert verdict == (row["verdict"] if is_listed else "not-dc")


@pytest.mark.parametrize(
    ("command", "file", "said"),
    [
        ("solve", "utc-offset.tnet", "offset from UTC"),
        ("solve", "overnight-two-signs.tnet", "the next day"),
        ("solve", "lognormal-mean-sd.tnet", "mu and sigma"),
        ("solve", "project.sch", "not recognised"),
        ("solve", "markup-value.graphml", "where a value belongs"),
        ("solve", "negative-link.json", "taken as 0"),
        ("convert --format tnet", "gbk-declared.graphml", "task 模式"),
        ("narrow --step 1", "hopeless-tiny.tnet", "there may be some"),
        ("repair", "float-noise.tnet", "B <= A + 11.016666666666667 (by 2.016666666666667)"),
        ("explain", "long-chain.tnet.gz", "It is the only conflict"),
        ("repair", "long-chain.tnet.gz", "Relaxing 1 constraint"),
        ("solve --qdo", "written.qdimacs", "s cnf 1 3 3"),
    ],
)
def test_what_is_said_of_those_of_the_third_release(cli, command, file, said):
    outcome = cli(command, THIRD / file, *["-"] * command.startswith("convert"))
    assert said in outcome.out + outcome.err


@pytest.mark.parametrize("name", ["yed-live-ports", "directed-1", "key-for-all"])
def test_ordinary_graphml_gets_no_warning_of_what_is_unknown(name):
    assert not any("unknown" in note for note in load(THIRD / f"{name}.graphml").notes)
