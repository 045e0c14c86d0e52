"""The forms of .tnet that people write by hand, and its errors."""

import pytest

from cstn_qbf import InputError, dumps, loads

TASKS = "task A observes p\ntask B\ntask fixed\n"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("B >= A + 30", "B - A >= 30"),
        ("B <= A - 2.5 if p", "B - A <= -2.5 if p"),
        ("B = A", "B - A = 0"),
        ("A + 30 <= B", "B - A >= 30"),
        ("B ≥ 30 + A", "B - A >= 30"),
        ("B + 1 <= A + 3", "B - A <= 2"),
        ("B - 5 >= A", "A - B <= -5"),
        ("fixed >= A + 1", '"fixed" - A >= 1'),
        ("fixed fixed >= A + 1", 'fixed "fixed" - A >= 1'),
    ],
)
def test_sums(written, meant):
    assert loads(TASKS + written) == loads(TASKS + meant)


def test_fixed_is_kept_in_writing():
    network = loads(dumps(loads(TASKS + "fixed B - A in [1, 2]\nfixed - A <= 1")))
    assert [each.fixed for each in network.constraints] == [True, True, False]


@pytest.mark.parametrize(
    ("line", "cause"),
    [("B > A + 1", "no strict"), ("B <= 30", "no clock"), ("B <= A + B", "number")],
)
def test_what_cannot_be_said(line, cause):
    with pytest.raises(InputError, match=f"line 4: .*{cause}"):
        loads(TASKS + line)


def test_all_errors_come_at_once_and_none_follows_from_another(cli, write):
    text = "task A\ntsak B\nB - A <= 1\nA - C <= 1\nA - A <= x\nA - A <= 1 if q\n"
    with pytest.raises(InputError) as raised:
        loads(text)
    assert [each.line for each in (raised.value, *raised.value.more)] == [2, 4, 5, 6]
    assert cli("solve", write("n.tnet", text)).err.count("n.tnet:") == 4
    with pytest.raises(InputError, match="there may be more") as raised:
        loads("oops\n" * 1000)
    assert len(raised.value.more) == 20
