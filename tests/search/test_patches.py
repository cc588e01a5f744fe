from dataclasses import replace

import numpy as np
import pytest

from dgmds.search.cover import cost_of, is_valid
from dgmds.search.exact import patches
from dgmds.search.exact.patches import Level, bound_by_patches
from dgmds.support.control import Clock
from tests.oracles import random_problem
from tests.search.cases import cover_optimum, grid, part_of


def relaxed(problem):
    part = part_of(problem)
    part.relax(1e7, Clock())
    return part


@pytest.mark.parametrize("longest_row", [5, 10])
def test_the_bound_is_sound_under_weights_costs_and_penalties(monkeypatch, longest_row):
    monkeypatch.setattr(patches, "LEVELS", [Level(40, 4, 30)])
    monkeypatch.setattr(patches, "MOST_COPIES", 100)
    monkeypatch.setattr(patches, "LONGEST_ROW", longest_row)
    problems = [random_problem(seed, 50, 4.0, soft=seed % 2) for seed in range(24)]
    cost = np.random.default_rng(0).uniform(1, 1.5, 50)
    parts = [relaxed(replace(problem, cost=cost)) for problem in problems]
    before = [part.bound for part in parts]
    bound_by_patches(parts, np.inf, Clock(), climb=True)
    for part in parts:
        assert is_valid(part.cover, part.chosen)
        assert part.bound <= cost_of(part.cover, cover_optimum(part.cover))
    assert sum(part.bound > old + 0.05 for part, old in zip(parts, before, strict=True)) >= 8


@pytest.mark.parametrize("metis", [True, False])
def test_patches_prove_more_than_the_relaxation_on_a_grid(monkeypatch, metis):
    if not metis:
        monkeypatch.setattr(patches, "part_graph", lambda *arguments: None)
    part = relaxed(grid(11))
    before = part.bound
    bound_by_patches([part], 5e8, Clock(), climb=True)
    assert before < part.bound <= 29


def test_a_random_graph_is_left_alone():
    part = relaxed(random_problem(0, 600, 8.0))
    before = part.bound
    bound_by_patches([part], np.inf, Clock(), climb=True)
    assert part.bound == before
