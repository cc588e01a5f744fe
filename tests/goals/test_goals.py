import csv
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dgmds
from benchmarks.budget_oracles import best_for, covered, lazy_greedy, random_case
from dgmds.goals import search
from dgmds.model.checker import mask_of
from dgmds.solver.rough import rough_choice
from tests.goals.formulation import formulation

STARS = "a a1\na a2\na a3\na a4\nb b1\nb b2\nc c1\n"  # worth 5, 3 and 2


@pytest.fixture
def stars(tmp_path):
    (tmp_path / "stars.txt").write_text(STARS)
    return tmp_path / "stars.txt"


def as_mask(problem, solution):
    return mask_of(np.array(solution.vertices, int), problem.n_vertices)


def answerable(seeds):
    for seed in seeds:
        problem, goal = random_case(seed, largest=25)
        if (best := best_for(problem, goal)) is not None:
            yield problem, goal, best
        else:
            with pytest.raises(dgmds.InputError):
                dgmds.solve(problem, **goal)


@pytest.mark.parametrize("branching", [True, False])
def test_small_problems_of_every_kind_are_solved_and_bounded(monkeypatch, branching):
    monkeypatch.setattr(search, "SMALL", search.SMALL * branching)
    hits = []
    for problem, goal, best in answerable(range(30 * branching, 30 * branching + 30)):
        solution = dgmds.solve(problem, **goal, threads=1)
        chosen = as_mask(problem, solution)
        assert solution.covered == pytest.approx(covered(problem, chosen))
        assert solution.cost == pytest.approx(problem.cost[chosen].sum())
        assert chosen[goal.get("keep", [])].all() and not chosen[goal.get("exclude", [])].any()
        if "budget" in goal:
            assert solution.cost <= goal["budget"] + 1e-6 and solution.lower_bound is None
            assert solution.covered - 1e-6 <= best <= solution.covered_bound + 1e-6
        else:
            assert solution.covered >= goal["coverage"] * solution.worth - 1e-6
            assert solution.lower_bound - 1e-6 <= best <= solution.cost + 1e-6
        hits.append(best == pytest.approx(solution.covered if "budget" in goal else solution.cost))
        assert hits[-1] or not solution.optimal
    assert np.mean(hits) >= (1 if branching else 0.95)


@pytest.mark.parametrize("method", ["bpd", "greedy", "rough"])
def test_every_method_meets_the_goal(method):
    for problem, goal, _ in answerable(range(200, 215)):
        if method == "rough":
            vertices = np.flatnonzero(rough_choice(*formulation(problem, goal), None)).tolist()
        else:
            vertices = dgmds.solve(problem, **goal, method=method, threads=1).vertices
        assert {*goal.pop("keep", [])} <= {*vertices}
        assert not {*goal.pop("exclude", [])} & {*vertices}
        assert dgmds.verify(problem, vertices, **goal)


@pytest.mark.parametrize("method", ["auto", "bpd"])
def test_the_greedy_is_beaten_on_a_random_graph(method):
    graph = dgmds.generate("er", vertices=3000, degree=10, weights="unit", seed=1)
    costs, worths = lazy_greedy(graph)
    at_90, at_99 = np.searchsorted(worths, [2700, 2970])
    assert dgmds.solve(graph, budget=costs[at_90], method=method).covered > 1.015 * worths[at_90]
    assert dgmds.solve(graph, coverage="99%", method=method).size < 0.92 * costs[at_99]


def test_no_budget_is_worse_than_the_greedy(monkeypatch):
    monkeypatch.setattr(search, "SMALL", 0)
    graph = dgmds.load(nx.les_miserables_graph(), unweighted=True, threshold=2)
    costs, worths = lazy_greedy(graph)
    for budget, worth in zip(costs[::3], worths[::3], strict=True):
        assert dgmds.solve(graph, budget=budget, threads=1).covered >= worth


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_units_of_cost_and_worth_do_not_matter(scale):
    graph = dgmds.generate("er", vertices=500, degree=6, weights="unit", seed=2)
    scaled = replace(graph, cost=np.asarray(scale), penalty=np.asarray(1 / scale))
    plain = dgmds.solve(graph, budget=50, method="bpd").covered
    assert dgmds.solve(scaled, budget=50 * scale, method="bpd").covered * scale >= 0.99 * plain


@pytest.mark.parametrize(
    ("goal", "vertices", "worth"),
    [
        ({"budget": 0}, [], 0),
        ({"budget": 2.9}, ["a", "b"], 8),
        ({"coverage": 0}, [], 0),
        ({"coverage": "80%"}, ["a", "b"], 8),
        ({"budget": 2, "keep": ["c1"]}, ["a", "c1"], 7),
        ({"budget": 1, "exclude": iter(["a"])}, ["b"], 3),
        ({"budget": 99, "exclude": ["c1"]}, ["a", "b", "c"], 10),
        ({"keep": ["a1"], "exclude": ["c"]}, ["a", "a1", "b", "c1"], 10),
    ],
)
def test_plain_cases(stars, goal, vertices, worth):
    solution = dgmds.solve(stars, **goal)
    assert (sorted(solution.vertices), solution.covered, solution.optimal) == (
        vertices,
        worth,
        True,
    )


