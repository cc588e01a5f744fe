"""Folders whose log says which files count, and stores that hide their subfolders."""

import json

import pyarrow as pa
import pytest
from pyarrow import fs, parquet

import dgmds
from dgmds.errors import InputError
from dgmds.files.parts import find_parts, live_paths
from dgmds.store.folder import Folder
from tests.files.test_parts import names, write

EDGE = b"1,2\n"
TABLES = {
    "Delta Lake": ["_delta_log/00000000000000000000.json"],
    "Hudi": [".hoodie/hoodie.properties"],
    "Iceberg": ["metadata/00001-9f3c-4a.metadata.json"],
    "Paimon": ["snapshot/snapshot-1", "schema/schema-0"],
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(
    "way_in", ["", "t", "t/data", "t/data/day=1", "t/data/*/*.csv", "t/**/*.csv", "*/data", "link"]
)
def test_no_way_into_a_table_with_history_is_read(tmp_path, kind, way_in):
    write(tmp_path / "t", dict.fromkeys([*TABLES[kind], "data/day=1/0.csv"], EDGE))
    if way_in == "link":
        (tmp_path / "link").symlink_to(tmp_path / "t/data")
    with pytest.raises(InputError, match=f"t is an? {kind} table"):
        find_parts(f"{tmp_path}/{way_in}")
    with pytest.raises(InputError, match=kind):
        live_paths(tmp_path, [tmp_path / "t/data/day=1/0.csv"])


def test_folders_called_data_and_metadata_make_no_table(tmp_path):
    write(tmp_path, dict.fromkeys(["data/0.csv", "metadata/study.metadata.json"], EDGE))
    assert names(tmp_path / "data", tmp_path) == ["data/0.csv"]


def batch(*files, action="add"):
    entries = (json.dumps({"path": f"s3a://old/place/{x}", "action": action}) for x in files)
    return "\n".join(["v1", *entries]).encode()


@pytest.mark.parametrize("way_in", ["", "day=1", "*/*.csv"])
def test_a_stream_has_only_the_files_in_its_log(tmp_path, way_in):
    log = {
        "8": batch("day=1/expired.csv"),
        "9.compact": batch("day=1/a.csv", "day=1/gone.csv"),
        "10": batch("day=1/b%20c.csv"),
        "11": batch("day=1/gone.csv", action="delete"),
    }
    write(tmp_path / "_spark_metadata", log)
    files = ["a.csv", "b c.csv", "expired.csv", "failed.csv", "gone.csv"]
    write(tmp_path / "day=1", dict.fromkeys(files, EDGE))
    assert names(f"{tmp_path}/{way_in}", tmp_path) == ["day=1/a.csv", "day=1/b c.csv"]
    everything = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert [path.name for path in live_paths(tmp_path, everything)] == files[:2]


def test_databricks_has_only_what_was_committed_and_not_replaced(tmp_path):
    old, new, retried, failed, ancient = (
        f"part-0000{at}-tid-{write}-ab12-c000.csv" for at, write in enumerate([11, 22, 22, 33, 44])
    )
    write(tmp_path, dict.fromkeys([old, retried, failed], b"8,9\n") | {new: EDGE, ancient: b"2,3"})
    markers = {
        "_committed_11": json.dumps({"added": [old], "removed": []}).encode(),
        "_committed_22": json.dumps({"added": [new], "removed": [old]}).encode(),
        "_started_22": b"",
        "_started_33": b"",
    }
    write(tmp_path, markers)
    for location in tmp_path, f"{tmp_path}/*.csv":
        assert list(dgmds.load(location).names) == [1, 2, 3]
    write(tmp_path, {"_committed_33": b'{"added": ['})
    with pytest.raises(InputError, match=r"the log .* is damaged"):
        find_parts(tmp_path)


class Bucket:
    """Lists as Arrow does on Google Cloud Storage: objects, and no folders of its own accord."""

    type_name = "gcs"

    def __init__(self, objects):
        self.objects = objects

    def get_file_info(self, wanted):
        if isinstance(wanted, fs.FileSelector):
            inside = [x for x in self.objects if x.startswith(f"{wanted.base_dir}/")]
            depth = wanted.base_dir.count("/") + 1
            found = [x for x in inside if wanted.recursive or x.count("/") == depth]
            return [*map(self.get_file_info, found)]
        if wanted in self.objects:
            return fs.FileInfo(wanted, fs.FileType.File, size=len(self.objects[wanted]))
        is_prefix = any(x.startswith(f"{wanted}/") for x in self.objects)
        return fs.FileInfo(wanted, fs.FileType.Directory if is_prefix else fs.FileType.NotFound)

    def open_input_file(self, path):
        return pa.BufferReader(self.objects[path])


@pytest.fixture
def objects(monkeypatch):
    held = {"b/g/0.csv": EDGE, "b/g/day=1/1.csv": b"2,3\n", "b/g/day=2/x/2.csv": b"3,4\n"}
    for module in "files.parts", "store.folder":
        monkeypatch.setattr(
            f"dgmds.{module}.resolve", lambda uri: (Bucket(held), uri[5:].rstrip("/"))
        )
    return held


def test_subfolders_without_a_marker_object_are_found(objects):
    assert [part.path for part in find_parts("gs://b/g")] == list(objects)
    assert [part.path for part in find_parts("gs://b/g/day=*/**/*.csv")] == list(objects)[1:]
    assert list(dgmds.load("gs://b/g/*/*.csv").names) == [2, 3]
    assert Folder("gs://b/g").names() == ["0.csv", "day=1", "day=2"]


@pytest.mark.parametrize("location", ["gs://b/g", "gs://b/g/day=1"])
def test_so_is_the_log_of_a_table(objects, location):
    objects["b/g/_delta_log/0.json"] = b"{}"
    with pytest.raises(InputError, match="Delta Lake"):
        find_parts(location)


def save(folder, **columns):
    folder.mkdir(parents=True, exist_ok=True)
    parquet.write_table(pa.table(columns), folder / "0.parquet")


def test_keys_keep_their_type_also_before_a_wildcard(tmp_path):
    run = tmp_path / "seed=3/edges"
    save(run / "source=1", target=[2, 3])
    save(run / "source=2", target=[4])
    assert list(dgmds.load(run).names) == [1, 2, 3, 4]
    assert list(dgmds.load(f"{run}/source=1/*.parquet").names) == [1, 2, 3]
    assert find_parts(f"{run}/source=1/*")[0].keys == (("source", 1),)
    save(run / "source=007", target=[4])
    assert [part.keys[0][1] for part in find_parts(run)] == ["1", "2", "007"]


def test_a_key_is_no_weight(tmp_path):
    save(tmp_path / "bucket=5", source=[1, 2], target=[2, 3], score=[0.2, 0.9])
    assert dgmds.load(tmp_path, min_weight=0.5).n_edges == 1


def test_ids_that_a_float_cannot_hold(tmp_path):
    save(tmp_path / "a", source=[2**53 + 1], target=[1])
    save(tmp_path / "b", source=[1.0], target=[2.0])
    assert sorted(dgmds.load(tmp_path).names) == [1, 2, 2**53 + 1]
    save(tmp_path / "c", source=[float(2**53 + 1)], target=[2.0])
    with pytest.raises(InputError, match=r"c/0.parquet, row 1: .* has lost digits"):
        dgmds.load(tmp_path)
