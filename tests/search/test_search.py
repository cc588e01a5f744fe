import numpy as np
import pytest

from dgmds.search.bound.branching import branch_and_cut
from dgmds.search.cover import assemble, cost_of, cover_of, entry_rows, is_valid
from dgmds.search.improve.rounds import STYLES
from dgmds.search.improve.swaps import search
from dgmds.search.pieces import components, regions
from dgmds.search.reduce.elimination import solve_by_elimination
from dgmds.search.reduce.reduction import reduce
from dgmds.search.repair import merged, repaired
from dgmds.support.control import Clock
from tests.oracles import optimum, random_problem
from tests.search.cases import FAMILIES, cover_optimum, cycle, grid, hitting_set


def kernel_of(problem):
    return reduce(cover_of(problem), Clock()).cover


def random_choice(cover, seed):
    return repaired(cover, np.random.default_rng(seed).random(len(cover.cost)) < 0.6)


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


@pytest.mark.parametrize("style", STYLES)
def test_every_style_is_valid_never_worse_and_nearly_always_best(solved, style):
    hits = 0
    for seed, (cover, best) in enumerate(solved):
        start = random_choice(cover, seed)
        chosen = search(cover, start, style, 200_000, seed, Clock())
        assert is_valid(cover, chosen)
        assert cost_of(cover, chosen) <= cost_of(cover, start) + 1e-9
        hits += cost_of(cover, chosen) == pytest.approx(best)
    assert hits >= 0.95 * len(solved)


def test_the_search_finds_the_domination_number_of_a_grid():
    cover = cover_of(grid(16))  # 60, by Chang's formula: (16 + 2)² // 5 - 4
    assert search(cover, random_choice(cover, 0), STYLES[1], 20_000_000, 0, Clock()).sum() == 60


def test_branching_proves_and_stays_sound_when_cut_short():
    problem = random_problem(3, 40, 6.0)
    reduction = reduce(cover_of(problem), Clock())
    chosen, bound = branch_and_cut(reduction.cover, None, np.inf)
    assert bound == cost_of(reduction.cover, chosen)
    assert reduction.fixed_cost + bound == pytest.approx(optimum(problem))
    assert branch_and_cut(cover_of(grid(16)), 1, 0.05)[1] <= 60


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
    ring = cover_of(cycle(20))
    row, member = entry_rows(ring), ring.members
    singles = np.arange(40, 1040)
    cover = assemble(
        np.ones(1040), np.ones(1040), np.concatenate([row, row + 20, singles]),
        np.concatenate([member, member + 20, singles]), np.ones(1120, np.int64),
    )  # fmt: skip
    sizes = [len(piece.cover.members) for piece in components(cover)]
    assert sizes[-2:] == [60, 60] and sum(sizes) == 1120 and len(sizes) < 10
