"""One contract for a graph in memory and for shards, whose blocks live in this process here."""

import unicodedata
from dataclasses import replace

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import dgmds
from benchmarks.budget_oracles import best_for, random_case
from dgmds.bp.local import LocalBlocks
from dgmds.bp.state.block import Block
from dgmds.goals.goal import Goal
from dgmds.model.checker import mask_of
from dgmds.sharding.splitting import split_graph
from dgmds.solver.context import SolveContext
from dgmds.solver.in_memory import InMemory
from dgmds.solver.loop import solve_instance
from dgmds.solver.sharded import Sharded
from dgmds.solver.verify import verdict_on
from dgmds.solver.vertex_lists import read_vertices
from dgmds.store import answers
from tests.goals.formulation import options_of
from tests.oracles import incoming, objective, optimum, random_problem

RING = nx.relabel_nodes(nx.connected_watts_strogatz_graph(60, 4, 0.3, seed=1), "v{}".format)


def sharded(graph, folder, n_blocks):
    shards = split_graph(dgmds.load(graph), folder, n_blocks)
    blocks = LocalBlocks(shards.to_problem())
    blocks.blocks = [Block(file.read()) for file in shards.files()]
    return Sharded(shards, blocks)


@pytest.fixture(params=["in memory", "sharded"])
def instance_of(request, tmp_path_factory):
    if request.param == "in memory":
        return lambda graph: InMemory(dgmds.load(graph))
    return lambda graph: sharded(graph, tmp_path_factory.mktemp("shards"), 3)


def solve(instance, **keywords):
    solution = solve_instance(instance, SolveContext.begin(instance.source, options_of(keywords)))
    if "output" in keywords:
        solution.save(keywords["output"])
    return solution


def verify(instance, vertices, **goal):
    goal = Goal.of(goal.get("budget"), goal.get("coverage"))
    return verdict_on(instance, read_vertices(vertices, instance.source), goal)


def rows_in(folder):
    return {row.pop("vertex"): row for row in parquet.read_table(folder).to_pylist()}


@pytest.mark.parametrize("seed", range(6))
def test_a_set_is_evaluated_as_sparse_algebra_has_it(instance_of, seed):
    problem = random_problem(seed, n=20, soft=seed % 2 == 0)
    chosen = np.random.default_rng(seed).random(20) < 0.4 + seed / 12
    verdict = verify(instance_of(problem), np.flatnonzero(chosen).tolist())
    short = ~chosen & (incoming(problem) @ chosen < problem.threshold * (1 - 1e-9))
    assert verdict.unsatisfied == np.flatnonzero(short & np.isinf(problem.penalty)).tolist()
    assert (verdict.cost if verdict else np.inf) == pytest.approx(objective(problem, chosen))


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_lies_between_the_bound_and_the_answer(instance_of, seed):
    problem = random_problem(seed, n=40, degree=4, soft=seed % 2 == 0)
    solution = solve(instance_of(problem))
    assert solution.cost == pytest.approx(objective(problem, mask_of(solution.vertices, 40)))
    assert solution.lower_bound - 1e-6 <= optimum(problem) <= solution.cost + 1e-6


def test_goals_and_lists_are_obeyed(instance_of):
    cases = (random_case(seed, largest=25) for seed in range(500, 510))
    cases = [(problem, goal) for problem, goal in cases if best_for(problem, goal) is not None]
    assert len(cases) > 4
    for problem, goal in cases:
        chosen = {*solve(instance_of(problem), **goal).vertices}
        assert {*goal.pop("keep", [])} <= chosen and not {*goal.pop("exclude", [])} & chosen
        assert dgmds.verify(problem, chosen, **goal)


@pytest.mark.parametrize("stored, typed", [("NFC", "NFD"), ("NFD", "NFC")])
def test_a_name_matches_however_its_accents_are_typed(instance_of, stored, typed):
    stored, typed = (unicodedata.normalize(form, "Zürich") for form in (stored, typed))
    graph = [(stored, "Bern"), ("Bern", "Genf"), ("Bern", "Chur")]
    assert {*solve(instance_of(graph), keep=[typed]).vertices} == {stored, "Bern"}
    assert verify(instance_of(graph), [typed]).size == 1


def test_a_number_matches_its_text(instance_of):
    assert verify(instance_of([(10, 7), (7, 30)]), ["7", 7.0, np.int32(7)]).size == 1
    assert verify(instance_of([("a", "7"), ("7", "b")]), [7])


