"""The styles of search, and the order in which they take turns on each kind of cover."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgmds.search.cover import is_plain
from dgmds.search.improve.annealing import Annealing
from dgmds.search.improve.job import Job, SearchStyle
from dgmds.search.improve.swaps import NEVER, Swaps
from dgmds.search.improve.walk import Walk
from dgmds.search.improve.weighting import Weighting
from dgmds.search.parts import CoverPart
from dgmds.search.repair import repaired

COMPACT = 200_000  # entries; on more, a search that never goes back leaves damage everywhere
FEW_CHOSEN = 128  # then it does not, and all of them can be looked at in every step
TIGHT, NEARLY_HALF = 0.98, 0.45  # see `_is_formula`

NEAR = Swaps(patience=50, samples=0, weight=1.0, temperature=0.15)  # large sparse graphs
MESHES = Swaps(patience=300, samples=2, weight=30.0, temperature=0.02)  # and roads
STEADY = Swaps(patience=3_000, samples=8, weight=1000.0)  # random graphs, after decimation
BRIEF = Swaps(patience=100, samples=0, weight=10.0, temperature=0.05)
PATIENT = Swaps(patience=30_000, samples=8, weight=100.0)  # where gains lie far apart
FREE = Swaps(patience=NEVER, samples=32, weight=1.0)  # small covers
PRICED = FREE._replace(weight=30.0, priced=1e4)  # formulas: the prices tell which rows must hold
DELIBERATE = FREE._replace(weight=1000.0, priced=3e5)  # dense ones, which punish quick learning
DENSE = Weighting(samples=FEW_CHOSEN)
SCHEDULES = Annealing(hot=0.09, cold=0.025, surcharge=0.06, rise=0.012)


class Afresh(NamedTuple):
    """A style that starts from a quick new choice. The best one may have the wrong pattern."""

    style: SearchStyle

    def run(self, job: Job) -> Walk:
        return self.style.run(replace(job, start=repaired(job.cover, np.zeros_like(job.start))))


def goes_back(style: SearchStyle) -> bool:
    return isinstance(style, Swaps) and style.patience < NEVER


def styles_for(part: CoverPart) -> tuple[SearchStyle, ...]:
    few = part.chosen.sum() <= FEW_CHOSEN
    if _is_formula(part):
        return PRICED, NEAR, DELIBERATE, MESHES, Afresh(PRICED), DELIBERATE, PATIENT, DELIBERATE
    if part.size > COMPACT and not few:
        return NEAR, MESHES, STEADY, BRIEF, PATIENT, FREE
    if not is_plain(part.cover):
        return NEAR, MESHES, STEADY, BRIEF, PATIENT, FREE, PRICED
    if part.cover.cost.min() < part.cover.cost.max():
        return DENSE, SCHEDULES, NEAR, MESHES, DENSE, SCHEDULES, STEADY, PRICED
    free = DENSE if few else FREE
    return NEAR, Afresh(free), MESHES, PRICED, STEADY, free, PATIENT, Afresh(PRICED)


def _is_formula(part: CoverPart) -> bool:
    """In a formula of logic written as a cover, a candidate stands for a variable's being true, and
    another for its being false. So half are chosen, and the relaxation is all but exact."""
    is_tight = part.duals is not None and part.bound >= TIGHT * part.cost
    return is_tight and part.chosen.mean() > NEARLY_HALF and is_plain(part.cover)
