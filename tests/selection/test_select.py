"""The promise, against distances and optima that scipy and scikit-learn work out."""

from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.spatial.distance import cdist
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics.pairwise import haversine_distances

from dgmds.errors import DgmdsError, InputError
from dgmds.selection import cells, centres, copies, graph, neighbours, select, solver

EARTH = 6371.0088


def cloud(n, width, seed=0, groups=8, spread=0.4):
    rng = np.random.default_rng(seed)
    middles = rng.normal(size=(groups, width))
    return middles[rng.integers(groups, size=n)] + spread * rng.normal(size=(n, width))


def fewest(close, kept=(), needed=None):
    n = len(close)
    chosen_covers = optimize.LinearConstraint(np.hstack([close, -np.eye(n)]), lb=0)
    enough = optimize.LinearConstraint(np.repeat([0, 1], n), lb=needed or n)
    least = np.isin(np.arange(2 * n), kept)
    found = optimize.milp(
        np.repeat([1, 0], n), constraints=[chosen_covers, enough], integrality=1,
        bounds=optimize.Bounds(least, 1),
    )  # fmt: skip
    return round(found.fun)


def assert_holds(found, distances, limit, closest=True):
    """Of a selection whose items are named by their rows."""
    table = found.table().to_pydict()
    assert table["item"] == list(range(len(distances)))
    assert (
        np.flatnonzero(table["chosen"]).tolist() == found.items and len(found.items) == found.size
    )
    served = [at for at, own in enumerate(table["representative"]) if own is not None]
    own = np.array(table["representative"])[served].astype(int)
    assert set(own) == set(found.items) and all(table["representative"][at] == at for at in own)
    told = np.array(table.get("distance") or table["similarity"])[served].astype(float)
    told = told if "distance" in table else 1 - told
    assert told == pytest.approx(distances[served, own], abs=1e-6)
    assert distances[served, own].max() <= limit + 1e-9
    assert len(served) == found.covered == sum(found.stands_for)
    if closest:
        assert told == pytest.approx(distances[:, found.items].min(axis=1)[served], abs=1e-5)


@pytest.mark.parametrize(("width", "radius"), [(1, 0.1), (2, 0.5), (8, 1.3), (40, 3.3)])
def test_a_radius_gives_the_proved_optimum(width, radius):
    points = cloud(120, width, seed=width)
    found, distances = select(points, radius=radius), cdist(points, points)
    assert_holds(found, distances, radius)
    assert found.covered == 120 and found.radius == radius and found.similarity is None
    assert found.size == found.lower_bound == fewest(distances <= radius) and found.optimal


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.int8])
@pytest.mark.parametrize(("width", "similarity"), [(3, 0.95), (30, 0.85), (30, -0.1)])
def test_a_similarity_holds_on_the_numbers_as_they_are(dtype, width, similarity):
    vectors = (20 * cloud(100, width)).astype(dtype)
    found = select(vectors, similarity=similarity)
    distances = cdist(*[vectors.astype(float)] * 2, "cosine")
    assert_holds(found, distances, 1 - similarity)
    assert found.size == fewest(distances <= 1 - similarity) and found.similarity == similarity


def test_places_are_kilometres_apart_also_at_the_pole_and_the_date_line():
    rng = np.random.default_rng(0)
    polar = np.column_stack([rng.uniform(85, 90, 50), rng.uniform(-180, 180, 50)])
    pacific = np.column_stack([rng.uniform(-3, 3, 50), (rng.uniform(-3, 3, 50) % 360) - 180])
    places = np.vstack([polar, pacific])
    found = select(places, radius=200, metric="haversine")
    distances = EARTH * haversine_distances(np.radians(places))
    assert_holds(found, distances, 200)
    assert found.size == fewest(distances <= 200)


@pytest.mark.parametrize("width", [1, 20])
def test_rounding_loses_no_neighbour_and_makes_none(width):
    line = np.zeros((9, width))
    line[:, 0] = np.arange(9) / 10
    assert select(line, radius=0.1).size == 3
    assert select(line, radius=0.1 - 1e-8).size == 9
    far = np.vstack([1e7 + 10 * line, -1e7 - 10 * line])  # beyond float32
    assert select(far, radius=1.001).size == 6 and select(far, radius=0.999).size == 18


