import subprocess
import sys

import pytest

from dgmds.search.exact.tiny import solve_tiny
from tests.oracles import objective, optimum, random_problem
from tests.search.cases import FAMILIES, cycle, grid


@pytest.mark.parametrize("family", FAMILIES)
def test_an_answer_is_a_best_one(family):
    problems = [FAMILIES[family](seed) for seed in range(15)]
    answers = [(p, chosen) for p in problems if (chosen := solve_tiny(p)) is not None]
    assert len(answers) >= 5
    for problem, chosen in answers:
        assert objective(problem, chosen) == pytest.approx(optimum(problem))


def test_weights_thresholds_costs_and_penalties():
    for seed in range(60):
        problem = random_problem(seed, 12, soft=seed % 2)
        assert objective(problem, solve_tiny(problem)) == pytest.approx(optimum(problem))


def test_what_is_large_or_hard_is_declined():
    assert solve_tiny(cycle(65)) is None
    assert solve_tiny(grid(8, threshold=2.0)) is None


def test_the_search_of_a_tiny_graph_compiles_nothing():
    code = (
        "import dgmds, dgmds.search.cover as cover;"
        "solution = dgmds.solve([(v, (v + 1) % 16) for v in range(16)]);"
        "print(solution.size, solution.optimal, cover._sort_entries.signatures)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout.split() == ["6", "True", "[]"], result.stderr
