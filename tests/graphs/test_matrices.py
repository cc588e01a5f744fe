"""Matrices as text, in workbooks and in frames, and numbers of single precision."""

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import dgmds
from dgmds import InputError, InputWarning
from tests.graphs.same import arcs, both_ways, names
from tests.undated import save_package

EDGES = both_ways({("a", "b"): 1, ("b", "d"): 0.5})  # and c is isolated
TEXTS = {
    "a corner": "gene,a,b,c,d\na,0,1,0,0\nb,1,inf,0,.5\nc,0,0,0,0\nd,0,.5,0,0\n",
    "no corner": '"a" "b" "c" "d"\n"a" 0 1 0 0\n"b" 1 0 0 .5\n"c" 0 0 0 0\n"d" 0 .5 0 0\n',
    "only a header": "a,b,c,d\n0,1,0,0\n1,0,0,.5\n0,0,0,0\n0,.5,0,0\n",
    "numbered rows": ",a,b,c,d\n0,0,1,0,0\n1,1,0,0,.5\n2,0,0,0,0\n3,0,.5,0,0\n",
    "numbered columns": ",0,1,2,3\na,0,1,0,0\nb,1,0,0,.5\nc,0,0,0,0\nd,0,.5,0,0\n",
    "numpy's header": "# a b c d\n0 1 0 0\n1 0 0 .5\n0 0 0 0\n0 .5 0 0\n",
    "only row labels": "a 0 1 0 0\nb 1 0 0 .5\nc 0 0 0 0\nd 0 .5 0 0\n",
    "another order": ",d,c,b,a\na,0,0,1,0\nb,.5,0,0,1\nc,0,0,0,0\nd,0,0,.5,0\n",
    "similarities": ";a;b;c;d\na;1;1;0;0\nb;1;1;0;0,5\nc;0;0;1;0\nd;0;0,5;0;1\n",
    "empty cells": "Who meets whom,,,,\n,,,,\n,a,b,c,d\na,-,x,,\nb,x,-,,.5\nc,,,-,NA\nd,,.5,,-\n",
    "upper triangle": ",a,b,c,d\na,,1,0,0\nb,,,0,.5\nc,,,,0\nd,,,,\n",
    "lower triangle": "a b c d\na 1\nb 1 1\nc 0 0 1\nd 0 .5 0 1\n",
    "rounding": ",a,b,c,d\na,1,1,0,0\nb,1,1,0,.5\nc,0,0,1,0\nd,0,.49999999999999,0,1\n",
}


@pytest.mark.parametrize("kind", TEXTS)
def test_labelled_text(read, kind):
    problem = read(TEXTS[kind])
    assert (arcs(problem), names(problem), problem.n_edges) == (EDGES, [*"abcd"], 2)


def test_labels_as_r_respells_them(read):
    problem = read('"","a.b","X7","c"\n"a b",0,1,0\n"7",1,0,0\n"c",0,0,0\n')
    assert (arcs(problem), problem.n_vertices) == (both_ways({("a b", "7"): 1}), 3)


@pytest.mark.parametrize(
    "text", ["0 1 2 3\n1 0 1 0\n2 1 0 0\n3 0 0 0\n", "4 4\n0 0 0 0\n0 0 1 0\n0 1 0 0\n0 0 0 0\n"]
)
def test_a_number_in_the_corner_or_the_shape_above(read, text):
    assert arcs(read(text)) == both_ways({("1", "2"): 1})


def test_labels_may_be_source_and_sink(read):
    frame = pd.DataFrame([[0, 1], [0, 0]], *[["source", "sink"]] * 2)
    assert arcs(read(frame.to_csv())) == arcs(dgmds.load(frame)) == {("source", "sink"): 1}


def test_a_matrix_that_is_not_symmetric_is_directed(read):
    assert arcs(read("0 1 0\n0 0 1\n0 0 0\n")) == {("0", "1"): 1, ("1", "2"): 1}


def test_a_matrix_larger_than_the_sample(tmp_path):
    matrix = nx.to_numpy_array(nx.gnm_random_graph(450, 900, 0))
    expected, path = arcs(dgmds.load(matrix)), tmp_path / "m.csv"
    np.savetxt(path, matrix)
    assert arcs(dgmds.load(path)) == expected
    for index in True, False:
        pd.DataFrame(matrix).to_csv(path, index=index)
        assert arcs(dgmds.load(path)) == expected


def test_edges_with_as_many_features_as_rows_are_no_matrix(read):
    frame = pd.DataFrame(np.ones((20, 18))).add_prefix("f")
    frame.insert(0, "source", range(20))
    frame.insert(1, "target", range(1, 21))
    for graph in (
        read(frame.to_csv(index=False), unweighted=True),
        dgmds.load(frame, unweighted=True),
    ):
        assert graph.n_edges == 20


def test_a_small_square_may_be_edges(read):
    assert read("1 2 5\n2 3 1\n3 1 2\n").n_vertices == 3
    text = "1 2 5 7\n2 3 1 8\n3 4 2 9\n4 5 1 9\n"
    with pytest.raises(InputError, match="--format matrix, or --format edgelist"):
        read(text)
    assert read(text, format="matrix").n_edges == 12
    assert read(text, format="edgelist", weight=3).n_edges == 4


