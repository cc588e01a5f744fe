"""The four questions, from each kind of input, against enumeration."""

import csv
import json
import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from dgmds.errors import InfeasibleError, InputError, InputWarning
from dgmds.selection import select, spaces
from dgmds.selection.sites import mean, sampling, worst

RNG = np.random.default_rng(0)
SITES, PLACES = RNG.uniform(0, 10, (9, 2)), RNG.uniform(0, 10, (30, 2))
DEMAND, COST = RNG.integers(0, 50, 30), RNG.integers(20, 90, 9)
MATRIX = cdist(SITES, PLACES)
SITE_NAMES, PLACE_NAMES = [f"s{at}" for at in range(9)], [f"0{at}" for at in range(30)]
SITE_TABLE = {"id": SITE_NAMES, "y": SITES[:, 1], "x": SITES[:, 0], "rent": COST}
PLACE_TABLE = {"id": PLACE_NAMES, "x": PLACES[:, 0], "y": PLACES[:, 1], "people": DEMAND}
CHOICES = [list(some) for k in range(1, 10) for some in combinations(range(9), k)]


def source(kind):
    site, place = np.nonzero(MATRIX)
    pairs = {
        "depot": [SITE_NAMES[at] for at in site], "village": [PLACE_NAMES[at] for at in place],
        "km": MATRIX[site, place], "people": DEMAND[place], "rent": COST[site],
    }  # fmt: skip
    matrix = {"name": PLACE_NAMES, "people": DEMAND} | dict(zip(SITE_NAMES, MATRIX, strict=True))
    roads = nx.DiGraph()
    roads.add_weighted_edges_from(zip(pairs["depot"], pairs["village"], pairs["km"], strict=True))
    return {
        "pairs": {"items": pairs, "distances": True},
        "matrix": {"items": matrix, "distances": True, "sites": SITE_TABLE},
        "coordinates": {"items": PLACE_TABLE, "sites": SITE_TABLE},
        "network": {"items": roads, "network": True, "sites": SITE_TABLE, "places": PLACE_TABLE},
    }[kind] | {"weight": "people"}


def closest(some):
    return MATRIX[some].min(axis=0)


