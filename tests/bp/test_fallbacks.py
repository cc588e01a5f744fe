"""What runs where the vector code, or what dgmds takes from numba's internals, cannot be built."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import dgmds
from dgmds.bp.kernel import threads
from dgmds.bp.kernel.machine import instruction
from dgmds.support import fallbacks
from dgmds.support.jit import borrowing
from tests.bp.reference import compare_kernel, mixed_needs
from tests.offline import ROOT
from tests.oracles import random_problem


@pytest.fixture
def fresh(monkeypatch):
    """As in a process that has not chosen its kernel yet."""
    monkeypatch.setattr(fallbacks, "_notes", [])
    monkeypatch.delenv("DGMDS_KERNEL", raising=False)
    threads.uses_simd.cache_clear()
    yield
    threads.uses_simd.cache_clear()


@pytest.fixture
def scalar(fresh, monkeypatch):
    monkeypatch.setenv("DGMDS_KERNEL", "scalar")
    monkeypatch.delattr(threads, "sweep")


@pytest.mark.parametrize("seed", range(4))
def test_the_scalar_kernel_equals_the_reference(scalar, seed):
    compare_kernel(random_problem(seed, soft=seed % 2 == 0), beta=1.0 + seed, damping=seed / 8)
    compare_kernel(mixed_needs(seed), beta=2.0, damping=0.3, sweeps=2)


@pytest.mark.parametrize("beta", [3.0, 30.0])
def test_both_kernels_give_the_same_marginals_to_rounding(fresh, monkeypatch, beta):
    graph = dgmds.generate(vertices=2000, degree=8, seed=1)
    graph = replace(graph, penalty=np.resize([np.inf, 2.0, np.inf], 2000))
    vector = dgmds.marginals(graph, beta=beta, sweeps=3)
    monkeypatch.setenv("DGMDS_KERNEL", "scalar")
    threads.uses_simd.cache_clear()
    scalar = dgmds.marginals(graph, beta=beta, sweeps=3)
    assert not np.array_equal(scalar.occupation, vector.occupation)
    np.testing.assert_allclose(scalar.occupation, vector.occupation, atol=1e-4)


@instruction(lambda number: number)
def _rejected(emit, number):
    return emit.code.bitcast(number, emit.code.function.type)


@borrowing
def _unbuildable(wiring, fields, old, new, damping, laps, counters, room):
    return _rejected(damping)


def test_vector_code_that_cannot_be_built_gives_way_with_one_note(fresh, monkeypatch, caplog):
    graph = dgmds.generate(vertices=2000, degree=8, seed=1)
    usual = dgmds.solve(graph, method="bpd", threads=1)
    threads.uses_simd.cache_clear()
    monkeypatch.setattr(threads, "sweep", _unbuildable)
    solution = dgmds.solve(graph, method="bpd", threads=1)
    assert dgmds.verify(graph, solution.vertices)
    assert solution.size == pytest.approx(usual.size, rel=0.02)
    assert caplog.text.count("the SIMD kernel cannot be built here (") == 1


LATER_NUMBA = """
import numba, numba.core.compiler, numba.core.typing.templates
numba.__version__ = "0.99.0"
{change}
from dgmds.support.jit import borrowing, inlined
raised = inlined(lambda x: x + 1)
doubled = borrowing(lambda x: 2 * raised(x))
print(doubled(20), type(doubled).__name__)
"""


@pytest.mark.parametrize(
    ("change", "dispatcher"),
    [
        ("", "Kernel"),
        ("del numba.core.typing.templates.make_concrete_template", "CPUDispatcher"),
        ("import llvmlite.binding as b; del b.ModulePassManager", "CPUDispatcher"),
    ],
    ids=["unchanged", "a-name-is-gone", "compiling-fails"],
)
def test_a_later_numba_is_tried_before_its_internals_are_used(tmp_path, change, dispatcher):
    (script := tmp_path / "later.py").write_text(LATER_NUMBA.format(change=change))
    settings = os.environ | {"DGMDS_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    settings.pop("DGMDS_COMPILER", None)
    done = subprocess.run([sys.executable, script], env=settings, capture_output=True, text=True)
    assert done.stdout.split() == ["42", dispatcher], done.stderr
    assert ("numba 0.99.0 has changed what dgmds builds on" in done.stderr) == bool(change)
