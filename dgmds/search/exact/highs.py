"""Branch and cut by HiGHS, in a child process.

There it can be ended at any moment, although it looks at no clock for seconds on end, and what it
prints reaches nobody. A child that has finished waits for the next program.

HiGHS takes objectives within a millionth for equal. So it sees costs that are scaled to a total of
about a million, and its bound is lowered by what its tolerances can add up to on that scale.

It also takes a column at a millionth for one at 0, and counts that millionth in the objective. A
bound so raised, and then rounded up to the unit of the costs, would be wrong by a whole unit. So no
bound exceeds the exact cost of a choice that HiGHS has found, and the rounding allows for the rest.
"""

import atexit
import contextlib
import logging
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from dgmds.search.bound.units import round_up, unit_of
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock

logger = logging.getLogger(__name__)

TOTAL_BITS = 20
GAP_TOLERANCE, COLUMN_TOLERANCE = 1e-5, 1e-7  # ten times HiGHS's own, and its own for each column
INTEGER_TOLERANCE = 2e-6  # as a share of the objective: twice what HiGHS allows a column
POLL = 0.02  # seconds between two looks at the clock
OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1}
BRIEF = {"mip_pscost_minreliable": 1}  # trial branchings would cost more than a few nodes do
NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
}


class Program(NamedTuple):
    """Choose columns of least total cost, so that the sum in each row lies within its limits."""

    cost: Floats  # from 0 up
    start: Ints  # of each column's entries, and the end of the last
    rows: Ints
    values: Floats
    lower: Floats
    upper: Floats


class Finding(NamedTuple):
    chosen: Mask | None = None  # its rows may miss their limits by a millionth: check them
    bound: float = 0.0  # proved, and rounded up to the unit of the costs
    done: bool = False  # no more time would help


def solve(
    program: Program, start: Mask | None, clock: Clock, *, nodes: int | None = None,
    heuristics: bool = True, watch: Callable[[Finding], bool] = lambda finding: True,
) -> Finding:  # fmt: skip
    """What HiGHS finds until the clock expires. With no clock and some `nodes`, always the same.

    `start` is a feasible choice. `watch` is called often, and HiGHS pauses while it returns False.
    """
    total = float(program.cost.sum() if start is None else program.cost[start].sum())
    exponent, unit = TOTAL_BITS - math.frexp(total)[1], unit_of(program.cost)
    cost = program.cost.clip(max=2 * total)
    program = program._replace(cost=np.ldexp(cost, exponent))
    slack = GAP_TOLERANCE + COLUMN_TOLERANCE * len(cost)

    def proved(reported: float, chosen: Mask | None) -> float:
        if not math.isfinite(reported):
            return 0.0
        ceiling = math.inf if chosen is None else float(program.cost[chosen].sum())
        bound = math.ldexp(min(reported, ceiling) - slack, -exponent)
        return round_up(bound - min(INTEGER_TOLERANCE * total, float(unit or 0) / 2), unit)

    options = OPTIONS | ({} if nodes is None else {"mip_max_nodes": nodes} | BRIEF)
    finding, running = Finding(), True
    with _child() as child:
        child.send((tuple(program), start, options | ({} if heuristics else NO_HEURISTICS)))
        while child.busy and not clock.expired:
            for chosen, bound, done in child.answers():
                chosen = finding.chosen if chosen is None else chosen
                finding = Finding(chosen, max(proved(bound, chosen), finding.bound), done)
            if watch(finding) != running:
                child.send(running := not running)
    return finding


class _Child:
    def __init__(self) -> None:
        self.busy, self.parent = False, os.getpid()
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("highs_child.py")],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for us to answer
        )  # fmt: skip
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    @property
    def usable(self) -> bool:
        return not self.busy and self.parent == os.getpid() and self._process.poll() is None

    def send(self, message: Any) -> None:
        assert self._process.stdin
        self.busy |= isinstance(message, tuple)
        with contextlib.suppress(OSError):  # `answers` will tell of its end
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def answers(self) -> list[tuple[Mask | None, float, bool]]:
        """The next one, if it comes soon."""
        try:
            answer = self._answers.get(timeout=POLL)
        except queue.Empty:
            return []
        if answer is None:
            logger.warning("HiGHS ended unexpectedly, so the bound may be weaker than it could be")
            answer = None, 0.0, True
            self.end()
        self.busy = not answer[2]
        return [answer]

    def end(self) -> None:
        assert self._process.stdin
        if self.parent == os.getpid():
            self._process.kill()
            self._process.wait()
            with contextlib.suppress(OSError):
                self._process.stdin.close()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._answers.put(pickle.load(stream))
        self._answers.put(None)


_idle: list[_Child] = []


@contextlib.contextmanager
def _child() -> Iterator[_Child]:
    try:
        child = _idle.pop()
    except IndexError:
        child = _Child()
    if not child.usable:
        child.end()
        child = _Child()
    try:
        yield child
    finally:
        if child.usable:
            _idle.append(child)
        else:
            child.end()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()
