"""Parts that tasks read, against the same rows in one file that one process loads."""

import gzip
import logging
import uuid

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv, feather, parquet

from dgmds import load
from dgmds.engine.placement import Placement
from dgmds.errors import InputError, InputWarning, OutputError
from dgmds.sharding import shuffle
from dgmds.sharding.splitting import split_graph, temporary_shards
from tests.store.test_shards import assert_same, set_piece

N, ROWS = 60, 200
IDS = {
    "small": pa.array(range(0, 7 * N, 7), pa.int32()),
    "long": pa.array([2**62 - 3**n % 10**15 for n in range(N)]),
    "signed": pa.array([(-5) ** (n % 27) + n for n in range(N)]),
    "either side of 2^31": pa.array(range(2**31 - N // 2, 2**31 + N // 2)),
    "unsigned": pa.array([2**64 - 1 - n if n % 2 else n for n in range(N)], pa.uint64()),
    "text": pa.array(["7", "007", "é", "e\u0301", "a b", *(f"v{n}" for n in range(N - 5))]),
    "uuid": pa.array([uuid.UUID(int=3**n * 2**30 + n).bytes for n in range(N)], pa.uuid()),
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    set_piece(monkeypatch, 128)


def rows_with(ids="long", **columns):
    source, target = np.random.default_rng(0).integers(0, N, (2, ROWS))
    return pa.table({"src": IDS[ids].take(source), "dst": IDS[ids].take(target), **columns})


def write_gzipped(table, path):
    with gzip.GzipFile(path, "wb", mtime=0) as file:
        csv.write_csv(table, file)


WRITERS = {"parquet": parquet.write_table, "arrow": feather.write_feather, "csv.gz": write_gzipped}


def written(table, folder, ending="parquet"):
    """As Spark leaves it, with an empty part. The same rows are beside it, as one file."""
    folder.mkdir()
    for number, (start, stop) in enumerate([(0, 0), (0, 3), (3, 40), (40, len(table))]):
        WRITERS[ending](table[start:stop], str(folder / f"part-{number}.{ending}"))
        (folder / f".part-{number}.{ending}.crc").write_bytes(b"crc\0")
    (folder / "_SUCCESS").touch()
    WRITERS[ending](table, str(file := folder.with_suffix(f".{ending}")))
    return folder, file


def check(tmp_path, table, ending="parquet", **options):
    folder, file = written(table, tmp_path / "edges", ending)
    shards = split_graph(folder, tmp_path / "shards", 3, **options)
    assert_same(shards.to_problem(), load(file, **options))
    return shards


@pytest.mark.parametrize("ids", IDS)
def test_each_block_has_its_ids_in_their_own_type(tmp_path, ids):
    shards = check(tmp_path, table := rows_with(ids))
    names = pa.concat_arrays([file.names() for file in shards.files()])
    assert names.type == (pa.large_string() if ids == "text" else IDS[ids].type)
    assert len(names) == shards.n_vertices
    given = {*table["src"].to_pylist(), *table["dst"].to_pylist()} - {"e\u0301"}
    assert set(names.to_pylist()) == given


@pytest.mark.parametrize(
    "ending, ids", [("arrow", "long"), *(("csv.gz", ids) for ids in IDS if ids != "uuid")]
)
def test_arrow_and_csv_parts(tmp_path, ending, ids):
    check(tmp_path, rows_with(ids), ending)


@pytest.mark.parametrize(
    "columns, options",
    [
        ([], {"directed": True, "threshold": 2, "cost": 3}),
        (["weight"], {"directed": False, "threshold": "50%"}),
        (["weight"], {"directed": True, "min_weight": 0.5}),
        (["weight"], {"unweighted": True}),
        (["weight", "reverse_weight"], {}),
        (["weight", "reverse_weight"], {"unweighted": True}),
        (["weight", "reverse_weight"], {"directed": False}),
        (["type"], {}),
    ],
    ids=str,
)
def test_the_rules_of_one_file_hold(tmp_path, caplog, columns, options):
    rng = np.random.default_rng(1)
    values = {name: rng.integers(0, 9, ROWS) / 8 for name in columns}
    if "type" in columns:
        values["type"] = ["Undirected"] * (ROWS - 20) + ["Directed"] * 20
    caplog.set_level(logging.INFO, "dgmds")
    check(tmp_path, rows_with(**values), **options)
    notes = [
        text.partition(": ")[2] for text in caplog.messages if "repeated" in text or "loop" in text
    ]
    assert notes[: len(notes) // 2] == notes[len(notes) // 2 :] != []


def test_one_parquet_file_is_read_by_row_groups(tmp_path):
    weight = np.where(np.arange(ROWS) == 150, -1, 1.0)
    parquet.write_table(rows_with(weight=weight), file := tmp_path / "g.parquet", row_group_size=20)
    with pytest.raises(InputError, match="row 151: the weight -1"):
        split_graph(file, tmp_path / "shards", 2)
    options = {"drop_negative": True, "directed": True}
    shards = split_graph(file, tmp_path / "shards", 2, **options)
    assert_same(shards.to_problem(), load(file, **options))


def test_parts_whose_integers_differ_in_width_and_sign(tmp_path):
    (folder := tmp_path / "edges").mkdir()
    columns = pa.array([1, -2], pa.int8()), pa.array([1, 2**40]), pa.array([2**40, 5], pa.uint64())
    for number, ids in enumerate(columns):
        parquet.write_table(pa.table({"u": ids[:1], "v": ids[1:]}), folder / f"{number}.parquet")
    shards = split_graph(folder, tmp_path / "shards", 1)
    assert shards.files()[0].names().to_pylist() == [1, 5, -2, 2**40] and shards.n_edges == 3


def test_parts_without_rows_are_a_graph_without_edges(tmp_path):
    (tmp_path / "v.csv").write_text("vertex,cost\n5,2\n")
    folder, _ = written(rows_with()[:0], tmp_path / "edges")
    assert split_graph(folder, tmp_path / "shards", 2).to_problem().n_vertices == 0
    with pytest.warns(InputWarning, match="added 1 vertex"):
        shards = split_graph(folder, tmp_path / "shards", 2, vertices=tmp_path / "v.csv")
    assert shards.names_of([0]) == [5] and shards.to_problem().cost.tolist() == [2]


def test_parts_that_disagree_are_both_named(tmp_path):
    folder, _ = written(rows_with(), tmp_path / "edges")
    parquet.write_table(rows_with("text"), folder / "part-9.parquet")
    with pytest.raises(InputError, match=r"part-1.parquet has numbers, and .*part-9.parquet has"):
        split_graph(folder, tmp_path / "shards", 2)
    assert not (tmp_path / "shards").exists()


def test_unequal_weights_are_named_by_the_users_ids(tmp_path):
    table = rows_with("text", weight=np.arange(1.0, ROWS + 1))
    folder, file = written(table, tmp_path / "edges")
    with pytest.raises(InputError) as expected:
        load(file)
    with pytest.raises(InputError) as found:
        split_graph(folder, tmp_path / "shards", 2)
    assert str(found.value).partition(": ")[2] == str(expected.value).partition(": ")[2]


@pytest.mark.parametrize(
    "ids, ending", [("long", "parquet"), ("signed", "csv.gz"), ("uuid", "parquet")]
)
def test_a_table_of_vertices_in_parts(tmp_path, ids, ending):
    threshold = [None, "2", "50%"] * (N // 3)
    table = pa.table({"id": IDS[ids], "threshold": threshold, "cost": np.arange(N) / 4})
    vertices, _ = written(table, tmp_path / "vertices", ending)
    check(tmp_path, rows_with(ids), vertices=vertices, threshold=0.5)


def test_a_table_adds_isolated_vertices(tmp_path):
    (tmp_path / "v.csv").write_text("vertex,cost\nv3,2\nalone,5\n")
    with pytest.warns(InputWarning, match="added 1 vertex .* isolated: 'alone'"):
        check(tmp_path, rows_with("text"), vertices=tmp_path / "v.csv")
    (tmp_path / "v.csv").write_text("vertex,cost\nv3,2\nTotal,2\n")
    with pytest.raises(InputError, match="the graph has no vertex 'Total'"):
        split_graph(tmp_path / "edges", tmp_path / "shards", 2, vertices=tmp_path / "v.csv")


@pytest.mark.parametrize(
    "rows, cause",
    [
        ("7,2\ntotal,5", "line 3: the graph has no vertex 'total'"),
        ("7,2\n7,3", "v.csv: 7 comes again with another cost"),
        ("7,2\n14,-1", "line 3: a cost must be"),
        ("1,2\n2,3", "the graph has no vertex 1, nor any other"),
    ],
)
def test_a_bad_table_of_vertices_is_refused(tmp_path, rows, cause):
    (tmp_path / "v.csv").write_text(f"vertex,cost\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        check(tmp_path, rows_with("small"), vertices=tmp_path / "v.csv")


def test_passing_shards_are_the_same_for_any_workers_and_leave_nothing(tmp_path):
    folder, _ = written(rows_with(), tmp_path / "edges")
    before, prints = set(tmp_path.rglob("*")), set()
    for threads, near in (2, f"{tmp_path}/answer/"), (2, tmp_path / "answer.txt"):
        with temporary_shards(folder, Placement(threads), near=[near]) as shards:
            assert shards.folder.local_path.is_relative_to(tmp_path)
            prints.add(shards.fingerprint())
    prints.add(split_graph(folder, tmp_path / "kept", 2, placement=Placement(1)).fingerprint())
    assert len(prints) == 1
    assert {x for x in tmp_path.rglob("*") if "kept" not in x.parts} == before


def test_a_task_that_runs_twice_does_no_harm(tmp_path, monkeypatch):
    folder, _ = written(rows_with("text"), tmp_path / "edges")
    once = split_graph(folder, tmp_path / "once", 3)
    call = shuffle._call
    monkeypatch.setattr(shuffle, "_call", lambda *task: [call(*task), call(*task)][1])
    assert split_graph(folder, tmp_path / "twice", 3).fingerprint() == once.fingerprint()
    assert len(list((tmp_path / "twice").iterdir())) == 7


def test_what_a_killed_run_left_is_removed_and_a_running_ones_is_not(tmp_path, monkeypatch):
    folder, _ = written(rows_with(), tmp_path / "edges")
    near = [f"{tmp_path}/answer/"]
    with temporary_shards(folder, Placement(1), near=near) as first:
        with temporary_shards(folder, Placement(1), near=near):
            assert first.folder.exists()
        monkeypatch.setattr("psutil.pid_exists", lambda _: False)
        with temporary_shards(folder, Placement(1), near=near):
            assert not first.folder.exists()


def test_shards_are_not_written_among_their_input(tmp_path):
    folder, _ = written(rows_with(), tmp_path / "edges")
    with pytest.raises(OutputError, match="would become part of"):
        split_graph(folder, folder / "shards", 2)
