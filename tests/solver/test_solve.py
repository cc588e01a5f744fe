import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dgmds
from dgmds.bp.decimation import decimate
from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.bp.settings import Settings
from dgmds.model.answer import Answer
from dgmds.model.checker import mask_of
from dgmds.model.problem import Problem
from dgmds.solver import anytime
from dgmds.solver.rough import rough_set
from dgmds.support.control import Clock
from tests.oracles import objective, optimum, random_problem

METHODS = ["bpd", "greedy", "auto"]


def assert_valid_and_minimal(problem, vertices):
    chosen = mask_of(np.array(vertices, int), problem.n_vertices)
    value = objective(problem, chosen)
    assert value < np.inf
    for vertex in vertices:
        chosen[vertex] = False
        assert objective(problem, chosen) >= value - 1e-9
        chosen[vertex] = True
    return value


@pytest.mark.parametrize(("method", "excess"), [("bpd", 0.02), ("greedy", 0.12), ("auto", 1e-9)])
def test_answers_are_valid_minimal_and_close_to_milp(method, excess):
    found = best = 0.0
    for seed in range(30):
        problem = random_problem(seed, n=30, degree=4, soft=seed % 3 == 0)
        solution, least = dgmds.solve(problem, method=method, seed=seed), optimum(problem)
        assert solution.cost == pytest.approx(assert_valid_and_minimal(problem, solution.vertices))
        assert (solution.lower_bound or 0) - 1e-6 <= least <= solution.cost + 1e-6
        found, best = found + solution.cost, best + least
    assert found <= best * (1 + excess)


@pytest.mark.parametrize("seed", range(10))
def test_pruning_everything_leaves_a_minimal_set_however_it_is_split(seed):
    problem = random_problem(seed, n=60, degree=6, soft=seed % 3 == 0)
    kept = prune(LocalBlocks(problem), np.arange(60))
    assert_valid_and_minimal(problem, kept)
    assert prune(LocalBlocks(problem, owner=np.arange(60) % 4), np.arange(60)).tolist() == list(
        kept
    )


@pytest.mark.parametrize(
    ("weights", "rho0"), [("paper", 0.202), ("unit", 0.12), ("directed", 0.195)]
)
def test_decimation_comes_close_to_the_papers_minimum(weights, rho0):
    graph = dgmds.generate(vertices=5_000, degree=10, weights=weights, seed=3)
    assert 0.99 * rho0 < dgmds.solve(graph, method="bpd").size / 5_000 < 1.03 * rho0


def test_costs_over_many_orders_of_magnitude():
    graph = dgmds.generate(vertices=1_000, degree=5, weights="unit")
    problem = replace(graph, cost=np.random.default_rng(0).lognormal(0, 3, 1_000))
    assert dgmds.solve(problem, method="bpd").cost <= 1.05 * optimum(problem)


def fan(weights):
    """Vertex 0 is dear, and its neighbours, who need nothing, are free."""
    n = len(weights) + 1
    needs, costs = [1] + [0] * (n - 1), [9] + [1] * (n - 1)
    return Problem.from_edges(n, [0] * (n - 1), range(1, n), weights, threshold=needs, cost=costs)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (Problem.from_edges(0, [], []), []),
        (Problem.from_edges(3, [], []), [0, 1, 2]),
        (Problem.from_edges(2, [0, 0], [0, 1], [1, 0]), [0, 1]),
        (Problem.from_edges(3, [0, 1], [1, 2], threshold=0), []),
        (Problem.from_edges(3, [0, 0], [1, 2], directed=True), [0]),
        (Problem.from_edges(3, [1, 2], [0, 0], directed=True), [1, 2]),
        (Problem.from_edges(2, [0, 1], [1, 0], threshold=2), [0, 1]),
        (fan([0.7, 0.3]), [1, 2]),
        (fan([0.7, 0.2, 0.1]), [1, 2, 3]),
        (fan([0.333333] * 3), [0]),
    ],
)
def test_small_cases(method, problem, expected):
    assert dgmds.solve(problem, method=method).vertices == expected


@pytest.mark.parametrize("method", METHODS)
def test_a_constraint_that_nothing_satisfies_is_named(method):
    problem = Problem.from_edges(2, [0], [1], [0.5], cost=[1, np.inf], names=["ash", "elm"])
    with pytest.raises(dgmds.InfeasibleError, match="vertex 'elm'"):
        dgmds.solve(problem, method=method)