QUESTIONS = {  # what is asked, what is allowed, what is least, and what says so
    "fewest": ({"radius": 5.6}, lambda x: closest(x).max() <= 5.6, len, "size lower_bound"),
    "cheapest": (
        {"radius": 5.6, "cost": "rent"}, lambda x: closest(x).max() <= 5.6, lambda x: COST[x].sum(),
        "cost lower_bound",
    ),
    "share": (
        {"radius": 3, "coverage": 0.6}, lambda x: DEMAND @ (closest(x) <= 3) >= 0.6 * DEMAND.sum(),
        len, "size lower_bound",
    ),
    "most": (
        {"radius": 2.5, "count": 3, "keep": ["s0"]}, lambda x: len(x) <= 3 and 0 in x,
        lambda x: -DEMAND @ (closest(x) <= 2.5), "covered covered_bound",
    ),
    "most-for-a-budget": (
        {"radius": 2.5, "budget": 150, "cost": "rent"}, lambda x: COST[x].sum() <= 150,
        lambda x: -DEMAND @ (closest(x) <= 2.5), "covered covered_bound",
    ),
    "worst": (
        {"count": 3, "keep": ["s1"]}, lambda x: len(x) <= 3 and 1 in x, lambda x: closest(x).max(),
        "radius radius_bound",
    ),
    "worst-for-a-budget": (
        {"budget": 150, "cost": "rent"}, lambda x: COST[x].sum() <= 150, lambda x: closest(x).max(),
        "radius radius_bound",
    ),
    "mean": (
        {"count": 3, "objective": "mean", "keep": ["s1"]}, lambda x: len(x) <= 3 and 1 in x,
        lambda x: DEMAND @ closest(x), "total total_bound",
    ),
    "mean-within-a-radius": (
        {"count": 3, "objective": "mean", "radius": 5.6},
        lambda x: len(x) <= 3 and closest(x).max() <= 5.6, lambda x: DEMAND @ closest(x),
        "total total_bound",
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("kind", "question"),
    [("pairs", each) for each in QUESTIONS]
    + [
        (kind, each)
        for kind in ("matrix", "coordinates", "network")
        for each in ("cheapest", "most", "worst", "mean")
    ],
)
def test_each_question_gets_its_proved_optimum(kind, question):
    asked, is_allowed, figure, told = QUESTIONS[question]
    found = select(**source(kind), **asked)
    chosen = [SITE_NAMES.index(name) for name in found.items]
    best = min(map(figure, filter(is_allowed, CHOICES)))
    assert is_allowed(chosen) and figure(chosen) == pytest.approx(best) and found.optimal
    assert [found.to_dict()[key] for key in told.split()] == pytest.approx([abs(best)] * 2)
    table = found.table().to_pydict()
    is_close = closest(chosen) <= found.radius * (1 + 1e-9)
    assert table["item"] == PLACE_NAMES and table["weight"] == DEMAND.tolist()
    assert table["representative"] == [
        found.items[at] if close else None
        for at, close in zip(MATRIX[chosen].argmin(axis=0), is_close, strict=True)
    ]
    assert found.uncovered == np.array(PLACE_NAMES)[~is_close].tolist()


def test_costs_join_the_total_and_decide_how_many_sites_open():
    found = select(**source("pairs"), objective="mean", cost="rent")
    best = min(DEMAND @ closest(some) + COST[some].sum() for some in CHOICES)
    assert found.total + found.cost == pytest.approx(best) and found.optimal
    assert found.total_bound == pytest.approx(found.total)


def test_critical_places_are_enough_to_prove_the_worst_distance(monkeypatch):
    monkeypatch.setattr(worst, "FEW_PAIRS", 0)
    monkeypatch.setattr(worst.CentreSearch, "improve", lambda *_: None)
    found = select(**source("pairs"), count=3)
    assert found.optimal and found.radius == min(closest(x).max() for x in CHOICES if len(x) == 3)


SPARSE = "site,place,distance\nA,p,1\nA,q,2\nB,q,1\nB,r,9\nC,r,1\nC,s,1\n"


@pytest.mark.parametrize("objective", ["worst", "mean"])
def test_a_missing_pair_is_out_of_reach(tmp_path, objective):
    (path := tmp_path / "d.csv").write_text(SPARSE)
    assert select(path, distances=True, count=2, objective=objective).items == ["A", "C"]
    with pytest.raises(InfeasibleError, match="takes at least 2"):
        select(path, distances=True, count=1, objective=objective)
    path.write_text(SPARSE + "A,far,\nB,off,NA\n")
    with pytest.raises(InfeasibleError, match="2 places have no site in reach: 'far', 'off'"):
        select(path, distances=True, count=2, objective=objective)
    assert select(path, distances=True, count=2, radius=2).uncovered == ["far", "off"]


def test_a_place_without_demand_is_reached_too():
    pairs = {
        "site": [*"AABBB"], "place": [*"pqpqr"], "distance": [1, 1, 5, 5, 5],
        "people": [3, 3, 3, 3, 0],
    }  # fmt: skip
    assert select(pairs, distances=True, weight="people", count=1, objective="mean").items == ["B"]


@pytest.mark.parametrize(
    "text",
    [
        "customer,from,length\np,A,1\nq,A,4\np,B,3\nq,B,3.5\n",
        "a;b;minutes;demand\np;A;1;1\nq;A;4;2\np;B;3;1\nq;B;3,5;2\n",
        ",A,B\np,1,3\nq,4,3.5\n",
        "site,p,q\nA,1,4\nB,3,3.5\n",
        "name,A,B,note\np,1,3,hilly\nq,4,3.5,flat\n",
    ],
    ids=["by-names", "demand-tells-the-places", "matrix", "matrix-of-sites", "remarks"],
)
def test_tables_as_people_write_them(tmp_path, text):
    (path := tmp_path / "d.csv").write_text(text)
    found = select(path, distances=True, count=1)
    assert (found.items, found.radius, found.n_items) == (["B"], 3.5, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,place,km,n\nA,p,1,1\nB,p,-1,1\n", "line 3: the distance must be a number from 0 up"),
        ("site,place,km,n\nA,p,1,1\nB,p,1,1\nC,p,far,1\n", "line 4: .*'far'"),
        ("site,place,km,n\nA,p,1,1\nB,p,1,2\n", "line 3: 'p' has 2 in 'n', but 1 at .*line 2"),
        ("site,place,km,n\nA,p,1,1\n,p,1,1\n", "line 3: the name in 'site' is missing"),
        ("site,place,a,b,n\nA,p,1,1,1\nA,q,1,1,1\n", "name the column of distances"),
        ("site,place,km,n\nA,p,1,0\n", "every 'n' is 0"),
        (",n,A,B\np,1,1,2\nq,1,3,4\nTotal,2,4,6\n", "line 4: it is a row of totals"),
    ],
    ids=["negative", "word", "two-demands", "no-name", "two-measures", "no-demand", "totals"],
)
def test_a_bad_table_is_refused_by_its_line(tmp_path, text, message):
    (path := tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        select(path, distances=True, weight="n", count=1)


def test_distances_among_places_need_each_pair_once():
    pairs = {"u": [*"aab"], "v": [*"bcc"], "distance": [1, 3, 2]}
    found = select(pairs, distances=True, count=1)
    assert (found.items, found.radius, found.n_items) == (["b"], 2, 3)


def test_a_guess_at_which_column_has_the_sites_is_reported():
    with pytest.warns(InputWarning, match="'from' is taken for the sites, and 'to' for the places"):
        select({"to": ["p", "q"], "from": ["A", "A"], "km": [1, 2]}, distances=True, count=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,place,km\nOak,p,1\nOAK,q,2\n", "'Oak' and 'OAK' count as two"),
        ("site;place;km\nOak;p;1.200\n", "'1.200' is read with a decimal point"),
    ],
    ids=["spelling", "thousands"],
)
def test_a_doubtful_cell_is_reported(tmp_path, text, message):
    (path := tmp_path / "d.csv").write_text(text)
    with pytest.warns(InputWarning, match=message):
        select(path, distances=True, count=2)


