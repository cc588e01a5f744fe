"""Set cover: choose sets so that every element lies in one. The sets are the vertices to choose.

Each element is a vertex that cannot be chosen, with an arc from every set that holds it. So this
is a hitting set problem in which the two words have changed places.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from dgmds.graphs.build.assembly import gathered, number_ends
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import Names, shown, take
from dgmds.support.arrays import Floats, Ints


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
    draft.names, draft.set_names = take(names, sets), take(names, elements)
    draft.numbering, draft.set_word = None, "element"
    declare_cover(draft, _costs(set_of, costs, draft), len(elements))
    if costs is not None:
        draft.options = replace(draft.options, cost=_unless_column(draft.options.cost))
    yield Edges(np.column_stack([set_of, len(sets) + element_of]))


def _unless_column(cost: object) -> object:
    return None if isinstance(cost, str) else cost


def _costs(set_of: Ints, listed: Floats | None, draft: Draft) -> Floats:
    """A set's cost may stand in every one of its rows, or in some."""
    names = draft.names or []
    if listed is None:
        return np.ones(len(names))
    costs, given = np.full(len(names), np.nan), ~np.isnan(listed)
    costs[set_of[given]] = listed[given]
    for at in np.flatnonzero(given & (costs[set_of] != listed))[:1]:
        both = f"{listed[at]:g} and {costs[set_of[at]]:g}"
        raise draft.error(None, f"the set {shown(names[set_of[at]])} has two costs, {both}")
    for at in np.flatnonzero(~(costs >= 0))[:1]:
        raise draft.error(None, f"the cost of the set {shown(names[at])} is missing or negative")
    return costs
