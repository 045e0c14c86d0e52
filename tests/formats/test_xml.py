"""The compiled scan of XML, against expat."""

import re
from collections import Counter
from random import Random
from xml.etree.ElementTree import TreeBuilder
from xml.parsers import expat

import pytest

from cases import FUZZ_ROUNDS
from cstn_qbf import InputError, loads
from cstn_qbf.formats.graphml._reader import Name, Tree

SAMPLES = [
    '<?xml version="1.0" encoding="UTF-8"?>\n<!-- a - b -->\n<a x="1"\n y = \'"\'>\n'
    "<b>{(-5, ¬p) }</b> tail <g:c/>\n<?note it's ?><d e='&lt;'>&amp; <f/></d >\n</a>\n<!--end-->",
    '<!DOCTYPE a><a é="\t&#10;&#x20;"> <![CDATA[ <&\n]]>x<!-- c -->y&#0065;<b>\xa0z\xa0</b></a>',
    '<a a="" b="" c="" d="" e="" f="" g="" h="" i="" j="" verylongname="1" ylongname="2"/>',
    "<a>" + '<data key="&lt;é">1</data>\n<data key="&lt;é"/><data\nkey="&lt;é"/>' * 3 + "</a>",
]
NOT_UTF8 = b"\xac", b"\xc2", b"\xc1\xbf", b"\xe2\x8a", b"\xe0\x80\x80", b"\xed\xa0\x80", b"\xf5"
PIECES = [
    *"<>/&;\"'=!?-[]: \n\t\0\x01\x7f\x85\xa0\u2028\ufffd\ufffe\uffff1aé⊡\xd7😀",
    *("<!--", "-->", "--", "<![CDATA[", "]]>", "<?", "?>", "<?xml ?>", "<?XmL?>", "<?xmlx?>"),
    *("&gt;", "&apos;", "&quot", "&#0;", "&#90;", "&x;", "<e>", "</e>", "<e/>", ' x="2"', ' j=""'),
    *(each.decode(errors="surrogateescape") for each in NOT_UTF8),
    *('<!DOCTYPE a SYSTEM "">', ' standalone="no"', "<1/>", "<:/>", "<a.-_/>"),
]


def mutated(text, random):
    for _ in range(random.randint(1, 3)):
        start, other = random.randrange(len(text) + 1), random.randrange(len(text) + 1)
        piece = random.choice(("", *random.choices(PIECES, k=3), text[other : other + 9]))
        text = text[:start] + piece + text[start + random.choice((0, 0, 0, 1, 2, 8, 999)) :]
    return text.encode(errors="surrogateescape")


def by_expat(data):
    parser, builder, lines = expat.ParserCreate("utf-8"), TreeBuilder(), []

    def start(tag, attributes):
        lines.append(parser.CurrentLineNumber)
        builder.start(tag, attributes)

    def doctype(_name, system, _public, subset):
        if system or subset:
            raise expat.ExpatError

    parser.StartElementHandler, parser.EndElementHandler = start, builder.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    try:
        parser.Parse(data, True)
    except expat.ExpatError:
        return None
    return [
        (x.tag, x.attrib, (x.text or "").strip(), (x.tail or "").strip(), len([*x.iter()]), line)
        for x, line in zip(builder.close().iter(), lines, strict=True)
    ]


def by_scan(data):
    try:
        tree = Tree(data, 0)
    except InputError:
        return None
    return [
        (tree.tag(x), tree.attributes(x), tree.text(x), tree.tail(x), tree.end(x) - x, tree.line(x))
        for x in range(tree.end(0))
    ]


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_the_scan_takes_what_expat_takes_and_reads_the_same(sample):
    is_read = Counter()
    for seed in range(10 * FUZZ_ROUNDS):
        data = mutated(SAMPLES[sample], Random(seed))
        expected = by_expat(data)
        assert by_scan(data) == expected, data
        is_read[expected is not None] += 1
    assert min(is_read[True], is_read[False]) > FUZZ_ROUNDS / 10


def test_every_beginning_of_a_file_is_refused():
    for whole in (sample.removesuffix("\n<!--end-->") for sample in SAMPLES):
        assert by_scan(whole.encode())
        assert not any(by_scan(whole[:end].encode()) for end in range(len(whole)))


def test_a_usual_file_needs_no_second_parser(monkeypatch):
    monkeypatch.setattr(expat, "ParserCreate", None)
    assert by_scan(SAMPLES[0].encode())


def test_a_fault_is_worded_and_placed():
    with pytest.raises(InputError, match=r"line 5: not well-formed XML: mismatched tag at 'c>'"):
        Tree("<a>\n<b>é</c>".encode(), 3)


def test_names_match_in_any_case_and_tags_with_any_prefix():
    tree = Tree(b'<g:NodeLabel ID="1" g:key="2" XedgeDefault="3" EDGEDEFAULT="4"/>', 0)
    tags = b"nodelabel", b"odelabel", b"label", b"modelabel"
    assert [tree.is_a(0, Name(tag)) for tag in tags] == [True, False, False, False]
    names = b"id", b"key", b"d", b"edgedefault", b"gedefault"
    assert [tree.attribute(0, Name(name)) for name in names] == ["1", None, None, "4", None]


