"""The steps that shards go through, on blocks in this process, and once on Ray."""

import json
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dgmds
from benchmarks.budget_oracles import best_for, covered, lazy_greedy, random_case
from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.goals.goal import Aim
from dgmds.goals.rounds import add_greedily, score_of
from dgmds.model.checker import mask_of
from dgmds.solver.steps import on_blocks
from dgmds.solver.steps.phase import Phase
from dgmds.support.control import Clock
from tests.goals.formulation import formulation, options_of


def work_on(problem, goal, n_blocks, **settings):
    problem, aim = formulation(problem, goal)
    owner = np.arange(problem.n_vertices) * n_blocks // problem.n_vertices
    blocks, options = LocalBlocks(problem, owner=owner), options_of(goal | settings)
    return on_blocks.BlockWorkspace(Phase([]), blocks, None, options, Clock(), aim)


def chosen_in(blocks):
    return mask_of(coordinator.chosen(blocks), blocks.n_vertices)


@pytest.mark.parametrize("budget", [1, 7, 60])
def test_rounds_make_the_greedy_choice(budget):
    graph = dgmds.load(nx.barabasi_albert_graph(600, 3, seed=1))
    blocks = LocalBlocks(replace(graph, penalty=np.asarray(1.0)), owner=np.arange(600) % 3)
    add_greedily(blocks, Aim(budget), Clock())
    assert covered(graph, chosen_in(blocks)) == lazy_greedy(graph, budget)[1][-1]


def test_every_step_keeps_the_goal_and_the_floor_is_sound():
    for seed in range(400, 414):
        problem, goal = random_case(seed, largest=25)
        if goal.get("coverage") == 1 or (best := best_for(problem, goal)) is None:
            continue
        work = work_on(problem, goal, 3)
        on_blocks.greedy(work)
        on_blocks.decimate_towards_aim(work)
        decimated = score_of(work.blocks)
        if seed % 3 == 0:
            on_blocks.improve(work)
        on_blocks.bound(work)
        score, chosen = score_of(work.blocks), chosen_in(work.blocks)
        assert work.aim.is_met_by(decimated) and work.aim.is_met_by(score)
        assert work.aim.objective(score) <= work.aim.objective(decimated) + 1e-9
        assert chosen[goal.get("keep", [])].all()
        if "budget" in goal:
            assert covered(problem, chosen) + score.lost - work.bound >= best - 1e-6
        else:
            assert work.bound <= best + 1e-6


@pytest.mark.parametrize("goal", [{"budget": 170}, {"coverage": 0.9}])
def test_swaps_inside_the_blocks_gain_on_a_mesh(goal):
    work = work_on(
        dgmds.load(nx.triangular_lattice_graph(40, 60)), goal, 2, beta=1.0, sweeps=1, step=0.3
    )
    on_blocks.decimate_towards_aim(work)
    before = score_of(work.blocks)
    on_blocks.improve(work)
    assert work.aim.merit(score_of(work.blocks)) > work.aim.merit(before)


@pytest.mark.parametrize("goal", [{"budget": 90}, {"coverage": 0.9}])
def test_a_synchronous_answer_does_not_depend_on_the_split(goal):
    graph = dgmds.generate("er", vertices=800, degree=8, weights="paper", seed=4)
    works = [work_on(graph, goal, n_blocks, schedule="synchronous") for n_blocks in (1, 3)]
    for work in works:
        on_blocks.decimate_towards_aim(work)
    assert (chosen_in(works[0].blocks) == chosen_in(works[1].blocks)).all()


@pytest.mark.parametrize(
    "constraint", [{"coverage": 0.9}, {"budget": 70}, {"start": range(0, 90, 9)}]
)
def test_an_interrupted_run_resumes_to_the_same_answer(tmp_path, constraint):
    graph = dgmds.generate("er", vertices=800, degree=8, weights="unit", seed=4)

    def interrupt(stage, done):
        if stage == "decimating" and done > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dgmds.solve(graph, **constraint, method="bpd", checkpoint=tmp_path, progress=interrupt)
    assert list(tmp_path.glob("checkpoint-*"))
    resumed = dgmds.solve(graph, **constraint, method="bpd", checkpoint=tmp_path)
    assert resumed.vertices == dgmds.solve(graph, **constraint, method="bpd").vertices
    with pytest.raises(dgmds.InputError, match="another run"):
        dgmds.solve(graph, budget=5, method="bpd", checkpoint=tmp_path)


@pytest.mark.xdist_group("ray")
def test_shards_on_ray_take_every_constraint(on_ray, tmp_path):
    edges = nx.barabasi_albert_graph(500, 3, seed=2).edges
    (graph := tmp_path / "graph.txt").write_text("".join(f"v{u} v{v}\n" for u, v in edges))
    (tmp_path / "exclude.txt").write_text("v0\nv4\n")
    done = on_ray.run(sys.executable, "-m", "tests.goals.on_shards", tmp_path)
    assert done.returncode == 0, done.stderr
    budget, share, start, notes = json.loads(done.stdout).values()

    here = dgmds.solve(graph, budget=40, keep=["v1", "v2"], exclude=["v0", "v4"])
    assert {"v0", "v1", "v2", "v4"} & {*budget["vertices"]} == {"v1", "v2"}
    assert dgmds.verify(graph, budget["vertices"], budget=40).covered == budget["covered"]
    assert budget["size"] == 40 and budget["covered"] >= 0.98 * here.covered
    assert budget["covered_bound"] >= here.covered
    assert {*budget["vertices"]} <= {*share["vertices"]} and share["lower_bound"] >= 40
    assert dgmds.verify(graph, share["vertices"], coverage=0.9)
    assert dgmds.verify(graph, start["vertices"]) and start["size"] <= start["before"]
    assert any("1 vertex that the graph no longer has" in note for note in notes)


def test_a_checkpoint_names_its_goal_and_start_as_released_ones_do(tmp_path):
    graph = dgmds.generate(vertices=200, degree=4, weights="unit", seed=1)
    dgmds.solve(graph, budget=3, keep=[1], start=[2, 3], method="bpd", checkpoint=tmp_path)
    identity = json.loads(max(tmp_path.glob("*/manifest.json")).read_text())["identity"]
    assert identity["goal"] == "Aim(budget=3.0000000015, allowance=-inf)"
    assert identity["start"] == "11d0c9316b3aa075"
