import math

import numpy as np
import pytest

import dgmds
from dgmds.engine.placement import Placement
from dgmds.theory import figures
from dgmds.theory.ensembles import Ensemble
from dgmds.theory.predictions import Experiment
from tests.oracles import optimum


def minimum(degree, weights):
    return Experiment(Ensemble(degree, weights), None, population=30_000, samples=4).run()


@pytest.mark.parametrize(
    ("weights", "rho0"), [("paper", 0.202), ("unit", 0.12), ("directed", 0.195)]
)
def test_the_papers_minima(weights, rho0):
    assert minimum(10, weights).rho0 == pytest.approx(rho0, abs=0.002)


def test_a_low_degree_gives_the_large_beta_limit_and_agrees_with_milp():
    predicted = minimum(0.5, "paper")
    assert predicted.basis == "large-beta limit"
    exact = optimum(Ensemble(0.5).sample(30_000)) / 30_000
    assert predicted.rho0 == pytest.approx(exact, abs=0.003)


@pytest.mark.parametrize(
    ("degree", "rho", "log_z"),
    [
        (0, 1, -2),
        (1, (1 + math.exp(-2)) / (2 + math.exp(-2)), math.log(2 * math.exp(-2) + math.exp(-4)) / 2),
    ],
)
def test_single_vertices_and_pairs_have_closed_forms(degree, rho, log_z):
    result = dgmds.ensemble(degree, "unit", kind="regular", beta=2, population=1_000)
    assert (result.rho, result.free_energy) == pytest.approx((rho, -log_z / 2), abs=1e-5)


@pytest.mark.parametrize(
    ("weights", "threshold"), [("paper", 1), ("1/0.2:0.5,0.6:0.5", 1.2), ("unit", "40%")]
)
def test_the_ensemble_agrees_with_one_large_graph(weights, threshold):
    graph = dgmds.generate(vertices=20_000, degree=6, weights=weights)
    single = dgmds.marginals(graph, beta=3, threshold=threshold)
    for family in {"degree": 6, "weights": weights}, {"like": graph}:
        result = dgmds.ensemble(**family, beta=3, threshold=threshold, population=10_000)
        expected = pytest.approx((single.rho, single.free_energy), abs=0.003)
        assert (result.rho, result.free_energy) == expected


def test_error_bars_match_the_scatter_between_seeds():
    runs = [dgmds.ensemble(5, beta=4, population=2_000, seed=seed) for seed in range(12)]
    for name in "rho", "free_energy", "entropy":
        scatter = np.std([getattr(run, name) for run in runs], ddof=1)
        assert 0.5 < scatter / np.mean([getattr(run, f"{name}_error") for run in runs]) < 2


def test_instability_is_found_where_the_paper_finds_it():
    warm, cold = dgmds.ensemble(10, beta=[7, 11], population=20_000)
    assert (warm.stable, cold.stable) == (True, False)


def test_a_seed_gives_the_same_result_on_any_threads():
    one, two = (dgmds.ensemble([2, 3], beta=2, population=1_000, threads=n) for n in (1, 2))
    assert one == two
    assert [point.degree for point in one] == [2, 3]


@pytest.mark.xdist_group("ray")
def test_a_scan_on_ray_equals_the_scan_here(on_ray, cli):
    arguments = "ensemble", "--degree", 3, "--beta", "1,2,3", "--population", 1000, "--json"
    there = on_ray.dgmds(*arguments, "--blocks", 2)
    assert (there.returncode, there.stdout) == (0, cli(*arguments).stdout)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"population": 10}, "population"), ({"beta": -1}, "beta"), ({"threshold": "x"}, "threshold")],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(dgmds.InputError, match=cause):
        dgmds.ensemble(3, **options)


def test_reproduce_writes_figures_data_and_comparison(tmp_path):
    plan = figures.FigurePlan((4, 6), (2, 10), (500, 2_000), population=5_000, samples=2)
    comparison = figures.run_plan(plan, tmp_path / "out", 0, Placement(), lambda *_: None)
    written = {path.name: path for path in (tmp_path / "out").iterdir()}
    assert written["comparison.md"].read_text() == comparison
    assert all(written[f"figure{n}.png"].read_bytes().startswith(b"\x89PNG") for n in (2, 3))
    data = np.genfromtxt(written["figure3.csv"], delimiter=",", names=True)
    np.testing.assert_allclose(data["bpd_2000"], data["rho0"], rtol=0.05)
    assert f"| 0.202 | {data['rho0'][1]:.4f}" in comparison