def test_strings_stay_apart_however_many_there_are():
    tree = Tree(b"<a>%s</a>" % b"".join(b"<b>%d</b>" % i for i in range(70_000)), 0)
    assert [tree.text(x) for x in range(1, 70_001)] == list(map(str, range(70_000)))


@pytest.mark.parametrize("count", [50, 5000])  # The second is more than it has room for.
def test_it_recalls_a_meaning_only_for_the_same_bytes(count):
    names = [*(f"{i}" * (1 + i % 7) + "." for i in range(count)), "a&amp;b", "\xa0"]
    asked = [*names, "", "a&#38;b", "unknown"]
    tags = [f'<b id="{n}">{n}</b>' for n in names] + [f'<c to="{n}"/>' for n in asked]
    tree = Tree(b"<a>%s<c/></a><!--%s-->" % ("".join(tags).encode(), b" " * 30_000), 0)
    for place, name in enumerate(names, 1):
        tree.remember(place, Name(b"id"), [name])
    found = [tree.recall(x, Name(b"to")) for x in range(len(names) + 1, tree.end(0))]
    assert found[len(names) :] == [None] * 4
    assert all(each in ([name], None) for each, name in zip(found, names, strict=False))
    assert (None in found[: len(names)]) == (count == 5000)
    assert [tree.text(x) for x in range(1, len(names) + 1)] == [*names[:-2], "a&b", ""]


@pytest.mark.parametrize("shape", ["t{}", "the same start {} and the same end", "t&amp;{}"])
def test_edges_find_their_nodes_among_more_than_the_tree_can_recall(shape):
    ids, random = ["Z", *map(shape.format, range(30_000))], Random(0)
    ends = [random.sample(range(len(ids)), 2) for _ in range(2000)]
    body = "".join(f'<node id="{each}"/>' for each in ids) + "".join(
        f'<edge source="{ids[a]}" target="{ids[b]}"><data key="Value">{place}</data></edge>'
        for place, (a, b) in enumerate(ends)
    )
    read = loads(f"<graphml><graph>{body}</graph></graphml>").constraints[: len(ends)]
    assert [each[:3] for each in read] == [(a, b, place) for place, (a, b) in enumerate(ends)]


def test_a_whole_number_is_taken_from_the_bytes_only_if_nothing_else_is_there():
    texts = "0", " -12 ", "9" * 18, "9" * 19, "", "-", "+1", "1.0", "1 2", "1<!---->2", "&#49;"
    tree = Tree(b"<a>%s</a>" % "".join(f"<b>{text}</b>" for text in texts).encode(), 0)
    assert list(map(tree.whole, range(1, tree.end(0)))) == [0, -12, 10**18 - 1, *[None] * 8]


def test_a_twin_is_the_same_bytes_on_one_line():
    tags = [
        f'data key="1234567{rest}' for rest in ('"', '"', '8"', '" j=""', '"\n', '"\n', '8"', '8"')
    ]
    data = b"<a>%s</a>" % "".join(f"<{tag}/>" for tag in tags).encode()
    assert list(map(Tree(data, 0).twin, range(9))) == [0, 0, 1, 0, 0, 0, 0, 0, 7]
    assert by_scan(data) == by_expat(data)


def test_deep_nesting_is_refused_without_reading_on():
    with pytest.raises(InputError, match="line 51: XML nested deeper than the limit of 50"):
        Tree(b"<a>\n" * 1_000_000 + b"<<", 0)
    assert by_scan(b"<a>" * 50 + b"</a>" * 50)


@pytest.mark.parametrize("element", [-1, 1])
def test_there_is_no_reading_outside_the_tree(element):
    with pytest.raises(IndexError):
        Tree(b"<a/>", 0).tag(element)


@pytest.mark.parametrize(
    ("method", "sample", "pattern"),
    [
        ("single_case", "UC(C_1):-25", r"([LU])C\(([\w.-]*)\):(-?\d{1,18})"),
        ("single_pair", "{(-25, pq) }", r"()\{\((-?\d{1,18}), ([A-~]*)\) \}"),
    ],
)
def test_a_single_value_is_taken_from_the_bytes_only_in_its_usual_spelling(method, sample, pattern):
    pieces, taken = [*"LUC(){}:,- 0.+a", "", "9" * 16, "9" * 17, "&amp;", "<!---->", "<b/>"], 0
    for random in map(Random, range(10 * FUZZ_ROUNDS)):
        start = random.randrange(len(sample) + 1)
        text = sample[:start] + random.choice(pieces) + sample[start + random.choice((0, 1, 3)) :]
        found = getattr(Tree(f"<a>{text}</a>".encode(), 0), method)(0)
        if not (match := re.fullmatch(pattern, text.partition("<b")[0].strip())):
            assert found is None, text
        elif match[1]:
            assert found == (match[1] == "L", match[2], int(match[3]), ""), text
        else:
            assert found == (int(match[2]), match[3]), text
        taken += found is not None
    assert FUZZ_ROUNDS < taken < 9 * FUZZ_ROUNDS
