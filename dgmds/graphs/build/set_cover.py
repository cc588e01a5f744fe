"""Set cover: choose sets so that every element lies in one. The sets are the vertices to choose.

Each element is a vertex that cannot be chosen, with an arc from every set that holds it. So this
is a hitting set problem in which the two words have changed places.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from dgmds.graphs.build.assembly import gathered, number_ends
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import Names, shown, take
from dgmds.support.arrays import Floats, Ints


class Side(NamedTuple):
    """The sets, or the elements, as an input mentions them."""

    names: Names
    numbers: Ints  # of each mention: its place in `names`
    values: Mapping[str, Floats] = MappingProxyType({})  # of each mention; NaN where it has none


def declare_cover(draft: Draft, costs: Floats, n_needs: int) -> None:
    """The vertices: one for each cost, and then those that need one of them."""
    draft.declare(None, len(costs) + n_needs)
    draft.n_sets, draft.directed, draft.open_ended = n_needs, True, False
    draft.values = {
        "cost": np.concatenate([costs, np.full(n_needs, np.inf)]),
        "threshold": np.repeat([0.0, 1.0], [len(costs), n_needs]),
    }


def of_memberships(batches: Iterable[Edges], draft: Draft) -> Iterator[Edges]:
    """Read each edge as a set and one of its elements, and its weight as the cost of the set."""
    ends, costs, *_ = gathered(batches, draft)
    if draft.symmetric or draft.directed is None or draft.n_sets:
        raise draft.error(None, "--set-cover reads a table or lists of sets and their elements")
    number_ends(ends, draft)
    names: Names = range(draft.n_vertices) if draft.names is None else draft.names
    (sets, set_of), (elements, element_of) = (np.unique(x, return_inverse=True) for x in ends.T)
    of_sets = Side(take(names, sets), set_of, {} if costs is None else {"cost": costs})
    of_elements = Side(take(names, elements), element_of)
    yield Edges(declare_memberships(of_sets, of_elements, set_of, element_of, draft))


def declare_memberships(
    sets: Side, elements: Side, set_of: Ints, element_of: Ints, draft: Draft
) -> Ints:
    """Write the cover into the draft. Returns an arc for each set and element that are paired."""
    n = len(sets.names)
    draft.names, draft.set_names = sets.names, elements.names
    draft.numbering, draft.set_word = None, "element"
    costs = _agreed(sets, "cost", "set", draft) if sets.values else np.ones(n)
    for at in np.flatnonzero(~(costs >= 0))[:1]:
        name = shown(take(sets.names, np.array([at]))[0])
        raise draft.error(None, f"the cost of the set {name} is missing or negative")
    declare_cover(draft, costs, len(elements.names))
    for what in elements.values:
        values = draft.values.setdefault(what, np.full(draft.n_vertices, np.nan))
        values[n:] = _agreed(elements, what, "element", draft)
    if sets.values and isinstance(draft.options.cost, str):
        draft.options = replace(draft.options, cost=None)
    return np.column_stack([set_of, n + element_of])


def _agreed(side: Side, what: str, word: str, draft: Draft) -> Floats:
    """A value may stand in every mention of a set or an element, or in some."""
    listed, values = side.values[what], np.full(len(side.names), np.nan)
    given = ~np.isnan(listed)
    values[side.numbers[given]] = listed[given]
    for at in np.flatnonzero(given & (values[side.numbers] != listed))[:1]:
        name = shown(take(side.names, side.numbers[at : at + 1])[0])
        noun, both = (
            what.replace("penalty", "worth"),
            f"{listed[at]:g} and {values[side.numbers[at]]:g}",
        )
        hint = "; --worth names a column of the elements' values" * (what == "cost")
        raise draft.error(None, f"the {word} {name} has two {noun}s, {both}{hint}")
    return values
