import numpy as np
import pytest

import dgmds
from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.model import checker
from dgmds.solver.block_check import evaluate_blocks
from tests.oracles import incoming, objective, random_problem


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_agrees_with_sparse_algebra(seed, monkeypatch):
    monkeypatch.setattr(checker, "SLOTS_AT_ONCE", 7)
    problem = random_problem(seed, n=20, soft=seed % 2 == 0)
    chosen = np.random.default_rng(seed).random(20) < 0.5 + seed / 25
    np.testing.assert_allclose(checker.received(problem, chosen), incoming(problem) @ chosen)
    violated, cost = checker.examine(problem, chosen)
    assert (np.inf if len(violated) else cost) == pytest.approx(objective(problem, chosen))
    blocks = LocalBlocks(problem, owner=np.arange(20) % 3)
    coordinator.set_chosen(blocks, np.flatnonzero(chosen))
    by_blocks, summed, *_ = evaluate_blocks(problem, blocks)
    assert (by_blocks.tolist(), summed) == (violated.tolist(), pytest.approx(cost))


def test_verify_names_the_unsatisfied():
    path = [("a", "b"), ("b", "c"), ("c", "d")]
    assert dgmds.verify(path, ["b", "c", "b"]) == dgmds.Verdict(True, [], 2, 2.0)
    verdict = dgmds.verify(path, ["a"])
    assert not verdict
    assert verdict.unsatisfied == ["c", "d"]
    assert dgmds.verify(path, ["b", "c"], threshold=2).unsatisfied == ["a", "d"]
    with pytest.raises(dgmds.InputError, match="z"):
        dgmds.verify(path, ["z"])


def test_verify_takes_a_table_of_vertices_too(tmp_path):
    (tmp_path / "graph.txt").write_text("a b\nb c\n")
    (tmp_path / "needs.csv").write_text("vertex,threshold\nc,0\n")
    assert dgmds.verify(tmp_path / "graph.txt", ["a"], vertices=tmp_path / "needs.csv")
