"""Finding the parts of a table, and keeping passwords out of messages."""

import pickle

import pyarrow as pa
import pytest

from dgmds.errors import InputError
from dgmds.files.locations import inside, public
from dgmds.files.parts import Agreement, find_parts, is_parts
from dgmds.files.unpacking import unpack
from tests.undated import gzipped


def write(folder, files):
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return folder


def names(location, folder):
    return [part.name.rpartition(f"{folder.name}/")[2] for part in find_parts(location)]


def test_markers_checksums_and_empty_files_are_passed_over(tmp_path):
    clutter = ["_SUCCESS", ".part.2.csv.crc", "_metadata", "README.md", "_temporary/0/part.csv"]
    write(tmp_path, dict.fromkeys([*clutter, "part.10.csv", "part.2.csv"], b"1,2") | {"e.csv": b""})
    for location in tmp_path, f"{tmp_path}/", tmp_path.as_uri(), f"{tmp_path}/*":
        assert is_parts(location)
        assert names(location, tmp_path) == ["part.2.csv", "part.10.csv"]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("*.csv", ["a.csv"]),
        ("**/*.csv", ["a.csv", "day=1/b.csv", "day=2/x/c.csv"]),
        ("day=*", ["day=1/b.csv", "day=2/x/c.csv"]),
        ("day=[2-3]/*/c.csv", ["day=2/x/c.csv"]),
    ],
)
def test_globs(tmp_path, monkeypatch, pattern, expected):
    write(tmp_path, dict.fromkeys(["a.csv", "a.txt", "day=1/b.csv", "day=2/x/c.csv"], b"1,2"))
    assert names(f"{tmp_path}/{pattern}", tmp_path) == expected
    assert names(f"{tmp_path.as_uri()}/{pattern}", tmp_path) == expected
    monkeypatch.chdir(tmp_path)
    assert [part.name for part in find_parts(pattern)] == expected


def test_a_file_with_brackets_in_its_name_is_no_glob(tmp_path):
    assert not is_parts(write(tmp_path, {"edges[1].csv": b"1,2"}) / "edges[1].csv")


def test_a_part_at_a_uri_can_be_sent_away_and_unpacked(tmp_path):
    write(tmp_path, {"part.csv.gz": gzipped(b"1,2\n")})
    part = pickle.loads(pickle.dumps(find_parts(tmp_path.as_uri())[0]))
    with part.open() as source, unpack(source) as file:
        assert (file.name, file.read()) == (part.name, b"1,2\n")


def test_subfolders_name_columns(tmp_path):
    write(tmp_path, dict.fromkeys(["to=a%2Fb/n=1/0.csv", "to=NULL/x=y.csv"], b"1,2"))
    keys = {part.keys for part in find_parts(tmp_path)}
    assert keys == {(("to", "a/b"), ("n", 1)), (("to", None),)}


@pytest.mark.parametrize("other", [{"x": ["1"], "y": [1]}, {"y": [1]}, {"x": [1], "z": [1]}])
def test_parts_that_disagree_are_both_named(other):
    agreement = Agreement()
    agreement.check_schema("a.parquet", pa.table({"x": [1], "y": [2]}).schema)
    agreement.check_schema("fine.parquet", pa.table({"y": [0.5], "x": [None]}).schema)
    with pytest.raises(InputError, match=r"differ in .*a\.parquet has .*b\.parquet has"):
        agreement.check_schema("b.parquet", pa.table(other).schema)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (["_SUCCESS"], "holds no file with data"),
        (["part-0.csv", "_temporary/0/part-1.csv"], "has not finished"),
        (["part-0.parquet", "_delta_log/0.json"], "Delta Lake"),
    ],
)
def test_folders_that_are_not_one_whole_table(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        find_parts(write(tmp_path, dict.fromkeys(files, b"1,2")))


@pytest.mark.parametrize("password", ["hunter2", "hun/ter2", "hun?ter2", "hun@ter2", "hun%2Fter2"])
def test_no_message_holds_a_password(password):
    uri = f"nowhere://me:{password}@bucket/edges?token=ter2"
    assert public(uri) == "nowhere://bucket/edges"
    assert inside(uri, "x") == f"nowhere://me:{password}@bucket/edges/x?token=ter2"
    with pytest.raises(InputError, match="nowhere://bucket/edges") as caught:
        find_parts(uri)
    assert "ter2" not in str(caught.value)