def test_tenths_add_up_to_a_budget():
    graph = dgmds.Problem.from_edges(3, [], [], cost=[0.1, 0.2, 5])
    assert dgmds.solve(graph, budget=0.3).vertices == [0, 1]


def test_only_the_sets_of_a_hitting_set_count_and_some_may_be_hopeless():
    sets = dgmds.Problem.hitting_set([["x", "y"], ["y"], ["z"], []])
    solution = dgmds.solve(sets, coverage=0.5)
    assert (solution.vertices, solution.covered, solution.worth) == (["y"], 2, 4)
    with pytest.raises(dgmds.InfeasibleError, match="cover only 3 of 4"):
        dgmds.solve(sets, coverage=0.8)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--budget 2 --coverage 50%", "not both"),
        ("--budget -1", "from 0 up"),
        ("--budget nan", "from 0 up"),
        ("--coverage 95", "write 95%"),
        ("--coverage most", "a share such as"),
        ("--budget 1 --keep two.txt", "budget of 1 is below the 2"),
        ("--keep stranger.txt", "stranger.txt, line 2: the graph has no vertex 'zz'"),
        ("--exclude stranger.txt", "has no vertex 'zz'"),
        ("--keep two.txt --exclude two.txt", "'c' is to be kept, but is excluded"),
        ("--exclude two.txt", "vertex 'c' cannot be chosen"),
        ("--start nowhere.txt", "nowhere.txt"),
        ("--keep two.txt -o two.txt", "it is an input"),
        ("--tradeoff curve.txt", "a picture's name ends in"),
    ],
)
def test_bad_wishes_are_refused(cli, stars, monkeypatch, flags, cause):
    monkeypatch.chdir(stars.parent)
    (stars.parent / "two.txt").write_text("c\nc1\n")
    (stars.parent / "stranger.txt").write_text("c\nzz\n")
    done = cli("solve", stars, *flags.split())
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


def test_an_empty_list_is_remarked_on(stars, tmp_path):
    (tmp_path / "none.txt").touch()
    with pytest.warns(dgmds.InputWarning, match="names no vertex, so --exclude does nothing"):
        assert dgmds.solve(stars, exclude=tmp_path / "none.txt").size == 3


def test_the_command_reports_and_verify_checks(cli, stars, tmp_path):
    done = cli("solve", stars, "--budget", 2, "--json", "-o", answer := tmp_path / "answer.txt")
    figures = json.loads(done.stdout)
    assert (figures["covered"], figures["covered_bound"], figures["lower_bound"]) == (8, 8, None)
    assert "covering 80% (8 of 10)" in done.stderr
    for flags, code in {
        "--budget 2": 0,
        "--budget 1": 1,
        "--coverage 80%": 0,
        "--coverage .81": 1,
        "": 1,
    }.items():
        assert cli("verify", stars, answer, *flags.split()).returncode == code


def test_the_table_ranks_the_chosen_with_the_kept_first(stars, tmp_path):
    solution = dgmds.solve(stars, keep=["c"])
    solution.save(tmp_path / "answer.csv")
    with (tmp_path / "answer.csv").open() as file:
        ranks = {row["vertex"]: (row["rank"], row["gain"]) for row in csv.DictReader(file)}
    assert [ranks[name] for name in ("c", "a", "b", "a1")] == [
        ("1", "2"),
        ("2", "5"),
        ("3", "3"),
        ("", ""),
    ]


def test_gains_add_up_to_what_each_first_part_covers(tmp_path):
    from pyarrow import parquet

    for problem, goal, _ in answerable(range(300, 315)):
        dgmds.solve(problem, **goal, method="greedy", output=tmp_path / "answer.parquet")
        table = parquet.read_table(tmp_path / "answer.parquet").to_pydict()
        order = sorted(np.flatnonzero(table["chosen"]), key=table["rank"].__getitem__)
        worths = [
            covered(problem, mask_of(order[:k], problem.n_vertices)) for k in range(len(order) + 1)
        ]
        assert [table["gain"][vertex] for vertex in order] == pytest.approx(np.diff(worths))


@pytest.mark.parametrize(("flag", "budget"), [("--plot", 2), ("--tradeoff", 2), ("--tradeoff", 0)])
def test_the_tradeoff_is_drawn(cli, stars, tmp_path, flag, budget):
    assert cli("solve", stars, "--budget", budget, flag, tmp_path / "a.svg").returncode == 0
    picture = (tmp_path / "a.svg").read_text()
    assert ("2 for 80%" in picture, "not covered" in picture) == (budget > 0, flag == "--plot")
