"""An answer on time, even from a solver that is late.

A kernel that is being compiled, or a step on a huge graph, cannot look at the clock. So the solver
works in a thread of its own and offers its answers as they come, and the caller keeps the time.
"""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

import numpy as np

from dgmds.goals.goal import Aim
from dgmds.model.answer import Answer, Offer
from dgmds.model.checker import evaluate, mask_of, unsatisfied
from dgmds.model.problem import Problem
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import Clock

logger = logging.getLogger(__name__)

GRACE = 0.7
"""Seconds that the solver gets, once the clock has expired, to hand in its own answer."""

WORKER = "dgmds-solver"
_ROUGH_ROUNDS = 3


def on_time(
    problem: Problem, solver: Callable[[Offer], Answer], clock: Clock, start: Answer | None = None,
    rough: Callable[[], Mask] | None = None,
) -> Answer:  # fmt: skip
    offers = [start] if start else []
    result: Future[Answer] = Future()

    def offer(answer: Answer) -> None:
        offers[:] = [answer._replace(chosen=answer.chosen.copy())]

    def work() -> None:
        try:
            result.set_result(solver(offer))
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=work, name=WORKER, daemon=True).start()
    try:
        while not (result.done() or clock.expired):
            wait([result], timeout=0.05)
        wait([result], timeout=GRACE)
    except KeyboardInterrupt:
        clock.stop()
        raise
    if result.done():
        return result.result()
    if offers:
        return offers[0]
    logger.warning(
        "the solver had no answer in time (its first run compiles it): this set is only rough"
    )
    return Answer(rough() if rough else rough_set(problem))


def solver_is_late() -> bool:
    """Whether an abandoned solver still runs, which Python would wait for on its way out."""
    return any(thread.name == WORKER for thread in threading.enumerate())


def rough_choice(problem: Problem, aim: Aim | None, start: Mask | None) -> Mask:
    """From numpy alone: the start, mended if need be. The problem is that of a `Task`."""
    if aim is None:
        return rough_set(problem, start)
    kept = np.isinf(problem.penalty)
    begun = kept if start is None or problem.cost[start].sum() > aim.budget else start
    best = _by_appeal(problem)[::-1]
    best = best[np.isfinite(problem.cost[best]) & ~begun[best]]
    if aim.has_budget:
        fits = problem.cost[begun].sum() + np.cumsum(problem.cost[best]) <= aim.budget
        return begun | mask_of(best[fits], len(kept))
    chosen, count = begun, 0
    while (
        count < len(best)
        and (paid := evaluate(problem, chosen)).worth - paid.covered > aim.allowance
    ):
        count = max(2 * count, len(best) // 64, 1)
        chosen = begun | mask_of(best[:count], len(kept))
    return chosen


def _by_appeal(problem: Problem) -> Ints:
    """The best-connected for their cost come last."""
    appeal = (np.diff(problem.offsets) + 1) / np.maximum(problem.cost, 1e-200)
    return np.argsort(appeal, kind="stable")


def rough_set(problem: Problem, start: Mask | None = None) -> Mask:
    """A valid set from numpy alone: each unsatisfied vertex takes its best-connected helper."""
    n, degree, by_appeal = problem.n_vertices, np.diff(problem.offsets), _by_appeal(problem)
    rank = np.empty(n, np.int32)
    rank[by_appeal] = np.arange(n)
    rank[np.isinf(problem.cost)] = -1
    chosen = np.zeros(n, np.bool_) if start is None else start.copy()
    rank[chosen] = -1
    for _ in range(_ROUGH_ROUNDS):
        violated = unsatisfied(problem, chosen)
        if len(violated) == 0:
            return chosen
        helpers = np.where(problem.weight_in > 0, rank[problem.neighbours], -1)
        best, linked = rank.copy(), np.flatnonzero(degree)
        if len(linked):
            best_helper = np.maximum.reduceat(helpers, problem.offsets[linked])
            best[linked] = np.maximum(best[linked], best_helper)
        taken = by_appeal[best[violated]]
        chosen[taken], rank[taken] = True, -1
    violated = np.zeros(n, np.bool_)
    violated[unsatisfied(problem, chosen)] = True
    chosen[problem.neighbours[np.repeat(violated & np.isinf(problem.cost), degree)]] = True
    return (chosen | violated) & np.isfinite(problem.cost)