@pytest.mark.parametrize("similarity", [0.15, 0.3, 0.6])
def test_texts_and_sparse_rows_go_by_tf_idf(similarity):
    rng = np.random.default_rng(0)
    texts = [" ".join(f"w{x}" for x in rng.zipf(1.4, rng.integers(2, 12))) for _ in range(120)]
    rows = TfidfVectorizer(sublinear_tf=True).fit_transform(texts)
    distances = 1 - (rows @ rows.T).toarray()
    for items in texts, sparse.csr_array(3 * rows):
        found = select(items, similarity=similarity)
        assert_holds(found, distances, 1 - similarity)
        assert found.size == found.lower_bound == fewest(distances <= 1 - similarity)


def test_texts_without_telling_words_are_like_their_copies_only():
    found = select(
        ["", "And so on", "and so  on", "", "?!", "Cats purr", "A cat purrs"], similarity=1
    )
    assert found.stands_for == [2, 2, 1, 1, 1]


def test_of_those_that_could_stand_for_a_group_the_most_typical_does():
    assert select([[0], [9], [4], [3], [5], [50]], radius=10).items == [2, 5]
    assert select([[0], [1], [1], [1], [1], [5], [10]], radius=6).items == [5]
    assert select(["red fox runs", "red fox", "red fox sleeps"], similarity=0.2).items == [1]


def test_copies_cost_nothing_and_are_all_represented():
    points = np.vstack([np.ones((100_000, 12)), np.eye(12)[:3]])
    found = select(points, similarity=0.9)
    assert found.stands_for == [100_000, 1, 1, 1] and found.optimal
    assert select(points, similarity=0.9, coverage="99%").items == [0]
    assert select([[1e20, 1], [1e20, 2]], radius=0.5).size == 2  # whose fingerprints are equal


@pytest.mark.parametrize("coverage", [0.5, "90%"])
def test_a_coverage_lets_outliers_go(coverage):
    points = cloud(60, 2)
    points = np.vstack([points, points[:10]])
    found, distances = select(points, radius=0.4, coverage=coverage), cdist(points, points)
    needed = 35 if coverage == 0.5 else 63
    assert_holds(found, distances, 0.4)
    assert needed <= found.covered == (distances[found.items].min(axis=0) <= 0.4).sum() < 70
    assert (found.lower_bound or 0) <= fewest(distances <= 0.4, needed=needed) == found.size


def test_a_count_with_a_radius_covers_the_most():
    points = cloud(30, 2)
    found, close = select(points, radius=0.6, count=3), cdist(points, points) <= 0.6
    most = max(close[list(three)].any(axis=0).sum() for three in combinations(range(30), 3))
    assert (found.size, found.covered, found.lower_bound) == (3, most, None)


def test_what_is_kept_stays_and_the_rest_is_the_fewest():
    points = cloud(100, 2)
    before = select(points[:60], radius=0.5)
    found, distances = select(points, radius=0.5, keep=before), cdist(points, points)
    assert_holds(found, distances, 0.5)
    assert set(before.items) < set(found.items)
    assert found.size == found.lower_bound == fewest(distances <= 0.5, before.items)
    assert select(points, radius=0.5, keep=found.items).items == found.items


def test_a_copy_can_be_kept_in_place_of_its_original_or_beside_it():
    points = [[0], [0], [0], [5]]
    assert select(points, radius=1, keep=[2]).items == [2, 3]
    found = select(points, radius=1, keep=[1, 2])
    assert found.items == [1, 2, 3] and found.optimal
    assert select(points, count=3, keep=[1, 2]).items == [1, 2, 3]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("wishes", [{}, {"keep": [7]}, {"coverage": 0.75}, {"metric": "cosine"}])
def test_a_count_gets_the_tightest_radius(seed, wishes):
    points = cloud(24, 3 if seed else 12, seed)
    distances = cdist(points, points, wishes.get("metric", "euclidean"))
    needed = round(24 * wishes.get("coverage", 1))
    best = min(
        np.sort(distances[list(three)].min(axis=0))[needed - 1]
        for three in combinations(range(24), 3)
        if set(wishes.get("keep", [])) <= set(three)
    )
    found = select(points, count=3, **wishes)
    reached = 1 - found.similarity if found.radius is None else found.radius
    assert found.size == 3 and reached == pytest.approx(best, rel=1e-3)
    assert_holds(found, distances, reached)


def test_a_count_is_met_with_copies_and_ends_at_all_items():
    points = [[0], [0], [1], [1]]
    assert [select(points, count=count).size for count in (1, 2, 3, 4, 9)] == [1, 2, 3, 4, 4]
    assert select(points, count=3).radius == 0


def test_a_count_of_vectors_that_differ_only_in_length():
    vectors = np.linspace(1, 2, 1000)[:, None] * [1, 2, 3]
    assert select(vectors, count=2, metric="cosine").similarity == pytest.approx(1)


