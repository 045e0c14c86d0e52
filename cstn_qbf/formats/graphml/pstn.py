"""The log-normal distributions that the CSTNU Tool keeps on the ends of links."""

import re

from cstn_qbf.building.draft import Draft
from cstn_qbf.model.distributions import Distribution, cut_note, distribution_of
from cstn_qbf.model.errors import InputError, link_error, quoted
from cstn_qbf.model.numbers import number_text
from cstn_qbf.model.words import first_few

# Java writes these in its locale, so perhaps with a decimal comma.
_NUMBER = r"\s*+([-+]?[0-9]++(?:[.,][0-9]++)?(?:[eE][-+]?[0-9]++)?)\s*+"
_VALUE = re.compile(rf"\w*+\[\s*+location={_NUMBER},\s*+scale={_NUMBER}(?:,\s*+shift={_NUMBER})?\]")


def add_distributions(draft: Draft, values: dict[int, str], is_strict: bool) -> list[str]:
    """`values` go by position. Unless it `is_strict`, a bad one gets only a note."""
    notes, names = [], list(draft.tasks)
    if idle := [quoted(names[task]) for task in values if task not in draft.links]:
        shown = first_few(idle, 1)
        notes.append(f"ignored the LogNormalDistribution where no link ends: on {shown}")
    for end in filter(draft.links.__contains__, values):
        start, low, high, line, _ = draft.links[end]
        try:
            distribution = _read(values[end], names[end], names[int(start)], line)
            draft.distribute(end, distribution)
        except InputError as error:
            if is_strict:
                raise
            notes.append(f"ignored a LogNormalDistribution: {error.cause}")
        else:
            if cut := cut_note(distribution, low, high):
                bounds = f"from {number_text(low)} to {number_text(high)}"
                notes.append(f"the link to {quoted(names[end])} lasts {bounds}{cut}")
    return notes


def _read(text: str, later: str, earlier: str, line: int | None) -> Distribution:
    try:
        if not (match := _VALUE.fullmatch(text)):
            raise InputError(f"expected [location=MU, scale=SIGMA], found {quoted(text)}")
        mu, sigma, shift = (each.replace(",", ".") for each in match.groups("0"))
        return distribution_of(("lognormal", (mu, sigma), shift))
    except InputError as error:
        raise link_error(later, earlier, f"has a bad distribution: {error.cause}", line) from None
