"""What a network may have that not every engine, format or analysis can take.

Each of those lists the features that it takes, so a new feature is refused until it is handled.
"""

from enum import Enum


class Feature(Enum):
    """The values finish the sentence "X cannot handle ..."."""

    PROPOSITIONS = "propositions"
    LABELLED_TASKS = "labels on tasks"
    DECISIONS = "decided propositions (CSTN+)"
    LINKS = "contingent links"


Features = frozenset[Feature]

CSTN: Features = frozenset({Feature.PROPOSITIONS, Feature.LABELLED_TASKS})
CSTN_PLUS = CSTN | {Feature.DECISIONS}
CSTNU = CSTN | {Feature.LINKS}
CSTNU_PLUS = CSTN_PLUS | CSTNU
STNU: Features = frozenset({Feature.LINKS})
