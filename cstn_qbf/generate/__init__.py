"""Seeded families of networks and formulas. The same arguments always give the same instance."""

from cstn_qbf.generate.formulas import q3sat, q3sat_pair
from cstn_qbf.generate.loose import choices, qloop, random, scattered
from cstn_qbf.generate.pairs import pair
from cstn_qbf.generate.projects import project
from cstn_qbf.generate.shops import shop
from cstn_qbf.generate.workflows import workflow

__all__ = [
    "choices",
    "pair",
    "project",
    "q3sat",
    "q3sat_pair",
    "qloop",
    "random",
    "scattered",
    "shop",
    "workflow",
]
