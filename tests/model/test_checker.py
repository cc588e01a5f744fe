import numpy as np
import pytest

import dgmds
from dgmds.model import checker
from tests.oracles import incoming, objective, random_problem


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_agrees_with_sparse_algebra(seed, monkeypatch):
    monkeypatch.setattr(checker, "SLOTS_AT_ONCE", 7)
    problem = random_problem(seed, n=20, soft=seed % 2 == 0)
    chosen = np.random.default_rng(seed).random(20) < 0.5 + seed / 25
    np.testing.assert_allclose(checker.received(problem, chosen), incoming(problem) @ chosen)
    violated, cost, *_ = checker.evaluate(problem, chosen)
    assert (np.inf if len(violated) else cost) == pytest.approx(objective(problem, chosen))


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
