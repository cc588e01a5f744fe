import csv
import subprocess
import sys

import numpy as np
import pytest

import dgmds
from dgmds import load
from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.model.problem import Problem
from dgmds.model.subgraph import whole_graph
from dgmds.search.auto import Search
from dgmds.search.bound.relaxation import lower_bound
from dgmds.search.greedy import greedy, pruned_greedy
from dgmds.search.improve import rounds
from dgmds.search.pieces import Subcover
from dgmds.search.probe import is_large_and_tree_like
from dgmds.search.reduce.reduction import reduce
from dgmds.search.regions import improve_in_blocks
from dgmds.search.residual import residual_problem
from dgmds.support.control import Clock
from tests.oracles import objective, optimum, random_problem
from tests.search.cases import FAMILIES, grid


def sparse_random(n, degree, seed=0, **options):
    source, target = np.random.default_rng(seed).integers(0, n, (2, n * degree // 2))
    return Problem.from_edges(n, source, target, **options)


def solve_auto(problem, settings, **options):
    search = Search(problem, settings, **options)
    has_start = search.start is not None
    if search.timed:
        search.start_greedily()
    search.presolve()
    search.bound()
    if not has_start:
        search.decimate()
    search.improve()
    if not search.timed:
        search.prove()
    return search.answer()


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(rounds, "DEFAULT_WORK", 10_000_000)


@pytest.fixture(autouse=True)
def nothing_is_tiny(monkeypatch):
    monkeypatch.setattr("dgmds.search.exact.tiny.MOST_VERTICES", 0)


@pytest.mark.parametrize("family", FAMILIES)
def test_small_problems_are_solved_and_proved(family):
    for seed in range(100, 115):
        problem = FAMILIES[family](seed)
        chosen, bound = solve_auto(problem, Settings())
        assert objective(problem, chosen) == pytest.approx(optimum(problem))
        assert 0 <= objective(problem, chosen) - bound + 1e-12 < 1e-8


@pytest.mark.parametrize("seed", range(8))
def test_every_offer_is_valid_and_brackets_the_optimum(seed, brief):
    problem = random_problem(seed, 60, 7.0, soft=seed % 2)
    best, offers = optimum(problem), []
    offers.append(solve_auto(problem, Settings(), offer=offers.append))
    for chosen, bound in offers:
        assert bound - 1e-9 <= best <= objective(problem, chosen) + 1e-9 < np.inf
    assert objective(problem, offers[-1][0]) == pytest.approx(best)


@pytest.mark.parametrize("n", [0, 1, 5])
def test_a_graph_without_edges(n):
    chosen, bound = solve_auto(Problem.from_edges(n, [], []), Settings())
    assert chosen.sum() == bound == n


@pytest.mark.parametrize("seed", range(6))
def test_a_start_is_never_made_worse_even_with_no_time(seed):
    problem = random_problem(seed, 200, 6.0, soft=seed % 2)
    start, clock = greedy(problem), Clock()
    clock.stop()
    chosen, bound = solve_auto(problem, Settings(), start=start, clock=clock)
    assert bound <= objective(problem, chosen) <= objective(problem, start) + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_with_no_time_left_the_answer_is_still_as_good_as_greedy(seed):
    problem = random_problem(seed, 300, 6.0, soft=seed % 2)
    chosen, _ = solve_auto(problem, Settings(), clock=Clock(1.0, spent=2.0))
    assert objective(problem, chosen) <= objective(problem, pruned_greedy(problem)) + 1e-9


def test_a_huge_graph_is_bounded_as_it_was_given(monkeypatch, brief):
    monkeypatch.setattr("dgmds.search.auto.HUGE", 0)
    problem = sparse_random(500, 8)
    chosen, bound = solve_auto(problem, Settings())
    assert lower_bound(LocalBlocks(problem), clock=Clock()) == bound < chosen.sum()


@pytest.mark.parametrize("name, best", [("scp41", 429), ("scpb2", 76)])
def test_weighted_set_cover_gets_its_optimum(shared, name, best):
    assert dgmds.solve(shared / "graphs" / "orlibrary" / f"{name}.txt.xz").cost == best


def test_a_seed_gives_one_answer_on_any_number_of_threads(monkeypatch, brief):
    monkeypatch.setattr(rounds, "LARGEST_REGION", 900)
    problem = grid(60)
    start = greedy(problem)
    one, three, other = (
        solve_auto(problem, Settings(seed=seed), start=start, threads=threads)[0]
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert np.array_equal(one, three) and not np.array_equal(one, other)
    assert objective(problem, one) < 0.95 * start.sum()


@pytest.mark.parametrize("problem", [grid(70), sparse_random(2000, 8, threshold=2.0)])
def test_a_timed_search_on_threads_ends_when_it_is_stopped(problem):
    clock, reports = Clock(3600), []

    def progress(stage, done):
        reports.append(stage)
        if reports.count("searching") == 5:
            clock.stop()

    chosen, bound = solve_auto(problem, Settings(), threads=2, clock=clock, progress=progress)
    assert reports.count("searching") == 5
    assert 0 < bound < objective(problem, chosen) < greedy(problem).sum()


def test_a_proof_ends_a_timed_search():
    problem = sparse_random(70, 8)
    chosen, bound = solve_auto(problem, Settings(), clock=Clock(3600))
    assert chosen.sum() == bound == round(optimum(problem))


def test_decimation_sees_an_irreducible_graph_as_it_was():
    n = 50
    source = np.repeat(np.arange(n), 3)
    weight = np.random.default_rng(0).choice([0.4, 0.7], 3 * n)
    problem = Problem.from_edges(n, source, (source + np.tile([1, 5, 12], n)) % n, weight)
    cover, reduction = reduce(problem, Clock())
    residual = residual_problem(problem, reduction, Subcover(cover, np.arange(n), np.arange(n)))
    assert np.array_equal(residual.neighbours, problem.neighbours)
    assert residual.weight_in == pytest.approx(problem.weight_in, rel=1e-12)
    assert residual.threshold == pytest.approx(problem.threshold, rel=1e-12)


def test_only_large_tree_like_graphs_are_left_to_decimation(monkeypatch, brief):
    monkeypatch.setattr("dgmds.search.probe.LARGE", 5_000)
    random = sparse_random(10_000, 10)
    assert dgmds.solve(random).vertices == dgmds.solve(random, method="bpd").vertices
    for other in grid(40), sparse_random(10_000, 3), sparse_random(400, 10):
        assert not is_large_and_tree_like(whole_graph(other))


def improved(blocks, start):
    coordinator.set_chosen(blocks, np.flatnonzero(start))
    improve_in_blocks(blocks, seed=0, clock=Clock())
    return coordinator.chosen(blocks)


def test_blocks_improve_their_insides(brief):
    problem = grid(40)
    start = greedy(problem)
    blocks = LocalBlocks(problem, owner=np.arange(1600) // 400)
    ids = improved(blocks, start)
    assert objective(problem, np.isin(np.arange(1600), ids)) < 0.95 * start.sum()


@pytest.mark.parametrize("seed", range(12))
def test_blocks_are_valid_together_however_the_graph_is_split(seed):
    problem = random_problem(seed, 50, 4.0, soft=seed % 2)
    start = greedy(problem)
    blocks = LocalBlocks(problem, owner=np.random.default_rng(seed).integers(0, 3, 50))
    ids = improved(blocks, start)
    assert objective(problem, np.isin(np.arange(50), ids)) <= objective(problem, start) + 1e-9


def test_a_narrow_graph_needs_no_integer_programming():
    code = (
        "import sys, dgmds; solution = dgmds.solve([(v, (v + 1) % 100) for v in range(100)]);"
        "print(solution.size, solution.optimal, bool(dgmds.search.exact.highs._idle))"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout.split() == ["34", "True", "False"], result.stderr


def test_real_graphs_get_their_proved_optima(shared):
    folder = shared / "graphs" / "real"
    with (folder / "expected.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["status"] == "proved"]
    proofs = 0
    for row in rows:
        problem = load(
            folder / row["file"],
            threshold=float(row["threshold"]),
            directed=row["directed"] == "yes",
            unweighted=row["weights"] == "unit",
        )
        chosen, bound = solve_auto(problem, Settings())
        assert bound <= objective(problem, chosen) == int(row["size"]), row
        proofs += bound == int(row["size"])
    assert proofs > 0.75 * len(rows)