@pytest.mark.parametrize(
    "text, message",
    [
        (TEXTS["a corner"][:-3], "line 5: the matrix has 4 columns, and this row has 3"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", "seems to label sums"),
        (TEXTS["a corner"] + "Total,1,1.5,0,.5\n", "seems to label sums"),
        (TEXTS["a corner"].replace("\nc,", "\ne,"), "the row 'e' has no column, nor 'c' a row"),
        (TEXTS["a corner"].replace("c,0,0", "c,0,few"), "line 4: the weight 'few' is not a number"),
        ("a,b,,c,d\n0,1,a,0,0\n1,0,b,0,1\n0,0,c,0,0\n0,1,d,0,0\n", "hold values, as a matrix"),
        (TEXTS["a corner"].replace("\nc,", "\na,"), "repeats the label 'a'"),
        (TEXTS["a corner"].replace(",.5", ",-.5"), "line 3: the weight -0.5 is negative"),
    ],
)
def test_a_bad_matrix(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


FRAME = pd.DataFrame([[0, 1, 0, 0], [1, 0, 0, 0.5], [0] * 4, [0, 0.5, 0, 0]], [*"abcd"], [*"abcd"])
FRAMES = {
    "plain": FRAME,
    "a column of labels": FRAME.reset_index(),
    "another order": FRAME[[*"cadb"]],
    "both": FRAME[[*"cadb"]].reset_index(),
    "only a header": FRAME.reset_index(drop=True),
    "only row labels": FRAME.set_axis(range(4), axis=1),
    "as a dict": FRAME.to_dict(),
    "missing values": FRAME.where(FRAME > 0),
    "polars": pl.from_pandas(FRAME[[*"cadb"]].reset_index()),
    "polars without labels": pl.from_pandas(FRAME),
    "Arrow, with the index last": pa.table(FRAME),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_labelled_frames(kind):
    problem = dgmds.load(FRAMES[kind])
    assert (arcs(problem), names(problem), problem.n_edges) == (EDGES, [*"abcd"], 2)


@pytest.mark.parametrize("labels", [[0, 1, 2, 3], [1, 2, 3, 4], [30, 10, 40, 20]])
def test_frames_with_numbered_labels(tmp_path, labels):
    frame = FRAME.set_axis(labels).set_axis(labels, axis=1)
    number = dict(zip("abcd", map(str, labels), strict=True))
    frame.to_csv(path := tmp_path / "m.csv")
    for graph in (
        frame,
        frame[labels[::-1]],
        pd.read_csv(path),
        pd.read_csv(path, index_col=0),
        path,
    ):
        assert arcs(dgmds.load(graph)) == {(number[u], number[v]): w for (u, v), w in EDGES.items()}


def test_a_matrix_between_two_kinds_of_things_is_no_table_of_edges():
    with pytest.raises(InputError, match="different labels"):
        dgmds.load(pd.DataFrame([[1, 0, 2], [0, 3, 1]], [*"xy"], [*"abc"]))


def test_a_cross_table():
    table = pd.crosstab(pd.Series([*"aab"], name="from"), pd.Series([*"bcc"], name="to"))
    with pytest.warns(InputWarning, match="do not have the same labels"):
        assert arcs(dgmds.load(table)) == {("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1}


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            for row in [*rows, book.create_sheet(title)][:-1]:
                book[title].append(row)
        save_package(book, path := tmp_path / "book.xlsx")
        return path

    return write


LINKS = [["Our network"], [], ["From", "To", "Weight"], ["a", "b", 1], ["b", "d", 0.5]]


def test_a_workbook_holds_edges_or_a_matrix(workbook):
    assert arcs(dgmds.load(workbook(one=LINKS))) == EDGES
    rows = [[None, *"abcd"], *([name, *FRAME.loc[name]] for name in "abcd")]
    assert arcs(dgmds.load(workbook(one=rows))) == EDGES
    assert dgmds.solve(workbook(one=[[1, 2], [2, 3]])).vertices == [2]


def test_the_sheet_is_chosen_aloud_or_by_the_user(workbook):
    path = workbook(people=[["id", "age"], ["a", 3]], links=LINKS)
    with pytest.warns(InputWarning, match="'links' is read, and not 'people'"):
        assert arcs(dgmds.load(path)) == EDGES
    path = workbook(may=LINKS[:-1], june=LINKS)
    with pytest.raises(InputError, match="'may', 'june'; --sheet"):
        dgmds.load(path)
    assert arcs(dgmds.load(path, sheet="June")) == EDGES


def test_a_cell_in_a_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    save_package(book, path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="the limit is"):
        dgmds.load(path)


@pytest.mark.parametrize("kind", [np.float32, np.float16])
def test_narrow_floats_reach_the_threshold_that_their_decimals_do(tmp_path, kind):
    weights, ends = np.array([0.7, 0.2, 0.1], kind), {"source": [1, 2, 3], "target": [0, 0, 0]}
    dense = np.zeros((4, 4), kind)
    dense[1:, 0] = weights
    frame = pd.DataFrame(ends | {"weight": weights})
    frame.to_parquet(path := tmp_path / "g.parquet")
    graphs = [
        path,
        frame,
        dense,
        sparse.csr_array(dense.astype(np.float32)) if kind is np.float32 else dense,
        list(zip(*ends.values(), weights, strict=True)),
        dgmds.Problem.from_edges(4, *ends.values(), weights, directed=True),
    ]
    for graph in graphs:
        assert dgmds.verify(graph, [1, 2, 3], directed=True).valid


def test_narrow_floats_as_thresholds():
    needs = pd.DataFrame({"vertex": [0], "threshold": np.float32([0.1])})
    for how in {"vertices": needs}, {"vertices": pa.table(needs)}, {"threshold": np.float32(0.1)}:
        assert dgmds.verify([(0, 1, 0.1)], [1], **how).valid


@pytest.mark.parametrize("unweighted", [False, True])
def test_a_stored_zero_is_no_edge_and_fortran_writes_numbers(read, unweighted):
    text = "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.0D+00\n3 1 0.0d0\n"
    problem = read(text, unweighted=unweighted)
    assert (arcs(problem), problem.n_edges) == (both_ways({("1", "2"): 1}), 1)
