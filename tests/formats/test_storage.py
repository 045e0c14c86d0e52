"""Files as people save them, limits on their size, and safe writing."""

import bz2
import gzip
import json
import lzma
import os
import resource
import subprocess
from random import Random

import pytest

import oracle
from cases import BAKING, CLINIC, COMMAND, FUZZ_ROUNDS, TOO_LATE
from cstn_qbf import (
    InputError,
    decode,
    dumps,
    generate,
    load,
    load_certificate,
    loads,
    save,
    save_certificate,
    solve,
    verify,
)

NETWORK = loads(TOO_LATE.replace("X", "Prüfung"))
SAMPLES = {
    **{name: dumps(NETWORK, name) for name in ("tnet", "cstn", "esse")},
    **{f"links in {name}": dumps(loads(BAKING), name) for name in ("tnet", "stnu", "esse")},
    "heatlab": '{"nodes": [{"node_id": 1}, {"node_id": 2}],\n"constraints": [{"first_node": 1, '
    '"second_node": 2, "type": "stcu", "min_duration": 1.5, "max_duration": 4}]}',
    "dtp": "2 2\nA c\nB c\n1 f A B -inf 9\n2 f A B 3 4 B A 5 +inf\n",
    "or": "task A\ntask B\nuse R from A to B\nuse R from B to B\nA >= B + 1 or B - A in [1, 2]",
    "plain": "# kind\nSTNU\n3\n1\n1\n'A' 'C' 'N'\n'C' -4 'N'\n'A' 2 5 'C'\n",
    **{name: dumps(generate.q3sat(rounds=2), name) for name in ("qdimacs", "qcir")},
}
SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-32-le with no mark": lambda text: text.encode("utf-32-le"),
    "utf-32-be with no mark": lambda text: text.encode("utf-32-be"),
    "windows-1252": lambda text: text.encode("cp1252", errors="replace"),
    "old Mac lines": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", " \t\n\n")).encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2 of utf-16": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_way_a_file_is_saved_does_not_matter(write, sample, way):
    path = write("my plan.txt", SAVED_AS[way](SAMPLES[sample]))
    assert dumps(load(path)) == dumps(loads(SAMPLES[sample]))


def test_a_declared_code_page_is_followed():
    text = SAMPLES["cstn"].replace("UTF-8", "cp850").encode("cp850", errors="replace")
    assert dumps(loads(text)) == dumps(loads(SAMPLES["cstn"]))


@pytest.mark.parametrize(
    ("declared", "saved", "name", "warning"),
    [
        ("GBK", "gbk", "模式", "read as GBK"),  # These bytes are valid UTF-8 too.
        ("ISO-8859-1", "latin-1", "Ã©", "read as ISO-8859-1"),
        ("ISO-2022-JP", "iso2022_jp", "模式", "read as ISO-2022-JP"),
        ("ISO-8859-1", "latin-1", "é", ""),
        ("ISO-8859-1", "utf-8-sig", "é", ""),
        ("US-ASCII", "utf-8", "é", "read as UTF-8"),
        *((name, "utf-8", "é", "") for name in ("utf8", "UTF-16", "hex", "punycode")),
        ("x-gbk", "utf-8", "é", "declares x-gbk, in which we cannot read it"),
        ("x-gbk", "utf-8", "A", ""),
    ],
)
def test_the_declared_encoding_holds_wherever_it_can(declared, saved, name, warning):
    body = f'<graphml><graph><node id="Z"/><node id="{name}"/></graph></graphml>'
    network = loads(f'<?xml version="1.0" encoding="{declared}"?>{body}'.encode(saved))
    assert network.tasks[1].name == name
    assert [warning in note for note in network.notes] == [True] * bool(warning)


