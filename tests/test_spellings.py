"""Readers have quick ways through the usual spelling. Any other must mean the same."""

import re

import pytest

from cases import assorted
from cstn_qbf import InputError, dumps, loads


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