@pytest.mark.parametrize(
    "options",
    [
        {"beta": 0}, {"beta": float("nan")}, {"damping": 1}, {"step": 0}, {"seed": -1},
        {"threads": 0}, {"time_limit": 0}, {"method": "best"}, {"schedule": "slow"},
    ],
)  # fmt: skip
def test_bad_settings_are_refused(options):
    with pytest.raises(dgmds.InputError, match=next(iter(options)).replace("_", " ")):
        dgmds.solve([(0, 1)], **options)


def test_a_seed_repeats_and_another_differs():
    graph = dgmds.generate(vertices=1_000, degree=6, weights="unit")
    first, again, other = (dgmds.solve(graph, method="bpd", seed=s).vertices for s in (1, 1, 2))
    assert first == again != other


def test_decimation_with_no_time_left_is_still_valid():
    problem, clock = random_problem(1, n=300, degree=6), Clock()
    clock.stop()
    assert_valid_and_minimal(problem, decimate(LocalBlocks(problem), Settings(), clock=clock))


@pytest.mark.parametrize("offers", [True, False])
def test_a_late_solver_is_not_waited_for(offers, monkeypatch):
    monkeypatch.setattr(anytime, "GRACE", 0.0)
    problem, clock, release = random_problem(2, n=40), Clock(), threading.Event()

    def stuck(offer):
        if offers:
            offer(Answer(np.ones(40, bool), 3.0))
        clock.stop()
        release.wait()

    chosen, bound = anytime.on_time(stuck, clock, None, lambda: rough_set(problem))
    release.set()
    assert objective(problem, chosen) < np.inf
    assert (chosen.all(), bound) == ((True, 3.0) if offers else (False, None))


@pytest.mark.parametrize("seed", range(20))
def test_the_rough_set_is_valid(seed):
    problem = random_problem(seed, n=25, degree=12).with_threshold(seed % 5)
    problem = replace(problem, cost=np.where(np.arange(25) % 6, problem.cost, np.inf))
    if objective(problem, np.isfinite(problem.cost)) == np.inf:
        problem = replace(problem, cost=1.0)
    assert objective(problem, rough_set(problem)) < np.inf


def test_an_invalid_answer_is_never_returned(monkeypatch):
    monkeypatch.setattr("dgmds.solver.steps.on_blocks.decimate_in_blocks", lambda *_, **__: None)
    with pytest.raises(dgmds.DgmdsError, match="failed its check"):
        dgmds.solve([(0, 1), (2, 3)], method="bpd")


@pytest.mark.parametrize(
    "flags, lines",
    [
        ([], ["on the whole graph: presolve, bound, decimate, improve, prove"]),
        (["--method=bpd"], ["on blocks: decimate"]),
        (["--budget=1"], ["on the whole graph: start greedily, decimate, improve, bound, prove"]),
        (
            ["--schedule=synchronous"],
            [
                "on blocks: presolve, decimate",
                "on the whole graph: presolve, bound, improve, prove",
            ],
        ),
    ],
)
def test_verbose_prints_the_steps(cli, tmp_path, flags, lines):
    (graph := tmp_path / "graph.txt").write_text("a b\nb c\n")
    assert cli("solve", graph, "--verbose", *flags).stderr.splitlines()[1:-1] == lines
    assert len(cli("solve", graph, *flags).stderr.splitlines()) == 2


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pa.array], ids=lambda x: x.__module__)
def test_a_mask_is_not_taken_for_the_vertices_0_and_1(kind):
    with pytest.raises(dgmds.InputError, match="not a mask"):
        dgmds.solve([(0, 1), (1, 2)], keep=kind([False, False, True]))


def test_a_first_line_that_may_be_a_vertex_to_keep_is_not_dropped_in_silence(tmp_path):
    (graph := tmp_path / "path.gr").write_text("p ds 4 3\n1 2\n2 3\n3 4\n")
    (kept := tmp_path / "kept.txt").write_text("2\n1\n4\n")
    with pytest.warns(dgmds.InputWarning, match="the first line, 2, is taken to count the others"):
        assert dgmds.solve(graph, keep=kept).vertices == [1, 4]


def test_a_narrow_shortfall_shows_in_the_message():
    with pytest.raises(dgmds.InfeasibleError, match=r"needs 1 and can receive only 0\.9999999$"):
        dgmds.solve(fan([0.3333333] * 3), exclude=[0])
