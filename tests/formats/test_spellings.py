"""Readers have quick ways through the usual spelling. Any other must mean the same."""

import re
from random import Random

import pytest

from cases import FUZZ_ROUNDS, PLAN, assorted
from cstn_qbf import Formula, InputError, dumps, loads
from cstn_qbf.formats import esse, tnet


def written(format):
    for network in assorted():
        try:
            yield dumps(network, format)
        except InputError:
            continue


def outcome(content):
    try:
        network = loads(content)
    except InputError as error:
        return str(error)
    return network, network.notes, network.split_lines, network.had_waits


def references(match):
    return "".join(f"&#{ord(letter)};" for letter in match[0])


XML_SPELLINGS = {
    "descriptions": (r"(?=</(node|edge)>)", "<desc>d</desc>"),
    "each value twice": (r"<data .*?</data>", r"\g<0>\g<0>"),
    "a prefix and capitals": (
        r"(</?)(data|node|edge|graph)\b",
        lambda m: f"{m[1]}g:{m[2].upper()}",
    ),
    "capital attributes": (r" (source|key|id)=", lambda m: m[0].upper()),
    "more attributes": (r"<(edge|node) ", r"\g<0>directed='true' colour='red' "),
    "a KEY beside the key": (r"(<data [^>]*)>", r"\1 KEY='Value'>"),
    "character references": (r"[^<>\n]+(?=</data>)|(?<=target=\")[^\"]+", references),
    "CDATA": (r"[^<>\n]+(?=</data>)", r"<![CDATA[ \g<0> ]]>"),
    "comments in values": (r"([^<>\n])(?=[^<>\n]*</data>)", r"\1<!-- , -->"),
    "spaces in pairs": (r"\((-?\d+), ", "( \\1\u00a0,\t"),
    "labels first": (r"\((-?\d+), ([^,)]+)\)", r"(\2, \1)"),
    "long numbers": (r"(\(-?|\"Value\">-?)(?=\d)", r"\g<0>" + "0" * 20),
    "decimals": (r"(?<=\d)(?=, [^,)]+\)|</data></edge>)", ".0"),
    "spaces in case values": (r"([LU]C)\((\w+)\):(-?\d+)", r"{ \1 ( \2 ) : \3 }"),
    "carriage returns": ("\n", "\r\n"),
}


@pytest.mark.parametrize("way", XML_SPELLINGS)
def test_graphml_means_the_same_however_it_is_spelt(way):
    changed = 0
    for text in written("cstnu"):
        other = re.sub(*XML_SPELLINGS[way], text)
        assert outcome(text.encode()) == outcome(other) == outcome(other.encode())
        changed += other != text
    assert changed > 2


# Any of them may be a name, and is then easily taken for a keyword.
WORDS = [
    *("task", "fixed", "contingent", "if", "in", "inf", "observes", "Task", "e1", "_", "T0", "p"),
    *("Constraints", "0", "-0", "007", "-3", "9" * 18, "9" * 19, "1.5", "1e2", "-", "!", "&", ""),
    *("<=", ">=", "(", ")", ":", "}", ","),
]


def reworded(text, random):
    """One word becomes another, in one place or everywhere."""
    found = random.choice(list(re.finditer(r"\w+|[<>]=|\S", text)))
    if random.random() < 0.5:
        return re.sub(rf"\b{re.escape(found[0])}\b", random.choice(WORDS), text)
    return text[: found.start()] + random.choice(WORDS) + text[found.end() :]


@pytest.mark.parametrize(("format", "reader"), [("tnet", tnet.reader), ("esse", esse)])
def test_the_patterns_for_whole_lines_agree_with_the_grammar(monkeypatch, format, reader):
    random, texts = Random(0), [text for text in written(format) if text.strip()]
    texts += [dumps(loads(PLAN), format)] * 10  # It has every kind of statement.
    texts += [reworded(random.choice(texts), random) for _ in range(3 * FUZZ_ROUNDS)]
    quickly = list(map(outcome, texts))
    patterns = {name: each for name, each in vars(reader).items() if isinstance(each, re.Pattern)}
    for name, pattern in patterns.items():
        assert any(map(pattern.fullmatch, "".join(texts).splitlines())), name
        monkeypatch.setattr(reader, name, re.compile("(?!)"))
    for text, quick in zip(texts, quickly, strict=True):
        assert quick == outcome(text), text
    refused = sum(isinstance(each, str) for each in quickly)
    assert patterns and len(texts) / 5 < refused < 4 * len(texts) / 5


def test_a_long_circuit_reads_the_same_gate_by_gate_and_in_any_order():
    formula = Formula.of([("e", range(1, 701))], [[i, -i - 1] for i in range(1, 700)])
    *head, last = dumps(formula, "qcir").splitlines()
    head, gates = head[:-699], head[-699:]
    for lines in gates, gates[::-1], [each.replace(" = ", "=") for each in gates]:
        assert loads("\n".join([*head, *lines, last])).clauses == formula.clauses
    gates[600] = gates[600].replace("(", "(nothing, ")
    with pytest.raises(InputError, match=f"line {len(head) + 601}: 'nothing' is neither"):
        loads("\n".join([*head, *gates, last]))
