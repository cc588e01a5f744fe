import bz2
import io
import lzma
import tarfile
from contextlib import nullcontext

import pytest

from dgmds import InputError, InputWarning
from tests.graphs.same import arcs, both_ways, names
from tests.undated import gzipped, zipped

CLEAN = "source,target,weight\nZoë,Bo,0.5\nBo,Cy,1.25\nCy,Zoë,2\n"
EDGES = both_ways({("Zoë", "Bo"): 0.5, ("Bo", "Cy"): 1.25, ("Cy", "Zoë"): 2})
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "  "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "a title": "Who knows whom,,\nExported in May,,\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "comments": "# made by a script\n% twice\n" + CLEAN,
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines()),
    "capitals": CLEAN.replace("source,target,weight", "Source,TARGET,Weight"),
    "other names": CLEAN.replace("source,target,weight", "from,to,value"),
    "no header": CLEAN.partition("\n")[2],
    "other columns": "id,weight,to,note,from\n1,0.5,Bo,x,Zoë\n2,1.25,Cy,y,Bo\n3,2,Zoë,z,Cy\n",
    "pandas's index": ",source,target,weight\n0,Zoë,Bo,0.5\n1,Bo,Cy,1.25\n2,Cy,Zoë,2\n",
    "networkx's": "Zoë Bo {'weight': 0.5}\nBo Cy {'weight': 1.25}\nCy Zoë {'weight': 2}\n",
    "both directions": CLEAN + "Bo,Zoë,0.5\n",
    "gzip": gzipped(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


def guessed_encoding(is_so):
    return pytest.warns(InputWarning, match="read as cp1252") if is_so else nullcontext()


@pytest.mark.parametrize("name", ["graph.csv", "graph"])
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_reads_like_the_clean_file(read, way, name):
    with guessed_encoding(way == "cp1252"):
        problem = read(SAVED[way], name)
    assert (arcs(problem), problem.n_vertices, problem.n_edges) == (EDGES, 3, 3)


def tar_of(*members):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:xz") as archive:
        for name in members:
            member = tarfile.TarInfo(name)
            member.size = len(CLEAN.encode())
            archive.addfile(member, io.BytesIO(CLEAN.encode()))
    return packed.getvalue()


def test_archives_hold_one_graph(read):
    assert arcs(read(zipped({"g.csv": CLEAN}))) == arcs(read(tar_of("README", "g.csv"))) == EDGES
    with pytest.raises(InputError, match="several files"):
        read(tar_of("g.csv", "h.csv"))


def test_names_stay_as_typed(read):
    typed = ["007", "7", "NA", "null", "a b", 'say "hi"', "é", "http://x/#y", "a,b", "1.0", "1e3"]
    rows = ['"' + name.replace('"', '""') + '",hub' for name in typed]
    assert names(read("\n".join(["source,target", *rows]), "g.csv")) == sorted([*typed, "hub"])
    typed = ["007", "7", "http://x/#y", "http://x/#z"]
    assert names(read("{} {}\n{} {}\n".format(*typed))) == typed


def test_gaps_are_not_vertices_and_loops_are_not_edges(read):
    problem = read("5 1000000000000\n5 9\n3 3\n")
    assert (names(problem), problem.n_edges) == (["1000000000000", "3", "5", "9"], 2)


@pytest.mark.parametrize("header", ["u v", "FromNodeId\tToNodeId", "node1,node2", "alpha beta"])
def test_a_header_is_not_an_edge(read, header):
    separator = next(mark for mark in "\t, " if mark in header)
    assert names(read(f"{header}\n1{separator}2\n2{separator}3\n")) == ["1", "2", "3"]


def test_repeats(read, caplog):
    assert arcs(read("1 2\n1 2\n2 1\n")) == both_ways({("1", "2"): 1})
    assert "1 repeated edge counted once" in caplog.text
    assert arcs(read("1 2 0.5\n1 2 0.25\n")) == both_ways({("1", "2"): 0.75})
    assert "added up the weights of 1 repeated edge" in caplog.text


def test_direction(read):
    unequal = "1 2 0.5\n2 1 3\n"
    with pytest.raises(InputError, match="--directed"):
        read(unequal)
    assert arcs(read(unequal, directed=True)) == {("1", "2"): 0.5, ("2", "1"): 3}
    assert arcs(read(unequal, directed=False)) == both_ways({("1", "2"): 3})
    for said in "% asym unweighted\n", "# Directed graph: g.txt\n":
        assert arcs(read(said + "1 2\n")) == {("1", "2"): 1}
    two = read("source,target,weight,reverse_weight\n1,2,0.5,3\n")
    assert arcs(two) == {("1", "2"): 0.5, ("2", "1"): 3}


def test_negative_weights_have_ways_out(read):
    signed = "1 2 4\n2 3 -1\n"
    with pytest.raises(InputError, match=r"line 2.*negative.*--unweighted.*--drop-negative"):
        read(signed)
    assert read(signed, unweighted=True).n_edges == 2
    dropped = read(signed, drop_negative=True)
    assert (dropped.n_vertices, arcs(dropped)) == (3, both_ways({("1", "2"): 4}))


def test_columns_by_flag(read):
    table = "year,a,b,n\n2020,x,y,3\n2021,y,z,4\n"
    expected = both_ways({("x", "y"): 3, ("y", "z"): 4})
    assert arcs(read(table, source="a", target="b", weight="n")) == expected
    assert arcs(read(table, source=2, target=3, weight=4)) == expected


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "empty"),
        ("# nothing\n", "empty but for comments"),
        ("1 2\n3\n4 5\n", "line 2: the target is missing"),
        ("1 2 1\n2 3 nan\n", "line 2: the weight is missing or not a number"),
        ("1 2 1\n2 3 inf\n", "line 2: the weight is infinite"),
        ("1 2 1\n2 3 1\n3 4 much\n", "line 3: the weight 'much' is not a number"),
        ("source,target\na,b\nSmith, J,c\n", "line 3: expected 2 fields"),
        ('source,target,weight\na,b,"1,234"\n', "could be 1234 or 1.234"),
        pytest.param(b"\x80\x04\x95 anything", "pickle", id="a pickle"),
        pytest.param(gzipped(CLEAN.encode())[:-9], "damaged or cut short", id="a torn gzip"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        read(content)


def test_limits(read, monkeypatch):
    monkeypatch.setattr("dgmds.files.decoding.MAX_LINE", 1 << 20)
    with pytest.raises(InputError, match="longer than the limit"):
        read("1 2\n" + "x" * (3 << 20))
    monkeypatch.setattr("dgmds.files.unpacking.FREE_SIZE", 1 << 20)
    with pytest.raises(InputError, match="unpacks to over"):
        read(bz2.compress(b"1 2\n" * (1 << 19)))


@pytest.mark.parametrize(
    "table",
    [
        "vertex,threshold,cost\nZoë,1.5,\nBo,50%,2\n",
        "Villages;;\r\n\r\nCost;Vertex;Threshold\r\n;Zoë;1,5\r\n2;Bo;50%\r\n".encode("cp1252"),
        "node\tcost\tthreshold\nZoë\t\t1.5\nBo\t2\t0.875\n".encode("utf-16"),
    ],
    ids=["plain", "as Excel saves it in Germany", "UTF-16 with tabs"],
)
def test_a_table_of_vertices(read, tmp_path, table):
    (path := tmp_path / "v.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    with guessed_encoding(b"Zo\xeb;" in path.read_bytes()):
        problem = read(CLEAN, vertices=path)
    order = problem.indices_of(["Zoë", "Bo", "Cy"])
    assert problem.threshold[order].tolist() == [1.5, 0.875, 1]
    assert problem.cost[order].tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    "rows, message",
    [
        ("Bo,1\nbo,2", "line 3: the graph has no vertex 'bo', but it has 'Bo'"),
        ("Bo,1\nBo,2", "line 3: 'Bo' comes again"),
        ("Bo,-1", "line 2: a cost must be"),
    ],
)
def test_a_bad_table_of_vertices(read, tmp_path, rows, message):
    (tmp_path / "v.csv").write_text(f"vertex,cost\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read(CLEAN, vertices=tmp_path / "v.csv")


@pytest.mark.parametrize("spelling", ["2.0", "2E+00", "2.000000000000000000e+00"])
def test_one_number_in_two_notations_is_pointed_out(read, spelling):
    with pytest.warns(InputWarning, match="read as two vertices"):
        assert read(f"1 {spelling}\n2 3\n").n_vertices == 4
