import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import fs

from dgmds.engine.placement import Placement
from dgmds.errors import InputError, OutputError
from dgmds.files.locations import resolve
from dgmds.graphs.sources import is_shards, load
from dgmds.model.problem import Problem
from dgmds.model.subgraph import cut_out
from dgmds.sharding import assigning, pieces
from dgmds.sharding.splitting import EdgeStream, split_graph
from dgmds.store import folder as storage
from dgmds.store.shards import Shards
from tests.oracles import random_problem

ARRAYS = "offsets", "neighbours", "weight_in", "weight_out", "threshold", "cost", "penalty"


def set_piece(patch, slots):
    """Small graphs then go through as many chunks, pieces and levels as huge ones do."""
    patch.setattr(pieces, "LEAST_SLOTS", slots)
    patch.setattr(pieces, "SEGMENT_SLOTS", slots // 4)
    patch.setattr(assigning, "METIS_SIZE", slots)


def assert_same(found, expected):
    for name in ARRAYS:
        assert np.array_equal(getattr(found, name), getattr(expected, name)), name
    for name in ("directed", "n_sets", "n_edges", "format"):
        assert getattr(found, name) == getattr(expected, name), name
    everyone = np.arange(expected.n_vertices)
    assert found.names_of(everyone) == expected.names_of(everyone)


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(0, 40), st.integers(1, 6))
def test_shards_hold_the_problem_and_each_blocks_subgraph(tmp_path_factory, seed, n, blocks):
    problem = random_problem(seed, n, soft=True) if n else Problem.from_edges(0, [], [])
    shards = split_graph(problem, tmp_path_factory.mktemp("shards"), blocks)
    assert_same(shards.to_problem(), problem)
    graphs, owner = [file.read() for file in shards.files()], np.zeros(n, np.int16)
    for graph in graphs:
        owner[graph.ids] = graph.owner
    for graph in graphs:
        for found, expected in zip(
            graph[1:], cut_out(problem, owner, graph.block)[1:], strict=True
        ):
            assert found.dtype == expected.dtype and not found.flags.writeable
        assert all(map(np.array_equal, graph[:5], cut_out(problem, owner, graph.block)[:5]))


@settings(max_examples=20)
@given(
    st.integers(0, 999),
    st.sampled_from([30, 1000]),
    st.sampled_from([0, 1, 2]),
    st.sampled_from([4, 2048]),
    st.booleans(),
)
def test_a_stream_gives_the_graph_that_memory_gives(
    tmp_path_factory, seed, n, weights, levels, directed
):
    rng = np.random.default_rng(seed)
    columns = [*rng.integers(0, n, (2, 400)), *rng.integers(0, levels, (weights, 400)) / levels]
    parts = zip(*(np.array_split(column, 5) for column in columns), strict=True)
    batches = ((*part, None, None)[:4] for part in parts)
    with pytest.MonkeyPatch.context() as patch:
        set_piece(patch, 256)
        shards = split_graph(EdgeStream(batches, n, directed), tmp_path_factory.mktemp("s"), 3)
    assert_same(shards.to_problem(), Problem.from_edges(n, *columns, directed=directed))


def test_streaming_holds_far_less_than_the_edges(tmp_path, monkeypatch):
    def stream(batches):
        rng = np.random.default_rng(0)
        ends = (rng.integers(0, 20_000, (2, 50_000)) for _ in range(batches))
        return EdgeStream((*pair, None, None) for pair in ends)

    set_piece(monkeypatch, 1 << 16)
    split_graph(stream(4), tmp_path, 4)  # imports and compiles
    tracemalloc.start()
    shards = split_graph(stream(40), tmp_path, 32, placement=Placement(threads=1))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert shards.n_edges > 1_900_000
    assert peak < 5 * shards.n_edges  # two 32-bit ends alone would take 8


def test_few_weights_take_a_byte_and_constants_nothing(tmp_path):
    problem = Problem.from_edges(9, range(8), range(1, 9), [0.5, 1.0] * 4)
    graph = split_graph(problem, tmp_path, 1).files()[0].read()
    assert [len(graph.weights), len(graph.codes), len(graph.threshold)] == [2, 16, 1]


@pytest.mark.parametrize("threshold", [2, "2", "50%", 0])
@pytest.mark.parametrize(
    "problem",
    [random_problem(2, 40), Problem.hitting_set([["a", "b", "c"], ["c", "d"], ["é", "a"]])],
)
def test_the_threshold_can_be_changed(tmp_path, problem, threshold):
    split_graph(problem, tmp_path, 7)
    changed = Shards.open(tmp_path, threshold=threshold).to_problem()
    assert_same(changed, problem.with_threshold(threshold))


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"unweighted": True}, "--unweighted cannot change the shards"),
        ({"directed": True}, "--directed cannot"),
        ({"vertices": "costs.csv"}, "--vertices cannot.*give it to `dgmds partition`"),
        ({"threshold": "half"}, "a threshold is a number"),
        ({"threshold": -1}, "a threshold is a number"),
        ({"threshold": [1, 2]}, "one threshold for all"),
    ],
)
def test_what_partitioning_fixed_is_refused(tmp_path, options, cause):
    split_graph(Problem.from_edges(2, [0], [1]), tmp_path, 2)
    assert Shards.open(tmp_path, directed=False, unweighted=False, format=None).n_edges == 1
    with pytest.raises(InputError, match=cause):
        Shards.open(tmp_path, **options)


