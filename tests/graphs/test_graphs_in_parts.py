import uuid

import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import dgmds
from dgmds import InputError
from dgmds.errors import TooLargeError
from tests.graphs.same import arcs, both_ways, names
from tests.undated import gzipped

FIRST = {"src": [1, 2], "dst": [2, 3], "weight": [0.5, 1.0]}
SECOND = {"weight": [2.0], "dst": [4], "src": [3]}
EDGES = both_ways({("1", "2"): 0.5, ("2", "3"): 1, ("3", "4"): 2})


@pytest.fixture
def folder(tmp_path):
    def write(parts):
        for name, content in (parts | {"_SUCCESS": "", ".part-0.crc": "junk"}).items():
            (path := tmp_path / "edges" / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_bytes((gzipped if ".gz" in name else bytes)(content.encode()))
            else:
                (feather.write_feather if ".arrow" in name else parquet.write_table)(
                    pa.table(content), path
                )
        return tmp_path / "edges"

    return write


@pytest.mark.parametrize(
    "parts",
    [
        {"0.parquet": FIRST, "1.parquet": SECOND},
        {"0.arrow": dict.fromkeys(FIRST, ()), "1.arrow": FIRST, "2.parquet": SECOND},
        {
            "0.csv": "src,dst,weight\n",
            "1.csv": "src,dst,weight\n1,2,.5\n2,3,1\n",
            "2.csv.gz": "weight,dst,src\n2,4,3\n",
        },
        {"0.csv": "1,2,.5\n", "1.csv": "\n", "2.csv": "2,3,1\n3,4,2\n"},
        {"0.csv": "left;right;w\n1;2;0,5\n", "1.csv": "left;right;w\n2;3;1\n3;4;2\n"},
        {"day=1/0.parquet": FIRST, "day=2/0.parquet": SECOND},
        {f"src={u}/0.csv": f"dst,weight\n{u + 1},{w}\n" for u, w in ((1, 0.5), (2, 1), (3, 2))},
        {
            f"src={u}/0.parquet": {"dst": [u + 1], "weight": [w]}
            for u, w in ((1, 0.5), (2, 1), (3, 2))
        },
        {"only.net": "*Vertices 4\n*Edges\n1 2 .5\n2 3 1\n3 4 2\n"},
    ],
)
def test_parts_read_like_one_file(folder, parts):
    path = folder(parts)
    for location in path, f"{path}/*", path.as_uri():
        problem = dgmds.load(location)
        assert (arcs(problem), problem.n_vertices) == (EDGES, 4)


@pytest.mark.filterwarnings("ignore::dgmds.InputWarning")
def test_a_line_that_begins_every_part_is_a_header(folder):
    path = folder({"0.csv": "ant,bee\ncat,dog\n", "1.csv": "ant,bee\nelk,fox\n"})
    assert names(dgmds.load(path)) == ["cat", "dog", "elk", "fox"]


@pytest.mark.parametrize(
    "first, second",
    [
        (FIRST, {"src": [1], "dst": [2]}),
        (FIRST, {"src": ["a"], "dst": ["b"], "weight": [1.0]}),
        (FIRST, "src,dst,weight\n1,2,3\n"),
        ("src,dst,weight\n1,2,3\n", "src,dst\n1,2\n"),
        ("src,dst\n1,2\n", "3,4\n"),
        ("3,4\n", "src,dst\n1,2\n"),
        ("1,2,3\n", "1,2\n"),
    ],
)
def test_parts_that_disagree_are_both_named(folder, first, second):
    with pytest.raises(InputError, match=r"parts differ.*part-a.*part-b"):
        dgmds.load(folder({"part-a": first, "part-b": second}))


def test_an_error_names_its_part(folder):
    with pytest.raises(InputError, match=r"1.csv, line 3: the weight -1 is negative"):
        dgmds.load(folder({"0.csv": "u,v,w\na,b,1\n", "1.csv": "u,v,w\nb,c,1\nc,d,-1\n"}))


def test_a_table_of_vertices_in_parts(folder):
    path = folder({"0.parquet": {"id": [2], "cost": [9]}, "1.parquet": {"cost": [0.5], "id": [1]}})
    assert dgmds.load(FIRST, vertices=path).cost.tolist() == [0.5, 9, 1]


IDS = {
    "unsigned": (pa.uint64(), 2**63 + 5),
    "signed": (pa.int64(), -(2**62)),
    "fraction": (pa.float64(), 0.5),
    "large float": (pa.float64(), 10**15),
}


@pytest.mark.parametrize("kind", IDS)
def test_one_odd_id_late_in_a_file_leaves_the_others_alone(tmp_path, kind):
    type, late = IDS[kind]
    ends = {"source": pa.array([0] * 4, type), "target": pa.array([1, 2, 1, late], type)}
    feather.write_feather(pa.table(ends), path := tmp_path / "g.arrow", chunksize=2)
    dgmds.save(dgmds.load(path), path)
    assert names(dgmds.load(path)) == sorted(map(str, [0, 1, 2, late]))


def test_uuids_are_names():
    a, b = uuid.UUID(int=1), uuid.UUID(int=2**127)
    ends = {"source": pa.array([a.bytes], pa.uuid()), "target": pa.array([b.bytes], pa.binary(16))}
    assert names(dgmds.load(pa.table(ends))) == [str(a), str(b)]


def test_a_column_that_is_not_used_is_not_read(tmp_path):
    parquet.write_table(pa.table(FIRST | {"note": ["a", "b"]}), path := tmp_path / "g.parquet")
    note = parquet.read_metadata(path).row_group(0).column(3)
    with path.open("r+b") as file:
        file.seek(note.dictionary_page_offset)
        file.write(b"\xff" * note.total_compressed_size)
    assert dgmds.load(path).n_edges == 2


def test_what_cannot_fit_is_refused_from_the_footers(folder, monkeypatch):
    zeros = {"source": pa.nulls(60_000, pa.int8()), "target": pa.nulls(60_000, pa.int8())}
    path = folder({"0.parquet": zeros, "1.parquet": zeros})
    for location, memory in (path, 8 << 20), (path / "0.parquet", 1 << 20):
        monkeypatch.setattr("dgmds.graphs.build.draft.memory_limit", lambda memory=memory: memory)
        with pytest.raises(TooLargeError, match=r",000 rows.*--blocks"):
            dgmds.load(location)
