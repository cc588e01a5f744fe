"""Selection by zones, on threads in place of Ray's tasks, beside the selection in memory."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy.spatial.distance import cdist

from dgmds.engine.placement import Placement
from dgmds.errors import InputError
from dgmds.selection import graph, select
from dgmds.selection.request import SelectRequest
from dgmds.selection.zones import partitioning, selector


@pytest.fixture
def in_zones(monkeypatch, tmp_path):
    """Writes three parts, and gives the selection from them."""
    monkeypatch.setattr(partitioning, "ZONE", 40)
    monkeypatch.setattr(partitioning, "SAMPLED", 20)
    monkeypatch.setattr(selector, "_parts", lambda source, _, asked: parts_of(source, asked))

    def parts_of(source, asked):
        is_path = source is tmp_path
        return is_path and selector.find_item_parts(source, asked, extra=[asked.weight])

    def run(columns, keep=None, **asked):
        table = pa.table(columns)
        for part, rows in enumerate(np.array_split(np.arange(len(table)), 3)):
            parquet.write_table(table.take(rows), tmp_path / f"{part}.parquet")
        return selector.select_in_zones(
            tmp_path, keep, SelectRequest(**asked, placement=Placement(1))
        )

    return run


def plane(n=160):
    points = np.random.default_rng(0).random((n, 2))
    points = np.vstack([points, points[:20]])
    return {"id": np.arange(n + 20), "x": points[:, 0], "y": points[:, 1]}, points


@pytest.mark.parametrize(
    "asked",
    [{}, {"keep": [3, 163]}, {"coverage": 0.8}, {"count": 5, "weight": "people"}],
    ids=["all", "keep", "share", "count"],
)
def test_zones_give_what_one_process_does(in_zones, asked):
    columns, points = plane()
    columns["people"] = 1 + np.arange(len(points)) % 7
    found, whole = in_zones(columns, radius=0.08, **asked), select(columns, radius=0.08, **asked)
    distance = cdist(points, points[found.items]).min(axis=1)
    assert found.table()["distance"].to_numpy() == pytest.approx(
        np.where(distance <= 0.08, distance, np.nan), nan_ok=True
    )
    assert found.size == whole.size and found.kept()["id"].to_pylist() == found.items
    assert "coverage" in asked or found.covered == whole.covered


def test_zones_that_part_some_pairs_still_cover_all_but_prove_nothing(in_zones, monkeypatch):
    monkeypatch.setattr(partitioning, "MOST_VISITS", 1)
    columns, points = plane()
    found = in_zones(columns, radius=0.1)
    assert cdist(points, points[found.items]).min(axis=1).max() <= 0.1 and found.lower_bound is None
    assert in_zones(columns, radius=0.1, exact=True).optimal


def test_crowded_zones_are_sampled(in_zones, monkeypatch):
    for name, value in ("MOST_PAIRS", 0), ("MOST_PAIRS_EACH", 4), ("PAIRS_A_TRY", 0):
        monkeypatch.setattr(graph, name, value)
    monkeypatch.setattr(graph, "PAIRS_A_TRY_EACH", 2)
    columns, points = plane()
    found = in_zones(columns, radius=0.4)
    assert cdist(points, points[found.items]).min(axis=1).max() <= 0.4
    assert found.size <= 6 and found.lower_bound is None


def test_an_id_that_two_parts_have_is_refused(in_zones):
    with pytest.raises(InputError, match=r"2.parquet, item 1: its id is also that of .*0.parquet"):
        in_zones({"id": ["a", "b", "a"], "x": [0, 1, 2], "y": [0, 0, 0]}, radius=1)
