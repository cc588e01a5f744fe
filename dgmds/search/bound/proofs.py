"""How much effort goes into lower bounds, and on which components."""

from collections.abc import Callable

from dgmds.search.bound.branching import branch_and_cut
from dgmds.search.bound.duals import relaxation_of
from dgmds.search.parts import Part
from dgmds.support.control import Clock

RELAXING_WORK = 200_000_000  # entries times steps: about half a second
RELAXING_SHARE = 0.1  # of the time that is left

# Without a time limit, branching is tried only where it is nearly sure to be quick.
SMALL = 60  # candidates
NARROW_GAP, WIDEST_GAP = 0.04, 6  # as a share of the cost, and in candidates
NODES = 200
BRANCHING_WORK = 40_000  # entries, over all components

BRANCHING_SHARE = 0.15  # of the time so far, under a time limit
LARGEST_GAP_IN_TIME = 25  # candidates; no tree closes more
LONGEST_CALL = 30.0  # seconds, because HiGHS cannot be interrupted


class Prover:
    def __init__(self, clock: Clock, before_long_call: Callable[[], None]) -> None:
        self._clock, self._before_long_call = clock, before_long_call
        self._spent = 0.0

    def relax(self, parts: list[Part]) -> None:
        entries = sum(part.entries for part in parts)
        clock = self._clock.part(RELAXING_SHARE)
        for part in parts:
            with relaxation_of(part.cover) as relaxation:
                work = RELAXING_WORK * part.entries / entries
                bound = relaxation.tighten(clock, enough=part.cost, work=work).bound
                part.bound = max(part.bound, relaxation.round_up(bound))

    def branch_in_work(self, parts: list[Part]) -> None:
        """One attempt, bounded by size and by nodes, at each part that promises a quick proof."""
        left = BRANCHING_WORK
        for part in parts:
            narrow = part.bound >= (1 - NARROW_GAP) * part.cost and _gap(part) <= WIDEST_GAP
            if (narrow or len(part.chosen) <= SMALL) and part.entries <= left:
                left -= part.entries
                self._branch(part, NODES, self._clock.remaining)

    def branch_in_time(self, parts: list[Part]) -> None:
        """Spend the share of the time that is due, giving each part four times its last attempt."""
        hopeful = [
            p for p in parts if _gap(p) <= LARGEST_GAP_IN_TIME and p.entries <= BRANCHING_WORK
        ]
        for part in sorted(hopeful, key=lambda part: (part.branched, _gap(part))):
            seconds = max(4 * part.branched, 1.0)
            if seconds > min(LONGEST_CALL, self._clock.remaining / 2):
                return
            if self._spent > BRANCHING_SHARE * self._clock.elapsed:
                return
            began, part.branched = self._clock.elapsed, seconds
            self._branch(part, None, seconds)
            self._spent += self._clock.elapsed - began

    def _branch(self, part: Part, nodes: int | None, seconds: float) -> None:
        if self._clock.expired:
            return
        self._before_long_call()
        chosen, bound = branch_and_cut(part.cover, nodes, seconds)
        if chosen is not None:
            part.adopt(chosen)
        part.bound = max(part.bound, bound)


def _gap(part: Part) -> float:
    """Between cost and bound, in chosen candidates of average cost."""
    return (1 - part.bound / part.cost) * int(part.chosen.sum())
