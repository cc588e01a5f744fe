"""An answer on time, even from a solver that is late.

A kernel that is being compiled, or a step on a huge graph, cannot look at the clock. So the solver
works in a thread of its own and offers its answers as they come, and the caller keeps the time.
"""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

from dgmds.model.answer import Answer, Offer
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock

logger = logging.getLogger(__name__)

GRACE = 0.7
"""Seconds that the solver gets, once the clock has expired, to hand in its own answer."""

WORKER = "dgmds-solver"


def on_time(
    solver: Callable[[Offer], Answer], clock: Clock, incumbent: Answer | None,
    rough: Callable[[], Mask],
) -> Answer:  # fmt: skip
    """The solver's answer, or else its last offer, the incumbent, or a rough set."""
    offers = [incumbent] if incumbent else []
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
    return Answer(rough())


def solver_is_late() -> bool:
    """Whether an abandoned solver still runs, which Python would wait for on its way out."""
    return any(thread.name == WORKER for thread in threading.enumerate())
