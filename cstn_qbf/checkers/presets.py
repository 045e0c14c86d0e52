"""Declarations of well-known checkers, which a user's own can start from."""

from typing import Any

# The tool can report its own timeout as "not controllable", so its limit must never come first.
_NO_TIMEOUT = ("-t", "2000000000")


def _cstnu_tool(
    algorithm: str,
    *options: str,
    yes: str = "CSTN is Dynamic consistent",
    no: str = "CSTN is not Dynamic consistent",
    **settings: object,
) -> dict[str, object]:
    main = f"it.univr.di.cstnu.algorithms.{algorithm}"
    return {
        "command": ["java", "-cp", "{jar}", main, *_NO_TIMEOUT, *options, "{file}"],
        "format": "cstn",
        # The tool prints the names of tasks too, so only its own sentences may match.
        "yes": {"output": f"^The given {yes}!"},
        "no": {"output": f"^The given {no}!"},
        "unknown": {"output": "^(?:The c|C)hecking has (?:not been finished|been interrupted)"},
        "seconds": r"^The global execution time has been \d+ ns \(~(\S+) s\.\)",
        **settings,
    }


# The tool's other algorithms ignore labels on tasks, or add a gap of their own after observations.
PRESETS: dict[str, dict[str, Any]] = {
    "cstnu-2020": _cstnu_tool("CSTNPotential", semantics="instant"),
    "cstnu-2018": _cstnu_tool("CSTNIR3RwoNodeLabels", semantics="instant", labelled_tasks=False),
    "cstnu-standard": _cstnu_tool("CSTN", semantics="standard", labelled_tasks=False),
    "cstnu-epsilon": _cstnu_tool(
        "CSTNEpsilon", "-e", "{reaction_time}", reaction_time=1, labelled_tasks=False
    ),
    "cstnu-stnu": _cstnu_tool(
        "STNU",
        "-a",
        "RUL2021",
        yes="STNU is dynamic controllable",
        no="STNU is NOT dynamic controllable",
        format="stnu",
        semantics="instant",
    ),
    "cstnu-cstnu": _cstnu_tool(
        "CSTNU",
        yes="network is Dynamic controllable",
        no="network is NOT Dynamic controllable",
        format="cstnu",
        semantics="instant",
    ),
    "cstnu-cstnu2cstn": _cstnu_tool(
        "CSTNU2CSTN",
        yes="cstnu is Dynamic controllable",
        no="cstnu is NOT DC",
        format="cstnu",
        semantics="instant",
        labelled_tasks=False,
    ),
    "qdimacs": {"format": "qdimacs", "yes": {"exit": 10}, "no": {"exit": 20}},
}