@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"keep": ["v1", "w"]}, "keep: the graph has no vertex 'w'"),
        ({"exclude": [["v1"]]}, "exclude: that cannot be the name of a vertex"),
        ({"keep": ["v1"], "exclude": ["v1"]}, "vertex 'v1' is to be kept, but is excluded"),
        ({"keep": ["v1", "v2"], "budget": 1}, "the budget of 1 is below the 2 that the kept"),
        ({"exclude": list(RING), "coverage": 0.5}, "no set covers 50%"),
        (
            {"exclude": list(RING)},
            r"no solution: vertex 'v0' cannot be chosen, needs 1 and can receive only 0 \(59 more",
        ),
    ],
    ids=["unknown", "unhashable", "conflict", "budget", "coverage", "infeasible"],
)
def test_errors_are_worded_alike(instance_of, keywords, message):
    with pytest.raises(dgmds.InputError, match=f"^{message}"):
        solve(instance_of(RING), **keywords)


def test_a_set_that_cannot_be_hit_is_named(instance_of):
    problem = dgmds.Problem.hitting_set([["a", "b"], ["b"], ["c"]])
    message = "no solution: set 2 needs 1 of its elements and has 0"
    with pytest.raises(dgmds.InfeasibleError, match=f"^{message}$"):
        solve(instance_of(problem), exclude=["b"])


def test_a_start_may_name_vertices_that_are_gone(instance_of, tmp_path):
    start = [*nx.dominating_set(RING, "v0"), "gone"]
    table = pa.table({"vertex": sorted(start), "chosen": [True] * len(start)})
    answers.write_answer(tmp_path, table)
    for given in start, tmp_path:
        with pytest.warns(dgmds.InputWarning, match="1 vertex that the graph no longer has"):
            assert solve(instance_of(RING), start=given).size < len(start)
    with pytest.raises(dgmds.InputError, match="the graph has no vertex 'gone'"):
        verify(instance_of(RING), tmp_path)


@pytest.mark.parametrize("written_by", [2, 3])
def test_a_folder_is_read_however_it_was_split(instance_of, tmp_path, written_by):
    solution = solve(sharded(RING, tmp_path / "shards", written_by), output=f"{tmp_path}/answer/")
    verdict = verify(instance_of(RING), tmp_path / "answer")
    assert verdict and verdict.size == solution.size == len(solution.vertices)


@pytest.mark.parametrize("at_once", [True, False], ids=["output", "saved later"])
@pytest.mark.parametrize("seed", range(3))
def test_a_folder_explains_every_vertex(instance_of, tmp_path, seed, at_once):
    names, folder = [f"é{number}" for number in range(40)], f"{tmp_path}/answer/"
    problem = replace(random_problem(seed, n=40, degree=5, soft=seed == 0), names=names)
    solution = solve(instance_of(problem), method="bpd", **{"output": folder} if at_once else {})
    solution.save(folder)
    weights, chosen = incoming(problem).toarray(), np.isin(names, solution.vertices)

    def satisfied(chosen):
        return weights @ chosen >= problem.threshold * (1 - 1e-9)

    rows = rows_in(folder)
    for vertex, name in enumerate(names):
        given, without = weights[vertex] * chosen, chosen & (np.arange(40) != vertex)
        dependents = (~chosen & satisfied(chosen) & ~satisfied(without)).sum()
        assert rows.pop(name) == {
            "chosen": chosen[vertex],
            "received": pytest.approx(given.sum()),
            "strongest_neighbour": names[given.argmax()] if given.any() else None,
            "dependents": dependents if chosen[vertex] else None,
        }
    assert not rows


def test_the_sets_of_a_hitting_set_are_no_rows_of_a_folder(instance_of, tmp_path):
    problem = dgmds.Problem.hitting_set([["a", "b"], ["b", "c"], ["b", "d"]])
    solve(instance_of(problem), output=f"{tmp_path}/answer/")
    dependents = {name: row["dependents"] for name, row in rows_in(tmp_path / "answer").items()}
    assert dependents == {"a": None, "b": 3, "c": None, "d": None}
    assert verify(instance_of(problem), tmp_path / "answer")


def test_a_missed_coverage_lists_who_goes_without(instance_of):
    path = instance_of(nx.path_graph(6))
    assert verify(path, [1], coverage=0.9).unsatisfied == [3, 4, 5]
    assert verify(path, [1], coverage=0.5) == dgmds.Verdict(True, [], 1, 1.0)
    assert verify(path, [1, 4], budget=1) == dgmds.Verdict(False, [], 2, 2.0)


def test_a_solution_does_not_pass_a_later_answer_off_as_its_own(tmp_path):
    shards, folder = sharded(RING, tmp_path / "shards", 2), f"{tmp_path}/answer/"
    first, second = (solve(shards, budget=budget, output=folder) for budget in (2, 3))
    assert len(second.vertices) == 3
    with pytest.raises(dgmds.InputError, match="the answer of a later run"):
        first.to_dict()