def test_a_count_of_texts_takes_the_large_topics_and_not_the_odd_ones():
    texts = [
        "battery dies fast",
        "battery dies",
        "weak battery",
        "screen is bright",
        "bright screen",
    ]
    found = select([*texts, "green parrots", "late parcel"], count=2)
    assert found.items[0] < 3 <= found.items[1] < 5 and found.similarity == 0
    assert "5 of 7 items" in found.to_html()


@pytest.fixture
def few_pairs(monkeypatch):
    """Shrinks the allowance of pairs, and records the most that a graph had."""
    monkeypatch.setattr(graph, "MOST_PAIRS", 0)
    monkeypatch.setattr(graph, "PAIRS_A_TRY", 0)
    monkeypatch.setattr(graph, "PAIRS_A_TRY_EACH", 8)
    monkeypatch.setattr(centres, "PAIRS_A_PROBE", 5000)
    monkeypatch.setattr(neighbours, "PAIRS_A_WAVE", 10_000)
    sizes, build = [], solver._problem

    def recording(edges, needs):
        sizes.append(sum(len(source) for source, _ in edges))
        return build(edges, needs)

    monkeypatch.setattr(solver, "_problem", recording)
    return sizes


@pytest.mark.parametrize("coverage", [None, 0.9])
def test_a_loose_radius_takes_linear_memory_and_gives_no_bound(few_pairs, coverage):
    points = cloud(1000, 2, groups=3)
    found, distances = select(points, radius=1.0, coverage=coverage), cdist(points, points)
    assert_holds(found, distances, 1.0)
    assert (distances <= 1).sum() > 200 * 1000 > 4 * max(few_pairs)
    assert found.lower_bound is None and not found.optimal and found.size <= 8
    assert found.covered >= 1000 * (coverage or 1)


def test_a_count_in_a_dense_graph_beats_farthest_first(few_pairs):
    points = np.random.default_rng(0).random((800, 2))
    found = select(points, count=4)
    assert_holds(found, cdist(points, points), found.radius)
    assert found.radius < 0.36  # four circles of radius 0.354 cover the whole square


def test_the_approximate_search_keeps_the_promise_and_gives_no_bound(monkeypatch):
    pytest.importorskip("faiss", reason="the extra `vectors` is not installed")
    vectors = cloud(1500, 24, groups=150, spread=0.3)
    monkeypatch.setattr(neighbours, "AFFORDABLE", 0)
    monkeypatch.setattr(cells, "CELL_SIZE", 20)
    found, exact = (select(vectors, similarity=0.92, exact=each) for each in (False, True))
    assert_holds(found, cdist(vectors, vectors, "cosine"), 0.08, closest=False)
    assert found.covered == 1500 and found.lower_bound is None and exact.optimal
    assert found.size <= 1.03 * exact.size


def test_without_faiss_many_vectors_get_the_install_command(monkeypatch):
    monkeypatch.setattr(neighbours, "find_spec", lambda name: None)
    monkeypatch.setattr(neighbours, "AFFORDABLE", 0)
    assert select(cloud(20, 12), radius=3).optimal
    monkeypatch.setattr(neighbours, "BEARABLE", 0)
    with pytest.raises(InputError, match=r'pip install "\.\[vectors\]"'):
        select(cloud(20, 12), radius=3)


def test_threads_do_not_change_the_answer():
    points = cloud(200, 20)
    assert len({tuple(select(points, radius=2.2, threads=n).items) for n in (1, 2, 3)}) == 1


def test_a_wrong_answer_does_not_pass_the_check(monkeypatch):
    monkeypatch.setattr(copies.Copies, "spread", lambda *_: np.zeros(20, int))
    with pytest.raises(DgmdsError, match="failed its check"):
        select(cloud(20, 2), radius=0.1)


@pytest.mark.parametrize(
    "wishes",
    [
        {}, {"radius": -1}, {"radius": np.nan}, {"similarity": 80}, {"count": 0}, {"count": 2.5},
        {"radius": 1, "similarity": 0.5}, {"radius": 1, "metric": "cosine"},
        {"similarity": 0.5, "metric": "haversine"}, {"radius": 1, "metric": "manhattan"},
        {"radius": 1, "coverage": 95}, {"radius": 1, "coverage": 0}, {"radius": 1, "keep": [99]},
        {"radius": 1, "count": 2, "coverage": 0.5}, {"count": 1, "keep": [0, 1]},
        {"radius": 1, "save_embeddings": "x.npy"}, {"radius": 1, "model": "any"},
    ],
)  # fmt: skip
def test_bad_wishes_are_refused(wishes):
    with pytest.raises(InputError):
        select(cloud(5, 2), **wishes)
