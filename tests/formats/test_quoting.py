"""Lines as they were written, and with another bound."""

from dataclasses import replace
from fractions import Fraction

import pytest

from cstn_qbf import loads
from cstn_qbf.formats.tnet.quoting import quote, quote_narrowed, quote_relaxed, written

PLAN = "%s\nunit minutes\nclock M\ntask M\ntask A observes p\ntask B\n"


@pytest.mark.parametrize(
    ("line", "amount", "relaxed"),
    [
        ("B <= A + 90min", 45, "B <= A + 135min"),
        ("B <= A + 2h", 60, "B <= A + 3h"),
        ("B <= A + 2 hours", 60, "B <= A + 3 hours"),
        ("B <= A + 36h", 30, "B <= A + 36h30min"),
        ("B <= A + 1.5d", 360, "B <= A + 1.75d"),
        ("B <= A+1h30min if p", Fraction(1, 2), "B <= A+1h30min30s if p"),
        ("B <= A + 90", 45, "B <= A + 135"),
        ("B >= A + 1h", 90, "B >= A - 30min"),
        ("B - A >= 0", 90, "B - A >= -1h30min"),
        ("B >= A", 90, "B - A >= -1h30min"),
        ("B <= 23:30", 45, "B <= 00:15 + 1d"),
        ("09:00 + 1d <= B", 600, "23:00 <= B"),
        ("B in [08:00, 09:00]", 5, "B in [08:00, 09:05]"),
        ("fixed B = 07:00 if p", 5, "fixed B in [07:00, 07:05] if p"),
    ],
)
def test_a_changed_number_keeps_its_spelling(line, amount, relaxed):
    network = loads(PLAN % f"  {line}  # 2h at 08:00")
    assert quote(network, network.constraints[0]) == f"{line}  # 2h at 08:00"
    assert quote_relaxed(network, network.constraints[0], amount) == relaxed


@pytest.mark.parametrize(
    ("line", "narrowed"),
    [
        ("contingent B - M in [1h, 2h]", "contingent B - M in [1h, 1h30min]"),
        ("contingent B - M in [60, 120]", "contingent B - M in [60, 90]"),
        ("contingent 01:00 <= B <= 02:00", "contingent B in [01:00, 01:30]"),
        ("contingent B - M ~ normal(1h, 9)", "contingent B - M in [1h, 1h30min] ~ normal(1h, 9)"),
    ],
)
def test_so_does_a_narrowed_link(line, narrowed):
    (link,) = (network := loads(PLAN % line)).links
    assert quote_narrowed(network, link, link._replace(at_least=60, at_most=90)) == narrowed


@pytest.mark.parametrize(
    "change", [{"at_most": 5}, {"when": {"p": False}}, {"fixed": True}, {"later": "M"}, {"line": 2}]
)
def test_a_line_that_no_longer_holds_is_not_quoted(change):
    network = loads(PLAN % "B <= A + 2h if p  # why")
    edited = network.edit().change(network.named.constraints[0], **change).build()
    assert written(edited, edited.constraints[0]) is None
    assert written(replace(edited, constraints=network.constraints), network.constraints[0])


def test_a_comment_cannot_steer_the_terminal():
    network = loads(PLAN % "B <= A\t# \x1b[2J\u202e")
    assert quote(network, network.constraints[0]) == r"B <= A # \x1b[2J\u202e"