def test_the_most_demand_is_proved_on_more_pairs_than_a_budget_branches_on():
    rng = np.random.default_rng(0)
    matrix, demand = cdist(rng.random((300, 2)), rng.random((60, 2))), rng.integers(1, 99, 300)
    table = {"id": range(300), "people": demand} | dict(enumerate(matrix.T))
    found = select(table, distances=True, item="id", weight="people", radius=0.25, count=3)
    close = matrix <= 0.25
    most = max(demand @ close[:, some].any(axis=1) for some in combinations(range(60), 3))
    assert found.covered == found.covered_bound == most


def test_a_repeated_pair_has_its_least_distance():
    pairs = {"site": ["A", "A"], "place": ["p", "p"], "distance": [4, 3]}
    with pytest.warns(InputWarning, match="listed again"):
        assert select(pairs, distances=True, count=1).radius == 3


def test_a_network_takes_the_shortest_of_parallel_edges_and_those_of_length_0(tmp_path):
    (path := tmp_path / "roads.csv").write_text(
        "source,target,km\na,b,5\nb,a,2\nb,c,0\nc,d,1\nc,d,7\n"
    )
    found = select(path, network=True, count=1, objective="mean")
    assert found.total == 3 and found.table()["chosen"].to_pylist().count(True) == 1
    assert select(path, network=True, column="km", directed=True, count=1).items == ["b"]


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "haversine"])
def test_medoids_of_vectors_are_the_best(metric):
    points = np.random.default_rng(1).uniform(-60, 60, (20, 2 if metric == "haversine" else 12))
    if metric == "haversine":
        matrix = spaces.EARTH_RADIUS * haversine_distances(np.radians(points))
    else:
        matrix = cdist(points, points, metric)
    best = min(matrix[list(some)].min(axis=0).sum() for some in combinations(range(20), 3))
    found = select(points, count=3, objective="mean", metric=metric)
    assert [found.total, found.total_bound] == pytest.approx([best, best]) and found.optimal


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_samples_come_close_and_their_bound_holds(monkeypatch, metric):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(6, 12))[rng.integers(6, size=600)] + rng.normal(0, 0.3, (600, 12))
    best = select(points, count=6, objective="mean", metric=metric, keep=[9])
    monkeypatch.setattr(spaces, "FEW_POINTS", 0)
    monkeypatch.setattr(mean, "MOST_PASS_COST", 0)
    monkeypatch.setattr(sampling, "CANDIDATES", 60)
    monkeypatch.setattr(sampling, "PAIRS", 9000)
    found = select(points, count=6, objective="mean", metric=metric, keep=[9])
    assert best.optimal and 9 in found.items and found.total <= 1.005 * best.total
    assert 0.2 * best.total < found.total_bound < best.total


