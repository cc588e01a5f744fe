import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dgmds
from dgmds.bp.kernel.levels import COARSE, FINE, LEVEL, MOST_LEVELS, quantise
from dgmds.bp.kernel.machine import has
from dgmds.model.problem import Problem
from tests.bp.reference import compare_kernel, mixed_needs
from tests.oracles import random_problem


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("damping", [0.0, 0.4])
def test_kernel_equals_the_reference(seed, damping):
    compare_kernel(random_problem(seed, soft=seed % 3 == 0), beta=1.0 + seed / 2, damping=damping)


@pytest.mark.parametrize("need", [2, 7, 8, 15, 16, 17, 40])
def test_needs_around_the_width_of_a_row(need):
    rng = np.random.default_rng(need)
    source, target = np.triu_indices(7, 1)
    weight, reverse = rng.integers(0, need + 1, (2, len(source)))
    compare_kernel(Problem.from_edges(7, source, target, weight, reverse, threshold=need), 3.0, 0.0)


@pytest.mark.parametrize("seed", range(6))
def test_batches_that_mix_every_kind_of_need(seed):
    compare_kernel(mixed_needs(seed), beta=2.0, damping=0.3, sweeps=2)


def run_for(module, **target):
    command, root = [sys.executable, "-m", module], Path(__file__).parents[2]
    return subprocess.check_output(command, env=os.environ | target, cwd=root, text=True)


def test_kernel_equals_the_reference_with_four_lanes_and_no_shuffles():
    run_for("tests.bp.reference", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")


@pytest.mark.skipif(not has("avx512f"), reason="the other tests run AVX2's code, if any")
def test_kernel_equals_the_reference_on_avx2():
    features = "+sse2,+avx,+avx2,+fma"
    run_for("tests.bp.reference", NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES=features)


def test_the_sweep_compiles_to_neon():
    assembly = run_for("tests.bp.arm")
    assert re.search(r"fmla\s+v\d+\.4s", assembly) and re.search(r"fdiv\s+v\d+\.4s", assembly)
    assert re.search(r"tbl\s+v\d+\.16b", assembly) and "prfm" in assembly


def star(leaves, threshold, hub_cost=1.0, weights=None):
    """The leaves need nothing, so each is chosen on its own until the hub asks."""
    problem = Problem.from_edges(leaves + 1, np.zeros(leaves, int), np.arange(leaves) + 1, weights)
    needs, costs = np.zeros(leaves + 1), np.ones(leaves + 1)
    needs[0], costs[0] = threshold, hub_cost
    return replace(problem, threshold=needs, cost=costs)


@pytest.mark.parametrize(("leaves", "threshold", "beta"), [(700, 300, 0.4), (60, 12, 12.0)])
def test_a_large_threshold_gives_the_binomial_tail(leaves, threshold, beta):
    result = dgmds.marginals(star(leaves, threshold, np.inf), beta=beta)
    log_z = leaves * np.log1p(np.exp(-beta))
    log_z += stats.binom.logsf(threshold - 1, leaves, 1 / (1 + np.exp(beta)))
    assert result.converged
    assert -beta * result.free_energy * (leaves + 1) == pytest.approx(log_z, abs=2e-3)


@pytest.mark.parametrize("threshold", [1, 5, 300, "50%"])
def test_a_huge_hub_at_a_large_beta_stays_finite(threshold):
    leaves = 100_000
    weights = np.random.default_rng(0).uniform(0.5, 1.5, leaves)
    hub = Problem.from_edges(leaves + 1, np.zeros(leaves, int), np.arange(leaves) + 1, weights)
    result = dgmds.marginals(hub, beta=30, threshold=threshold, sweeps=3)
    assert np.isfinite([result.rho, result.free_energy, result.entropy]).all()
    assert ((result.occupation >= 0) & (result.occupation <= 1)).all()


def levels_of(weights, threshold, fineness):
    levels = np.empty(len(weights), np.uint16)
    need = quantise(np.array(weights, float), threshold * (1 - 1e-9), fineness, levels)
    return need, (levels / LEVEL).tolist()


def test_weights_with_a_common_unit_get_exact_levels():
    assert levels_of([0.7, 0.3, 0.0, 2.5], 1, COARSE) == (10, [7, 3, 0, 10])
    assert levels_of([0.333333] * 5, 1, COARSE) == (4, [1] * 5)
    assert levels_of([1] * 400, 300, COARSE) == (300, [1] * 400)
    assert levels_of([0.2, 0.2, 1], 1, COARSE) == (1, [0, 0, 1])


@given(st.lists(st.floats(1e-6, 2), max_size=30), st.sampled_from([COARSE, FINE]))
def test_levels_keep_small_weights_and_sufficient_ones_apart(weights, fineness):
    need, levels = levels_of(weights, 1, fineness)
    assert 1 <= need <= MOST_LEVELS
    for weight, level in zip(weights, levels, strict=True):
        assert (level == need) == (weight >= 1 - 1e-9)
        assert level > 0 or need == 1
