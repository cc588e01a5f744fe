"""Exact reductions, applied to a fixed point, and the way back from what they leave.

The rules are in rules.py and folding.py. A queue holds the nodes whose surroundings have changed.
Searches for dominance draw on a budget that is linear in the size of the cover. A dense cover gets
no more than a sparse one at first, and earns the rest by what it loses.
"""

from dataclasses import dataclass

import numpy as np

from dgmds.model.problem import Problem
from dgmds.search.cover import Cover, assemble
from dgmds.search.reduce import journal
from dgmds.search.reduce.folding import reduce_pairs
from dgmds.search.reduce.lists import Lists, dequeue, enqueue, lists_of, remainder, survivors
from dgmds.search.reduce.rules import drop_dominated_rows, drop_if_dominated, presolve_row, take
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import Clock
from dgmds.support.jit import borrowing

WORK_PER_ENTRY = 200  # several times what sparse graphs use
SPARSE = 4  # entries for each node
LEAST_WORK = 20_000_000  # a tenth of a second, so that small dense graphs do not
SLICE = 2_000_000  # work between two looks at the clock
MOST_PASSES = 12  # a rule can wake another beyond the reach of the queue, but seldom for long


@dataclass(frozen=True)
class Reduction:
    """The way between a problem and its reduced cover, whose optimum is `fixed_cost` less."""

    fixed_cost: float
    candidates: Ints  # the original number of each candidate that is left
    rows: Ints  # likewise; the rows that folds made follow the original ones
    n_original: int
    journal: Ints

    def lift(self, chosen: Mask) -> Mask:
        """A valid answer for the original, which costs `fixed_cost` more."""
        lifted = np.zeros(self.n_original, np.bool_)
        lifted[self.candidates] = chosen
        journal.undo(self.journal, lifted)
        return lifted

    def project(self, chosen: Mask) -> Mask:
        """From a valid answer for the original, a valid one whose lift is no worse."""
        chosen = chosen.copy()
        journal.replay(self.journal, chosen)
        return chosen[self.candidates]


def reduce(problem: Problem, clock: Clock) -> tuple[Cover, Reduction]:
    """Reduce a feasible problem. If the clock expires, the rules so far still hold."""
    graph = lists_of(problem)
    _apply_rules(graph, clock)
    n, written = graph.tally[["candidates", "written"]].item()
    record, fixed = graph.journal[:written].copy(), np.zeros(n, np.bool_)
    journal.undo(record, fixed)
    fixed_cost = float(graph.nodes["cost"][:n][fixed].sum())
    candidates, rows = survivors(graph)
    left = remainder(graph, candidates, rows)
    del graph  # before the cover is made whole, to keep the peak low
    return assemble(*left), Reduction(fixed_cost, candidates, rows, n, record)


def _apply_rules(graph: Lists, clock: Clock) -> None:
    tally = graph.tally[0]
    degrees = graph.nodes["degree"][: tally["candidates"]]
    entries, sparse = int(degrees.sum()), SPARSE * int(tally["nodes"])
    budget, searching = 0, True
    for number in range(MOST_PASSES):
        before, begun = tally["written"], False
        while (tally["waiting"] or not begun) and not clock.expired:
            if searching and tally["work"] >= budget:
                removed = max(entries - int(degrees.sum()), 0)
                budget = LEAST_WORK + WORK_PER_ENTRY * min(entries, sparse + removed)
                searching = bool(tally["work"] < budget)
            # Folds wait for the second pass: they would lengthen rows that simpler rules remove.
            _drain(graph, not begun, tally["work"] + SLICE, searching, number > 0)
            begun = True
        if number > 0 and tally["written"] == before:
            return


@borrowing
def _drain(graph: Lists, refill: bool, until: int, search: bool, fold: bool) -> None:
    tally = graph.tally[0]
    for index in range(tally.nodes if refill else 0):
        if graph.nodes[index].degree > 0:
            enqueue(graph, index)
    while tally.waiting and tally.work < until:
        index = dequeue(graph)
        node = graph.nodes[index]
        tally.work += 1 + node.degree
        if node.degree == 0:
            continue
        if index >= tally.candidates:
            presolve_row(graph, index)
            if search and node.degree > 0:
                drop_dominated_rows(graph, index)
        elif node.cost == 0:
            take(graph, index, index)
        elif search:
            drop_if_dominated(graph, index)
            if fold and node.degree > 0:
                reduce_pairs(graph, index)
