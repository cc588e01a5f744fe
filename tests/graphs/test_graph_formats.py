import csv

import networkx as nx
import pytest
from scipy import io, sparse

import dgmds
from dgmds import InputError
from dgmds.graphs.catalogue import FORMATS
from tests.graphs.same import arcs, both_ways, names

PATH = both_ways({("1", "2"): 1, ("2", "4"): 1})  # and vertex 3 is isolated
WEIGHTED = both_ways({("1", "2"): 5, ("2", "4"): 7})
ARCS = {("1", "2"): 1, ("2", "4"): 1}
BANNER = "%%MatrixMarket matrix"
NODES = "".join(f"node [ id {n} ]\n" for n in (1, 2, 3, 4))
XML_NODES = "".join(f'<node id="{n}"/>' for n in (1, 2, 3, 4))


def graphml(direction, edges, keys=""):
    return f'<graphml>{keys}<graph edgedefault="{direction}">{XML_NODES}{edges}</graph></graphml>'


FILES = {
    "PACE": ("c hello\np ds 4 2\n1 2\nc more\n2 4\n", PATH),
    "DIMACS": ("c\np edge 4 2\ne 1 2\ne 2 4\n", PATH),
    "DIMACS, both ways": ("p col 4 4\ne 1 2\ne 2 1\ne 2 4\ne 4 2\n", PATH),
    "DIMACS arcs": ("p sp 4 2\na 1 2 1\na 2 4 1\n", ARCS),
    "METIS": ("% hello\n4 2\n2\n1 4\n\n2\n", PATH),
    "METIS weights": ("4 2 011\n9 2 5\n9 1 5 4 7\n9\n9 2 7\n", WEIGHTED),
    "matrix": (f"{BANNER} coordinate pattern symmetric\n%\n4 4 2\n2 1\n4 2\n", PATH),
    "matrix, one %": (f"{BANNER[1:]} coordinate real symmetric\n4 4 2\n2 1 5\n4 2 7\n", WEIGHTED),
    "general matrix": (f"{BANNER} coordinate integer general\n4 4 2\n1 2 1\n2 4 1\n", ARCS),
    "dense matrix": (f"{BANNER} array real symmetric\n4 4\n" + "\n".join("0500007000"), WEIGHTED),
    "Pajek": ("*Vertices 4\n*Arcs\n*Edges\n1 2 5\n2 4 7 c Blue\n", WEIGHTED),
    "Pajek arcs": ('% hi\n*Network x\n*vertices 4\n1 "1" 0.1 0.2\n*arcs\n1 2\n2 4\n', ARCS),
    "Pajek edge lists": ("*Vertices 4\n*Edgeslist\n2 1 4\n", PATH),
    "Pajek arc lists": ("*Vertices 4\n*Arcslist\n1 2\n2 4\n", ARCS),
    "Pajek matrix": ("*Vertices 4\n*Matrix\n0 5 0 0\n5 0 0 7\n0 0 0 0\n0 7 0 0\n", WEIGHTED),
    "GML values": (
        f'Creator "x"\ngraph\n[\n{NODES}edge [ source 1 target 2 value 2 ]\n'
        "edge [ source 1 target 2 value 3 ] edge [ source 2 target 4 value 7 ] ]",
        WEIGHTED,
    ),
    "GML arcs": (
        f"graph [ directed 1 {NODES}edge [ source 1 target 2 ] edge [ source 2 target 4 ] ]",
        ARCS,
    ),
    "GraphML defaults": (
        graphml(
            "undirected",
            '<edge source="1" target="2"/>'
            '<edge source="2" target="4"><data key="d">7</data></edge>',
            '<key id="d" for="edge" attr.name="weight"><default>5</default></key>',
        ),
        WEIGHTED,
    ),
    "GraphML arcs": (
        graphml("directed", '<edge source="1" target="2"/><edge source="2" target="4"/>'),
        ARCS,
    ),
}  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", FILES)
def test_formats_are_told_by_their_content(read, kind, encoding):
    text, expected = FILES[kind]
    text = text if encoding == "utf-8" else text.replace("\n", "\r\n")
    problem = read(text.encode(encoding), "download")
    assert (arcs(problem), names(problem)) == (expected, ["1", "2", "3", "4"])
    assert (problem.directed, problem.n_edges) == (expected is ARCS, 2)