@pytest.mark.parametrize(
    "pattern, harm, cause",
    [
        ("shard-0001*", lambda data: None, "shard-0001.* is missing"),
        ("shard-0001*", lambda data: data[:-9], "shard-0001.* is damaged: it has"),
        ("shard-0001*", lambda data: data[:-9] + bytes(9), "shard-0001.*checksum is wrong"),
        ("manifest*", lambda data: data[:50], "manifest.json is damaged"),
        ("manifest*", lambda data: b"[]", "does not describe"),
        ("manifest*", lambda data: data.replace(b": 14,", b": 15,"), "was edited"),
        ("manifest*", lambda data: data.replace(b'"version": 2', b'"version": 3'), "upgrade"),
    ],
)
def test_damage_is_named(tmp_path, pattern, harm, cause):
    split_graph(random_problem(0), tmp_path, 2)
    (path,) = tmp_path.glob(pattern)
    data = harm(path.read_bytes())
    path.unlink() if data is None else path.write_bytes(data)
    with pytest.raises(InputError, match=cause):
        Shards.open(tmp_path).to_problem()


def test_shards_whose_writer_died_are_not_taken_for_parts(tmp_path):
    split_graph(random_problem(0), tmp_path, 2)
    (tmp_path / "manifest.json").unlink()
    with pytest.raises(InputError, match="the run that wrote it did not finish"):
        load(tmp_path)


def test_a_manifest_that_an_editor_saved_again_still_opens(tmp_path):
    split_graph(random_problem(0), tmp_path, 2)
    path = tmp_path / "manifest.json"
    text = json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True)
    path.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert_same(Shards.open(tmp_path).to_problem(), random_problem(0))


def test_new_shards_replace_old_ones_only_once_they_are_whole(tmp_path):
    def breaking_off(stage, done):
        if stage == "writing shards" and done > 0.5:
            raise KeyboardInterrupt

    (tmp_path / "notes.txt").write_text("mine")
    split_graph(random_problem(0), tmp_path, 4)
    before = sorted(tmp_path.iterdir())
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt):
            split_graph(random_problem(1), folder, 4, breaking_off)
    assert sorted(tmp_path.iterdir()) == before
    assert_same(Shards.open(tmp_path).to_problem(), random_problem(0))
    split_graph(random_problem(1), tmp_path, 2)
    assert len(list(tmp_path.iterdir())) == 4 and (tmp_path / "notes.txt").exists()


def test_a_folder_with_another_programs_manifest_is_left_alone(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "my app"}')
    with pytest.raises(OutputError, match="of something else"):
        split_graph(random_problem(0), tmp_path, 2)
    assert [path.name for path in tmp_path.iterdir()] == ["manifest.json"]


def test_a_uri_of_a_store_that_cannot_be_mapped(tmp_path, monkeypatch):
    store = fs.SubTreeFileSystem(str(tmp_path), fs.LocalFileSystem())
    monkeypatch.setattr(
        storage, "resolve", lambda at: (store, "bucket/graph") if "://" in at else resolve(at)
    )
    uri = "store://user:password@bucket/graph?token=secret"
    assert not is_shards(uri)
    shards = split_graph(random_problem(4), uri, 3)
    assert is_shards(uri) and shards.describe().startswith("store://bucket/graph: 14 vertices")
    assert_same(Shards.open(uri).to_problem(), random_problem(4))


def test_a_file_uri_and_a_moved_folder(tmp_path):
    split_graph(random_problem(4), (tmp_path / "a b").as_uri(), 3)
    shutil.move(tmp_path / "a b", tmp_path / "moved")
    assert_same(Shards.open(tmp_path / "moved").to_problem(), random_problem(4))


@pytest.mark.parametrize("version", [1, 2])
def test_stored_shards_can_be_read_and_split_again(tmp_path, version):
    expected = Problem.from_edges(3, [0, 1], [1, 2], [0.5, 1], [1, 0], names=["a", "b", "c"])
    shards = Shards.open(Path(__file__).with_name(f"shards-v{version}"))
    assert shards.manifest["version"] == version
    assert_same(shards.to_problem(), expected)
    assert [file.names().to_pylist() for file in shards.files()] == [["a", "b"], ["c"]]
    assert shards.names_of([2, 0, 2]) == ["c", "a", "c"]
    assert_same(split_graph(shards.folder.location, tmp_path, 3).to_problem(), expected)


def test_a_driver_that_asks_for_no_names_reads_none(tmp_path, monkeypatch):
    split_graph(Problem.from_edges(2, [0], [1], names=["a", "b"]), tmp_path, 2)
    monkeypatch.delattr(storage.Folder, "read_table")
    shards = Shards.open(tmp_path)
    assert shards.names_of([]) == [] and len(shards.files()) == 2


def test_names_of_a_hitting_set_problem_leave_the_sets_out(tmp_path):
    shards = split_graph(Problem.hitting_set(zip("abc", "bcd", strict=True)), tmp_path / "first", 2)
    for each in shards, split_graph(tmp_path / "first", tmp_path / "again", 3):
        assert sorted(name for file in each.files() for name in file.names().to_pylist()) == [
            *"abcd"
        ]
        assert each.names_of([6, 1]) == ["set 3", "b"]