@pytest.mark.parametrize(
    "text",
    [
        "10\t5\t0\t0\n0\t1\t1\t1\t[0]\n1\t1\t1\t2\t[-4]\n",
        "32 4\n12 13 4 12\n0 0 0 0 0 3 2 3 4\n",
        f"# a plan\n{SAMPLES['heatlab']}",
        f"// a plan\n{SAMPLES['heatlab']}",
        '# a plan\n<?xml version="1.0"?>\n<graphml/>',
        '[{"rule": "a <= b"}]',
        "from,to,low,high\nA,B,1,2\n",
        "Dear reader,\nx <= 5\n",
        "digraph G { a -> b }",
        "x = 3",
    ],
)
def test_a_guess_that_fails_is_not_told_as_a_fault_of_that_format(text):
    with pytest.raises(InputError, match=r"not recognised.*GraphML.*QCIR") as caught:
        loads(text)
    assert ("as .tnet" in str(caught.value)) == text[0].isalpha()
    assert "p cnf" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("c no header\ne 1 2 0\n1 -2 0\n", "p cnf"),
        ("1 -2 0\n", "p cnf.*as .qdimacs, since the format was not recognised"),
        ("My plan\ntask A\n", "line 1: expected a line like"),
        ("B - A < 5\n", "no strict bounds"),
    ],
)
def test_a_faulty_file_of_a_plain_kind_is_told_its_fault(text, fault):
    with pytest.raises(InputError, match=fault):
        loads(text)


def test_standard_input_and_output(cli):
    converted = cli("convert - - --format esse", stdin=gzip.compress(CLINIC.encode())).out
    assert cli("solve --json -", stdin=converted.encode()).json["verdict"] == "dc"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(CLINIC.encode())[:-9], "damaged"),
        ("task 检查".encode("gbk"), "not UTF-8"),
        (b"<graphml>\0</graphml>", "NUL"),
        (b"PK\x03\x04", "zip"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "text"),
        (CLINIC.encode("utf-16")[:-1], "UTF-16"),
        (b'{"format": 1}', "JSON"),
        (b'<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        (b'<!DOCTYPE g SYSTEM "local.dtd"><graphml/>', "entities"),
        (b"<graphml><data>" + b"<a>" * 100, "nested deeper"),
        (
            b'<graphml><key id="LabeledValues" for="edge"><default>%s</default></key><graph>%s'
            b"</graph></graphml>" % (b"(1,)" * 3000, b'<edge source="Z" target="Z"/>' * 3000),
            "defaults repeat more",
        ),
        ("<a/>".encode("utf-16-le").decode(), "not well-formed XML in UTF-8"),
        (b"task A\nA - A <= " + b"9" * 1001, "1000 digits"),
        (b"task A\nA - A <= 1e999999999", "1000 digits"),
        (b"task A observes p\nA - A <= 1 if " + b"(" * 5000, "nested deeper"),
        (b"task A observes p\nA - A <= 1 if " + b" & ".join([b"(p | !p)"] * 60), "1024 labels"),
        ((b"A - A <= 1 if " + b" & ".join([b"(p | q)"] * 10) + b"\n") * 200, "adds more"),
        (b"task " + b'"\\' * 200_000, "not closed|bad escape"),
        (
            b"".join(b"task T%d observes p%d\n" % (i, i) for i in range(5000))
            + b"task X if "
            + b"&".join(b"p%d" % i for i in range(5000))
            + b"\nX - T0 <= 1" * 5000,
            "20,000,000 literals",
        ),
        (b"p cnf 1 1\n" + b"9" * 5000 + b" 0", "18 digits"),
        (
            b"#QCIR-14\nexists(x)\noutput(g40)\ng0 = and(x)\n"
            + b"".join(
                b"a%d = exists(x; g%d)\nb%d = forall(x; g%d)\ng%d = or(a%d, b%d)\n"
                % (i, i, i, i, i + 1, i, i)
                for i in range(40)
            ),
            "extra wires",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_past_a_limit_or_no_text_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        loads(content)


def run_capped(*arguments, limit=resource.RLIMIT_AS, size=600 << 20):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(limit, (size, size)),
    )


def test_size_limits_hold_under_a_cap_on_memory(write):
    bomb = write("bomb.gz", gzip.compress(b" " * (1 << 24)) * 200)
    sparse = write("sparse.tnet", "")
    os.truncate(sparse, 1 << 33)
    for path in (bomb, sparse):
        done = run_capped("solve", path)
        assert done.returncode == 2 and "256 MiB" in done.stderr


@pytest.mark.parametrize("engine", ["auto", "qbf:sat", "table"])
def test_a_huge_header_allocates_nothing(write, engine):
    path = write("big.qdimacs", "p cnf 1000000000 1000000000\ne 999999999 0\n999999999 0\n")
    done = run_capped("solve", "--qdo", "--engine", engine, path)
    assert done.returncode == 10 and "V 999999999 0" in done.stdout


@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2", ".xz"])
def test_output_is_compressed_by_its_name(tmp_path, suffix):
    save(NETWORK, path := tmp_path / f"out.TNET{suffix}")
    assert dumps(load(path)) == SAMPLES["tnet"]
    assert path.read_bytes().startswith(b"task") == (not suffix)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(write, tmp_path):
    source, old = write("in.tnet", CLINIC), write("out.esse", "precious")
    done = run_capped("convert", source, old, limit=resource.RLIMIT_FSIZE, size=50)
    assert done.returncode == 2 and "cannot be written" in done.stderr
    assert old.read_text() == "precious" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    "command",
    ["convert {} link", "encode {} -o link", "draw {} -o link", "explain {} -o link",
     "solve {} --certificate link", "bench {} -o link"],
)  # fmt: skip
def test_no_command_writes_over_its_input(cli, write, command):
    source = write("in.tnet", CLINIC)
    source.with_name("link").symlink_to(source)
    outcome = cli(command.format("in.tnet"))
    assert outcome.code == 2 and "also the input" in outcome.err and source.read_text() == CLINIC