@pytest.mark.parametrize("kind", [kind for kind in FILES if FILES[kind][1] is ARCS])
def test_undirected_joins_the_directions(read, kind):
    assert arcs(read(FILES[kind][0], directed=False)) == PATH


def test_a_hitting_set(read):
    problem = read("p hs 4 3\n1 2\n2 3\n4\n")
    assert dgmds.solve(problem).vertices == [2, 4]


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("g.gr", "p ds 3 2\n1 2\n0 1\n", "line 3: vertex 0 is out of range"),
        ("g.gr", "p ds 3 2\n1 2\n1 4\n", "line 3: vertex 4 is out of range"),
        ("g.gr", "p ds 3 2\n1 2\n", "line 2: the file ends after 1 of the 2"),
        ("g.gr", "p ds 2000000000 99999999999999\n", "line 1: it declares .* memory"),
        ("g.hgr", "p hs 2 2\n1 2\n\n", "line 3 is an empty set"),
        ("g.graph", "3 1\n2\n1\n", "line 3: the file ends after 2 of the 3"),
        ("g.graph", "2 1\n0\n1\n", "line 2: vertex 0"),
        ("g.graph", "3 1\n2\n3\n\n", "disagrees"),
        ("g.mtx", f"{BANNER} coordinate pattern general\n2 2 1\n0 1\n", "line 3: vertex 0"),
        ("g.mtx", f"{BANNER} coordinate pattern general\n2 3 1\n1 1\n", "line 2: .* square"),
        ("g.net", "*Vertices 2\n*Edges\n0 1\n", "line 3: vertex 0"),
        ("g.gml", "graph [\nedge [ source 1 target 2 ] ]", "line 2: .* not a declared node"),
        ("g.gml", "graph [\nnode [ id 1", "line 2: the file ends"),
        ("g.gml", "graph [" + " a [" * 10_000, "nested deeper than the limit"),
        ("g.graphml", "<graphml>" + "<a>" * 10_000, "nested deeper than the limit"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entity"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a SYSTEM "g.txt">]><graphml>&a;</graphml>', "entity"),
        ("g.graphml", "<graphml>\n<graph>", "line 2: .* cut short"),
        ("g.parquet", "1 2\n", "damaged"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_name_the_line_and_the_cause(read, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(content, name)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("ending", ["gml", "graphml", "net"])
def test_networkx_reads_our_files_and_we_read_its(tmp_path, ending, directed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(20, 25, 0, directed), "né {}".format)
    nx.set_edge_attributes(graph, {edge: n / 8 for n, edge in enumerate(graph.edges, 1)}, "weight")
    expected = nx.get_edge_attributes(graph, "weight")
    expected = expected if directed else both_ways(expected)
    format, path = {"net": "pajek"}.get(ending, ending), tmp_path / f"g.{ending}"
    getattr(nx, f"write_{format}")(graph, path)
    problem = dgmds.load(path)
    assert (arcs(problem), names(problem)) == (expected, sorted(graph))
    dgmds.save(problem, path)
    again = nx.DiGraph(getattr(nx, f"read_{format}")(path))
    assert (nx.get_edge_attributes(again, "weight"), sorted(again)) == (expected, sorted(graph))


def test_scipy_reads_our_matrices_and_we_read_its(tmp_path):
    matrix = sparse.triu(sparse.random_array((20, 20), density=0.2, rng=0), 1).tocsr()
    for name, write, load in (
        ("g.mtx", io.mmwrite, io.mmread),
        ("g.npz", sparse.save_npz, sparse.load_npz),
    ):
        write(tmp_path / name, matrix)
        dgmds.save(dgmds.load(tmp_path / name), tmp_path / name)
        assert (load(tmp_path / name) != matrix).nnz == 0


def test_real_files_have_their_published_counts(shared):
    with (shared / "graphs/real/expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for row in rows:
        problem = dgmds.load(
            shared / "graphs/real" / row["file"],
            threshold=float(row["threshold"]),
            directed=row["directed"] == "yes",
            unweighted=row["weights"] == "unit",
        )
        assert (problem.n_vertices, problem.n_edges) == (int(row["vertices"]), int(row["edges"]))
        assert dgmds.verify(problem, dgmds.solve(problem, method="greedy").vertices).valid


def test_the_help_lists_every_format(cli):
    listed = cli("convert", "--help").stdout.partition("--format NAME")[2].partition(".")[0]
    assert set(listed.replace(",", " ").split()) == {*FORMATS, "or"}
