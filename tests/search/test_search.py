import numpy as np
import pytest

from dgmds.search.bound.duals import relax
from dgmds.search.cover import cost_of, cover_of, is_plain, is_valid
from dgmds.search.improve import styles
from dgmds.search.improve.job import Job
from dgmds.search.pieces import components, joined, regions
from dgmds.search.reduce.elimination import solve_by_elimination
from dgmds.search.reduce.reduction import reduce
from dgmds.search.repair import merged, repaired
from dgmds.support.control import Clock
from tests.oracles import random_problem
from tests.search.cases import FAMILIES, cover_optimum, cycle, grid, hitting_set

SWAPS = "NEAR", "MESHES", "STEADY", "BRIEF", "PATIENT", "FREE", "PRICED"


def kernel_of(problem):
    return reduce(problem, Clock())[0]


def random_choice(cover, seed):
    return repaired(cover, np.random.default_rng(seed).random(len(cover.cost)) < 0.6)


def search(cover, start, style, work, seed):
    prices = relax(cover, np.inf, 0, Clock())[1].prices
    return Job(cover, start, prices, 0.0, work, seed, Clock()).search(style)


@pytest.fixture(scope="module")
def solved():
    """Covers that the reductions leave, with their optima."""
    covers = [kernel_of(make(seed)) for make in FAMILIES.values() for seed in range(30)]
    covers += [kernel_of(random_problem(seed, 30, 5.0, soft=seed < 10)) for seed in range(20)]
    return [(cover, cost_of(cover, cover_optimum(cover))) for cover in covers if len(cover.cost)]


def test_elimination_finds_the_optimum(solved):
    answers = [(cover, best, solve_by_elimination(cover, 1 << 20)) for cover, best in solved]
    answers = [answer for answer in answers if answer[2] is not None]
    assert len(answers) > 50
    for cover, best, chosen in answers:
        assert is_valid(cover, chosen)
        assert cost_of(cover, chosen) == pytest.approx(best)


def test_elimination_takes_a_long_ring_and_declines_a_wide_grid():
    assert solve_by_elimination(cover_of(cycle(30_001)), 1 << 22).sum() == 10_001
    assert solve_by_elimination(cover_of(grid(30)), 1 << 22) is None


@pytest.mark.parametrize("name", [*SWAPS, "DENSE", "SCHEDULES"])
def test_every_style_is_valid_never_worse_and_nearly_always_best(solved, name):
    solved = [(cover, best) for cover, best in solved if name in SWAPS or is_plain(cover)]
    style, hits = getattr(styles, name), 0
    for seed, (cover, best) in enumerate(solved):
        start = random_choice(cover, seed)
        chosen = search(cover, start, style, 200_000, seed)
        assert is_valid(cover, chosen)
        assert cost_of(cover, chosen) <= cost_of(cover, start) + 1e-9
        hits += cost_of(cover, chosen) == pytest.approx(best)
    assert hits >= 0.95 * len(solved)


def test_the_search_finds_the_domination_number_of_a_grid():
    cover = cover_of(grid(16))  # 60, by Chang's formula: (16 + 2)² // 5 - 4
    assert search(cover, random_choice(cover, 0), styles.MESHES, 20_000_000, 0).sum() == 60


def test_merging_keeps_the_better_half_of_each():
    cover = cover_of(hitting_set(6, [[0, 1], [1, 2], [3, 4], [4, 5]]))
    one, other = (np.isin(np.arange(10), chosen) for chosen in ([1, 3, 5], [0, 2, 4]))
    assert np.flatnonzero(merged(cover, one, other)).tolist() == [1, 4]


def test_a_merge_is_valid_and_no_worse_than_either(solved):
    for cover, _ in solved:
        one, other = random_choice(cover, 1), random_choice(cover, 2)
        both = merged(cover, one, other)
        assert is_valid(cover, both)
        assert cost_of(cover, both) <= min(cost_of(cover, one), cost_of(cover, other)) + 1e-9


@pytest.mark.parametrize("threshold", [1.0, 2.0])
def test_any_valid_answers_for_regions_make_a_valid_whole(threshold):
    cover = cover_of(grid(30, threshold=threshold))
    chosen = random_choice(cover, 0)
    pieces = regions(cover, chosen, 150, first=77)
    assert len(pieces) >= 4
    assert sorted(np.concatenate([piece.candidates for piece in pieces])) == list(range(900))
    for seed, piece in enumerate(pieces):
        assert is_valid(piece.cover, chosen[piece.candidates])
        chosen[piece.candidates] = random_choice(piece.cover, seed)
    assert is_valid(cover, chosen)


def test_components_hold_every_entry_once():
    rings = [[first + v, first + (v + 1) % 20] for first in (0, 20) for v in range(20)]
    cover = cover_of(hitting_set(1040, rings + [[v] for v in range(40, 1040)]))
    pieces = list(components(cover))
    sizes = [len(piece.cover.members) for piece in pieces]
    assert sizes[-2:] == [40, 40] and sum(sizes) == 1080 and len(sizes) < 10
    whole = joined(pieces)
    chosen = np.zeros(len(cover.cost), bool)
    chosen[whole.candidates] = random_choice(whole.cover, 0)
    assert is_valid(cover, chosen)
