"""What other programs mean by their files, where that is easy to drop, coerce or assume."""

from cases import SEMANTICS
from cstn_qbf import loads, solve


def verdicts(text):
    return {solve(loads(text), semantics=each).verdict for each in SEMANTICS}


def plain(names, edges, links, waits=()):
    counts = {"Time-Points": names, "Ordinary Edges": edges, "Contingent Links": links}
    counts |= {"Waits": waits} if waits else {}
    lines = [f"# Num {what}\n{len(items)}" for what, items in counts.items()]
    lines += ["# Time-Point Names", " ".join(names), *edges, *links, "# Waits", *waits]
    return "\n".join(["# KIND OF NETWORK", "STNU", *lines])


def test_plain_text_puts_z_first_and_says_so():
    text = plain("ZAC", ["Z 5 C"], ["A 4 6 C"])
    assert verdicts(text) == {"not-dc"} and "put Z at or before" in loads(text).notes[0]
    assert verdicts(text.replace("Z 5", "Z 6")) == verdicts(text.replace("Z", "Y")) == {"dc"}
    assert not loads(plain("ZA", ["A 0 Z"], [])).notes
