"""The families by name, for whatever takes a family's name and sizes from a user."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from cstn_qbf import generate
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import Semantics

FAMILIES: dict[str, Callable[..., Network | Formula]] = {
    "workflow": generate.workflow,
    "project": generate.project,
    "shop": generate.shop,
    "qloop": generate.qloop,
    "scattered": generate.scattered,
    "choices": generate.choices,
    "random": generate.random,
    "q3sat": generate.q3sat,
}
_WITH_DEADLINE = ("workflow", "project", "shop")


def maker_of(family: str, sizes: Mapping[str, int], as_pair: bool) -> Callable[..., Any]:
    """Return the family's function, once it is known to take these sizes."""
    if family not in FAMILIES:
        raise InputError(f"unknown family {quoted(family)}: use {', '.join(FAMILIES)}")
    maker = generate.q3sat_pair if as_pair and family == "q3sat" else FAMILIES[family]
    accepted = [name for name in inspect.signature(maker).parameters if name != "seed"]
    if odd := [name for name in sizes if name not in accepted]:
        raise InputError(f"{family} takes --{', --'.join(accepted)} here, but not --{odd[0]}")
    return maker


def pair_of(
    family: str, sizes: Mapping[str, int], seed: int, semantics: Semantics
) -> tuple[Network | Formula, Network | Formula]:
    """Return one that is controllable or true, and one a step away that is not."""
    made: Network | tuple[Formula, Formula] = maker_of(family, sizes, True)(**sizes, seed=seed)
    if isinstance(made, Network):
        return generate.pair(made, last_only=family in _WITH_DEADLINE, semantics=semantics)
    return made