@pytest.mark.parametrize("offset", [0, 1e4], ids=["near", "far-apart"])
def test_a_ruler_never_exceeds_the_distance(monkeypatch, offset):
    monkeypatch.setattr(spaces, "FEW_POINTS", 0)
    points = (
        np.random.default_rng(0).normal(size=(300, 20)) + offset * (np.arange(300) % 2)[:, None]
    )
    everyone, exact = np.arange(300), cdist(points, points)
    found = spaces.Points(points).ruler(everyone, everyone)(everyone)
    assert (found <= exact).all() and found == pytest.approx(exact, abs=0.01)


def test_the_command_writes_names_a_map_and_a_page(cli, tmp_path):
    (path := tmp_path / "d.csv").write_text(SPARSE)
    table, picture, page = (tmp_path / name for name in ("a.csv", "a.png", "a.html"))
    done = cli("select", path, "--distances", "--radius=2", "-o", table, "--plot", picture)
    assert "chose 2 of 3 sites" in done.stderr and picture.read_bytes().startswith(b"\x89PNG")
    assert list(csv.reader(table.read_text().splitlines()))[:3] == [
        ["item", "representative", "distance"], ["p", "A", "1"], ["q", "A", "2"],
    ]  # fmt: skip
    done = cli("select", path, "--distances", "--count=3", "--keep", table, "-o", page, "--json")
    assert json.loads(done.stdout)["radius"] == 1 and "site B" in page.read_text("utf-8")


@pytest.mark.parametrize(
    ("asked", "key", "value"),
    [
        ({"radius": 5000}, "size", 8),
        ({"radius": 5000, "count": 4}, "covered", 875_247),
        ({"count": 4}, "radius", 7403.0638),
        ({"count": 4, "objective": "mean"}, "total", 2_848_268_129.7),
    ],
    ids=["fewest", "most", "worst", "mean"],
)
def test_san_francisco(shared, asked, key, value):
    found = select(shared / "sites/san_francisco.csv", distances=True, weight="demand", **asked)
    assert getattr(found, key) == pytest.approx(value, rel=1e-8) and found.optimal


def test_san_francisco_names_the_places_out_of_reach(shared):
    with pytest.raises(InfeasibleError, match="36 places have no site within 3,000") as error:
        select(shared / "sites/san_francisco.csv", distances=True, radius=3000)
    assert len(re.findall(r"'0\d+\.\d\d'", str(error.value))) == 36
