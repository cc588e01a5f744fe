"""The one problem that every job becomes.

Choose vertices of least total cost, so that every other vertex receives at least its threshold in
weight from chosen neighbours, or else pays its penalty. Plain, directed, k- and weighted
domination, hitting set and the summarizers' graphs differ only in their arrays.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dgmds.errors import InputError, doubt
from dgmds.model.adjacency import compress
from dgmds.model.feasibility import Shortfall, member_word, no_solution
from dgmds.model.names import Names, by_label, find, shown, take
from dgmds.model.sets import family_of
from dgmds.model.validation import MAX_VERTICES as MAX_VERTICES
from dgmds.model.validation import by_number, check_rows, column_of, ends_of, numbers_of
from dgmds.support.arrays import Floats, Ints, dense, is_constant, row_sums

TOLERANCE = 1e-9
"""A vertex is satisfied by threshold · (1 - TOLERANCE), because 0.7 + 0.2 + 0.1 < 1 in floats."""
VALUES = ("threshold", "cost", "penalty")
"""What each vertex has."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A graph in compressed rows. Build one with `from_edges`, `hitting_set` or `dgmds.load`.

    Vertex v owns the slots `offsets[v]:offsets[v + 1]`, one for each neighbour, in ascending
    order. Every edge has a slot at both its ends; there are no self-loops and no repeats. Arrays
    are read-only, a constant one is a broadcast value that takes no memory, and symmetric weights
    are one array.

    Attributes
    ----------
    offsets : int64 array of n + 1
        Where each vertex's slots begin.
    neighbours : int32 array, one a slot
        The vertex at the edge's other end.
    weight_in : float array, one a slot
        What the neighbour gives the vertex.
    weight_out : float array, one a slot
        What the vertex gives the neighbour.
    threshold : float array of n
        What each vertex needs unless it is chosen.
    cost : float array of n
        Of choosing it. If that is infinite, it cannot be chosen.
    penalty : float array of n
        For leaving it unsatisfied. If that is infinite, it must be satisfied.
    names : sequence, optional
        Of the vertices. By default they go by their numbers, from 0.
    directed : bool, default False
        Whether an edge's two weights were given apart.
    n_sets : int, default 0
        In a hitting set problem, the last so many vertices stand for the sets.
    format : str, optional
        Of the file that it came from.
    n_listed : int, optional
        Of a directed graph, its distinct arcs or edges with two weights.
    set_names : sequence, optional
        Of the sets. By default they go by their numbers, from 1.
    set_word : str, default "set"
        What messages call those last vertices: in a set cover, "row" or "element".
    """

    offsets: Ints
    neighbours: Ints
    weight_in: Floats
    weight_out: Floats
    threshold: Floats
    cost: Floats
    penalty: Floats
    names: Names | None = None
    directed: bool = False
    n_sets: int = 0
    format: str | None = None
    n_listed: int | None = None
    set_names: Names | None = None
    set_word: str = "set"

    def __post_init__(self) -> None:
        n, slots = len(self.offsets) - 1, len(self.neighbours)
        weight_in = column_of("weight", self.weight_in, slots)
        shared = self.weight_out is self.weight_in
        arrays = {
            "offsets": dense(self.offsets, np.int64),
            "neighbours": dense(self.neighbours, np.int32),
            "weight_in": weight_in,
            "weight_out": weight_in if shared else column_of("weight", self.weight_out, slots),
            "threshold": column_of("threshold", self.threshold, n),
            "cost": column_of("cost", self.cost, n, finite=False),
            "penalty": column_of("penalty", self.penalty, n, finite=False),
        }
        for field, array in arrays.items():
            object.__setattr__(self, field, array)
        check_rows(self.offsets, self.neighbours)
        if self.names is not None and len(self.names) not in (n, n - self.n_sets):
            raise InputError(f"expected {n - self.n_sets} names, not {len(self.names)}")

    @classmethod
    def from_edges(
        cls,
        n_vertices: int,
        source: ArrayLike,
        target: ArrayLike,
        weight: ArrayLike | None = None,
        reverse_weight: ArrayLike | None = None,
        *,
        directed: bool = False,
        threshold: ArrayLike | str = 1.0,
        cost: ArrayLike = 1.0,
        penalty: ArrayLike = np.inf,
        names: Names | None = None,
    ) -> Problem:
        """Build a problem from arrays of edges.

        Self-loops are dropped. Repeats in one direction count once without weights and add up with
        them. If the graph is undirected, `u v` and `v u` are one edge, with the larger weight.

        Parameters
        ----------
        n_vertices : int
            They are numbered from 0.
        source : array of int
            One end of each edge.
        target : array of int
            The other end.
        weight : array, optional
            What the source gives the target. By default, 1.
        reverse_weight : array, optional
            What the target gives the source, if that differs.
        directed : bool, default False
            Whether only the source gives to the target.
        threshold : float, array or str, default 1
            What a vertex needs unless it is chosen, or a share of its incoming weight, as "50%".
        cost : float, array or mapping, default 1
            Of choosing a vertex.
        penalty : float, array or mapping, default infinite
            For leaving a vertex unsatisfied.
        names : sequence, optional
            One for each vertex.
        """
        ends = ends_of(n_vertices, source, target)
        two_way = reverse_weight is not None
        if two_way and weight is None:
            weight = 1.0
        forward, back = (
            None if values is None else column_of("weight", values, len(ends))
            for values in (weight, reverse_weight)
        )
        rows = compress(n_vertices, ends, forward, back, directed=directed or two_way)
        n_listed = len(rows.neighbours) // 2 if two_way else rows.merged.arcs if directed else None
        # A series that is only numbered from 0 goes with the vertices' numbers, as the edges do.
        given = {"cost": by_number(cost, n_vertices), "penalty": by_number(penalty, n_vertices)}
        named = {what: each for what, each in given.items() if by_label(each) is not None}
        given |= {what: {"cost": 1.0, "penalty": np.inf}[what] for what in named}
        problem = cls(
            *rows[:4], np.array(1.0), given["cost"], given["penalty"],
            names, directed or two_way, n_listed=n_listed,
        )  # fmt: skip
        for what, values in named.items():
            problem = problem.with_values(what, values)
        return problem.with_threshold(by_number(threshold, n_vertices))

    @classmethod
    def hitting_set(cls, sets: Any, *, threshold: Any = 1.0, cost: Any = None) -> Problem:
        """Choose elements so that every set holds `threshold` of them.

        Parameters
        ----------
        sets : list, dict or matrix
            The sets, or a 0/1 matrix with a row for each.
        threshold : float, array or str, default 1
            One number, one for each set, or a share like "50%".
        cost : float, array or mapping, optional
            Of the elements. By default each costs 1.
        """
        elements, n_sets, labels, element, of_set = family_of(sets)
        n = len(elements)
        if (prices := by_label(cost)) is not None:
            found = find(elements, list(prices))
            if len(found) and n and found.max() < 0:
                doubt("no key of `cost` is an element of the sets, so each costs 1")
            cost = {
                elements[at]: x for at, x in zip(found, prices.values(), strict=True) if at >= 0
            }
        problem = cls.from_edges(
            n + n_sets, element, n + of_set, directed=True, threshold=0.0,
            cost=np.repeat([1.0, np.inf], [n, n_sets]),
        )  # fmt: skip
        problem = replace(problem, names=elements, n_sets=n_sets, set_names=labels)
        if n_sets:
            problem = problem.with_threshold(1.0).with_threshold(threshold)
        return problem if cost is None else problem.with_values("cost", cost)

    def with_values(self, what: str, given: Any) -> Problem:
        """With other costs, penalties or thresholds: one for all, one for each, or some by name.

        A pandas series goes by its index. In a hitting set problem the costs are those of the
        elements, and the others those of the sets.

        Parameters
        ----------
        what : {"cost", "penalty", "threshold"}
            Which to change.
        given : float, array, mapping or series
            The new values.
        """
        n = self.n_vertices - self.n_sets
        own = slice(n, None) if self.n_sets and what != "cost" else slice(n)
        if (labelled := by_label(given)) is not None:
            values = np.array(getattr(self, what))
            values[self._labelled(labelled, what, own)] = numbers_of(what, list(labelled.values()))
        else:
            values = numbers_of(what, given)
            if self.n_sets and values.shape in ((), getattr(self, what)[own].shape):
                given, values = values, np.array(getattr(self, what))
                values[own] = given
        changes: dict[str, Any] = {what: values}
        return replace(self, **changes)

    def _labelled(self, labels: Iterable[Hashable], what: str, own: slice) -> Ints:
        wanted, names = list(labels), self.vertex_names()
        if own.start is not None:
            names = range(self.n_sets) if self.set_names is None else self.set_names
        for at in np.flatnonzero((found := find(names, wanted)) < 0)[:1]:
            kind = "vertex" if own.start is None else self.set_word
            hint = "; a series goes by its index, and an array by position" * (wanted[:1] == [0])
            raise InputError(f"the graph has no {kind} {shown(wanted[at])} for a {what}{hint}")
        return found + (own.start or 0)

    def with_threshold(self, threshold: ArrayLike | str) -> Problem:
        """The same graph under a number, an array, or a share of incoming weight like "50%".

        In a hitting set problem a number or a share applies to the sets alone.

        Parameters
        ----------
        threshold : float, array, mapping or str
            What each vertex needs unless it is chosen.
        """
        if isinstance(threshold, str):
            amount, is_share = parse_threshold(threshold)
            threshold = amount * self.incoming() if is_share else amount
        return self.with_values("threshold", threshold)

    @property
    def n_vertices(self) -> int:
        """With those that stand for sets."""
        return len(self.offsets) - 1

    @property
    def n_edges(self) -> int:
        """Distinct pairs, or arcs if the graph is directed."""
        if not self.directed:
            return len(self.neighbours) // 2
        return int(np.count_nonzero(self.weight_in)) if self.n_listed is None else self.n_listed

    def rows(self) -> Ints:
        """The vertex that owns each slot."""
        return np.repeat(np.arange(self.n_vertices, dtype=np.int32), np.diff(self.offsets))

    def incoming(self) -> Floats:
        """The weight that each vertex would receive if all its neighbours were chosen."""
        if is_constant(self.weight_in):
            return np.diff(self.offsets) * self.weight_in[0]
        return row_sums(self.offsets, self.weight_in)

    def check_feasible(self) -> None:
        """Name a constraint that no choice can satisfy, if there is one."""
        barred = np.isinf(self.cost)
        if not barred.any():
            return
        offered = row_sums(self.offsets, np.where(barred[self.neighbours], 0.0, self.weight_in))
        short = barred & np.isinf(self.penalty) & (offered < self.threshold * (1 - TOLERANCE))
        if not short.any():
            return
        vertex = int(short.argmax())
        needs, gets = self.threshold[vertex], offered[vertex]
        raise no_solution(self, Shortfall(vertex, needs, gets, int(short.sum())))

    def vertex_names(self) -> Names:
        """`names`, or the numbers that stand in for them."""
        return range(self.n_vertices - self.n_sets) if self.names is None else self.names

    def names_of(self, vertices: Ints) -> list[Hashable]:
        """The name of each vertex.

        Parameters
        ----------
        vertices : array of int
            Their numbers.
        """
        names, vertices = self.vertex_names(), np.asarray(vertices, np.int64)
        is_set = vertices >= len(names)
        if not is_set.any():
            return take(names, vertices)
        named = iter(take(names, vertices[~is_set]))
        numbers = range(1, self.n_sets + 1) if self.set_names is None else self.set_names
        sets = iter(take(numbers, vertices[is_set] - len(names)))
        if self.set_word != "element":  # which alone always have names of their own
            sets = (f"{self.set_word} {name}" for name in sets)
        return [next(sets if each else named) for each in is_set.tolist()]

    @property
    def member_word(self) -> str:
        """What is chosen in a hitting set or set cover problem."""
        return member_word(self.set_word)

    def indices_of(self, names: Iterable[Hashable]) -> Ints:
        """The vertex of each name. A name also matches by its text, as 7 does "7".

        Parameters
        ----------
        names : iterable
            It is an error if the graph lacks one.
        """
        wanted = list(names)
        try:
            found = find(self.vertex_names(), wanted)
        except TypeError as error:
            raise InputError(f"that cannot be the name of a vertex: {error}") from error
        if (found < 0).any():
            raise InputError(f"the graph has no vertex {shown(wanted[int(found.argmin())])}")
        return found

    def __repr__(self) -> str:
        if self.n_sets:
            members = f"{self.n_vertices - self.n_sets:,} {self.member_word}s"
            return f"<Problem: {members}, {self.n_sets:,} {self.set_word}s>"
        kind = "directed" if self.directed else "undirected"
        return f"<Problem: {self.n_vertices:,} vertices, {self.n_edges:,} edges, {kind}>"


def is_unit(problem: Problem) -> bool:
    """Whether every edge, or every arc, has weight 1."""
    weight = problem.weight_in[:1] if is_constant(problem.weight_in) else problem.weight_in
    if problem.weight_in is problem.weight_out:
        return bool((weight == 1).all())
    return bool(np.isin(weight, (0, 1)).all() and (weight + problem.weight_out).all())


def parse_threshold(text: str) -> tuple[float, bool]:
    """The amount in "2" or "50%", and whether it is a share of incoming weight."""
    is_share = text.strip().endswith("%")
    try:
        amount = float(text.strip().removesuffix("%"))
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf or (is_share and amount > 100):
        raise InputError(
            f"a threshold is a number from 0 up, or a share from 0% to 100%, not {shown(text)}"
        )
    return amount / 100 if is_share else amount, is_share