PIECES = [
    *(bytes([c]) for c in b"()<>[]{}-!&|#\"'\\,.;:%= \n\0\xff09"), "¬".encode(), "²".encode(),
    b"1e9", b"-1", b"inf", b"null", b"true", b"[]", b"99999999999999999999", b"\\ud800",
]  # fmt: skip


def mutated(data, random):
    for _ in range(random.randint(1, 3)):
        start, other = random.randrange(len(data) + 1), random.randrange(len(data) + 1)
        piece = random.choice(
            (b"", random.choice(PIECES), data[other : other + random.randint(1, 30)])
        )
        data = data[:start] + piece + data[start + random.choice((0, 1, 1, 2, 8)) :]
    return data


@pytest.mark.parametrize("sample", SAMPLES)
def test_fuzzed_files_are_read_or_refused(sample):
    outcomes = set()
    for seed in range(FUZZ_ROUNDS):
        try:
            problem = loads(mutated(SAMPLES[sample].encode(), Random(seed)))
        except InputError:
            outcomes.add("refused")
            continue
        network = problem if hasattr(problem, "tasks") else decode(problem)
        assert solve(loads(dumps(network).encode())).verdict == solve(network).verdict != "unknown"
        outcomes.add("read")
    assert len(outcomes) == 2


@pytest.mark.parametrize(("text", "semantics"), [(CLINIC, "instant"), (TOO_LATE, "standard")])
def test_fuzzed_certificates_are_judged_or_refused(write, text, semantics):
    network = loads(text)
    result = solve(network, semantics=semantics, certificate=True)
    save_certificate(result.certificate, path := write("proof.json", ""))
    original, outcomes = json.dumps(json.loads(path.read_text())).encode(), set()
    for seed in range(FUZZ_ROUNDS):
        path.write_bytes(mutated(original, Random(seed)))
        try:
            judged = verify(network, certificate := load_certificate(path))
        except InputError:
            outcomes.add("refused")
            continue
        assert not judged.valid or oracle.proves(network, certificate)
        outcomes.add(judged.valid)
    assert len(outcomes) == 3


@pytest.mark.parametrize("sample", SAMPLES)
def test_content_may_be_of_a_subclass_of_bytes_or_str(sample):
    for content in SAMPLES[sample], SAMPLES[sample].encode():
        assert loads(type("Own", (type(content),), {})(content)) == loads(content)
