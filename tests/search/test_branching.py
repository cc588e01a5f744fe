import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from dgmds.search.cover import cost_of, cover_of, is_valid
from dgmds.search.exact import highs
from dgmds.search.exact.branching import branch_and_cut
from dgmds.search.exact.finish import Finish
from dgmds.support.control import Clock
from tests.oracles import incoming, optimum, random_problem
from tests.search.cases import cover_optimum, first_choice, grid, hitting_set, part_of

N = 14
STATES = np.array(list(itertools.product([False, True], repeat=N)))
COSTS = {
    "large and close": lambda rng: 1e7 + rng.integers(0, 10, N),
    "close": lambda rng: 1 + 1e-6 * rng.random(N),
    "tiny": lambda rng: 1e-12 * rng.uniform(1, 2, N),
    "far apart": lambda rng: 10 ** rng.uniform(-6, 9, N),
}


def set_cover(seed):
    rng = np.random.default_rng(seed)
    sets = [np.flatnonzero(rng.random(300) < 0.08) for _ in range(40)]
    return hitting_set(300, sets, cost=rng.integers(1, 30, 300))


@pytest.mark.parametrize("costs", COSTS)
def test_tolerances_never_lift_a_bound_above_the_optimum(costs):
    for seed in range(30):
        problem = random_problem(seed, N, 5.0)
        problem = replace(problem, cost=COSTS[costs](np.random.default_rng(seed)))
        met = STATES | (problem.threshold * (1 - 1e-9) <= STATES @ incoming(problem).T)
        best = (STATES[met.all(axis=1)] @ problem.cost).min()
        cover = cover_of(problem)
        start = first_choice(cover)
        bound = branch_and_cut(cover, start, Clock()).bound
        assert best - 1e-8 * cost_of(cover, start) <= bound <= best, seed


def test_branching_finds_and_proves_and_stays_sound_when_cut_short():
    problem = random_problem(3, 40, 6.0)
    cover = cover_of(problem)
    chosen, bound, done = branch_and_cut(cover, first_choice(cover), Clock())
    assert done and bound == cost_of(cover, chosen) == pytest.approx(optimum(problem))
    cover = cover_of(grid(9))
    assert branch_and_cut(cover, first_choice(cover), Clock(), nodes=1).bound <= 20


def test_a_stop_ends_the_child_at_once():
    cover, clock = cover_of(grid(14)), Clock()

    def stop_at_the_first_bound(finding):
        if finding.bound > 0:
            clock.stop()
        return True

    finding = branch_and_cut(cover, first_choice(cover), clock, watch=stop_at_the_first_bound)
    assert 0 < finding.bound <= 47 and not finding.done
    assert not highs._idle


def test_a_child_that_died_is_replaced():
    cover = cover_of(grid(4))
    branch_and_cut(cover, first_choice(cover), Clock())
    highs._idle[-1].end()
    assert branch_and_cut(cover, first_choice(cover), Clock()).bound == 4


def test_nothing_that_highs_prints_reaches_our_output():
    code = """
import numpy as np
from dgmds.search.exact import highs
from dgmds.support.control import Clock
highs.OPTIONS["output_flag"] = True
one = np.ones(1)
print(highs.solve(highs.Program(one, np.arange(2), 0 * one, one, one, one), None, Clock()).chosen)
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("[ True]\n", "")


@pytest.mark.parametrize("threads", [1, 2])
def test_the_finish_proves_one_part_after_another(threads):
    parts = [part_of(grid(side)) for side in (5, 6, 7)]
    with Finish(threads, Clock(3600)) as finish:
        while left := [part for part in parts if not part.proved]:
            finish.schedule(left)
    assert [part.bound for part in parts] == [part.cost for part in parts] == [7, 10, 12]


@pytest.mark.parametrize("seed", range(6))
def test_narrowing_keeps_the_optimum_and_a_core_keeps_the_choice(seed):
    part = part_of(set_cover(seed))
    best, before = cost_of(part.cover, cover_optimum(part.cover)), len(part.chosen)
    part.relax(0, Clock())
    core = part.core(1.5)
    assert len(core.candidates) < before / 2 and is_valid(core.cover, part.chosen[core.candidates])
    part.narrow()
    assert len(part.chosen) < before and is_valid(part.cover, part.chosen)
    assert part.bound <= cost_of(part.cover, cover_optimum(part.cover)) == best
