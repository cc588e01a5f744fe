import numpy as np
import pytest

import dgmds
from benchmarks.budget_oracles import rewired
from benchmarks.budgets import neighbours
from dgmds.model.checker import mask_of
from tests.oracles import objective, optimum, random_problem


@pytest.fixture(scope="module")
def graph():
    return dgmds.generate("er", vertices=2000, degree=10, weights="unit", seed=3)


@pytest.fixture(scope="module")
def yesterday(graph):
    return dgmds.solve(graph, method="bpd")


@pytest.mark.parametrize("method", ["auto", "bpd"])
def test_most_of_a_start_stays_after_a_small_change(graph, yesterday, method):
    changed = rewired(graph, added=0.005, removed=0.005)
    assert not dgmds.verify(changed, yesterday.vertices)
    today = dgmds.solve(changed, start=yesterday, method=method)
    assert len({*today.vertices} & {*yesterday.vertices}) >= 0.94 * yesterday.size
    assert today.size <= 1.03 * yesterday.size


def test_search_improves_on_the_messages_and_still_stays_near(monkeypatch):
    monkeypatch.setattr("dgmds.solver.plan.LARGE", 0)
    old = dgmds.solve(graph := neighbours(4000, 2)).vertices
    changed = rewired(graph, added=0.005, removed=0.005)
    repaired, searched = (dgmds.solve(changed, start=old, method=name) for name in ("bpd", "auto"))
    assert searched.size < repaired.size and np.isin(old, searched.vertices).mean() >= 0.95


@pytest.mark.parametrize("start", [range(2000), range(0, 2000, 7), []])
def test_a_poor_start_does_no_harm(graph, yesterday, start):
    assert dgmds.solve(graph, start=start, method="bpd").size <= 1.02 * yesterday.size


@pytest.mark.parametrize("method", ["auto", "bpd", "greedy"])
def test_the_answer_is_no_worse_than_a_valid_start(method):
    for seed in range(15):
        problem = random_problem(seed, n=30, soft=seed % 2 == 0)
        best = dgmds.solve(problem)
        assert dgmds.solve(problem, start=best, method=method).cost <= best.cost + 1e-9


def test_any_start_on_a_small_graph_ends_at_the_optimum():
    for seed in range(15):
        problem = random_problem(seed, n=20, soft=seed % 2 == 0)
        start = np.flatnonzero(np.random.default_rng(seed).random(20) < 0.4)
        chosen = mask_of(np.array(dgmds.solve(problem, start=start).vertices, int), 20)
        assert objective(problem, chosen) == pytest.approx(optimum(problem))


@pytest.mark.parametrize("method", ["auto", "bpd", "greedy"])
def test_a_start_under_a_budget_is_matched_or_cut_down(graph, method):
    first = dgmds.solve(graph, budget=150, method="bpd", step=0.01, seed=5)
    assert dgmds.solve(graph, budget=150, start=first, method=method).covered >= first.covered
    assert dgmds.solve(graph, budget=99, start=first, method=method).size == 99


@pytest.mark.parametrize("name", ["old.txt", "old.json", "old.csv", "old.parquet", "old/"])
def test_any_answer_is_a_start_and_those_who_are_gone_are_counted(cli, tmp_path, name):
    (tmp_path / "monday.txt").write_text("a b\na c\nx y\nx z\np q\n")
    (tmp_path / "tuesday.txt").write_text("a b\na c\np q\nm n\nm o\n")
    old = f"{tmp_path}/{name}"
    assert cli("solve", tmp_path / "monday.txt", "-o", old).returncode == 0
    (pair,) = {*cli("solve", tmp_path / "monday.txt").stdout.split()} & {"p", "q"}
    done = cli("solve", tmp_path / "tuesday.txt", "--start", old)
    assert done.stdout.split() == ["a", pair, "m"]
    assert "1 vertex that the graph no longer has, of 3" in done.stderr


@pytest.mark.parametrize("name", ["p", "q"])
def test_among_equals_the_start_wins(name):
    assert dgmds.solve([("p", "q")], start=[name]).vertices == [name]
