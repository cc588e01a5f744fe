import csv
import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import dgmds
from dgmds import InputError, InputWarning, Problem
from tests.graphs.same import arcs

BY_ROW = " 4 5\n 3 1 1\n 1 2\n 2\n 1 2\n 2\n 1 3\n 3\n 1 4 5\n 1\n 5\n"
BY_COLUMN = " 4 5\n 3 3 1 2 3\n 1 1 1\n 1 1 2\n 1 1 3\n 2 2 3 4\n"
ARCS = {(c, f"row {r}"): 1 for c, r in ("11", "12", "13", "21", "32", "43", "53", "54")}

TESTS = {"smoke": ["login", "cart"], "auth": ["login"], "shop": ["cart", "pay"], "pay": ["pay"]}
COSTS = {"smoke": 9, "auth": 1, "shop": 2.5, "pay": 1}
ROWS = [(name, element, COSTS[name]) for name in TESTS for element in TESTS[name]]


@pytest.mark.parametrize("name", ["scp", "scp.txt", "cover.orlib"])
@pytest.mark.parametrize("text", [BY_ROW, BY_COLUMN, BY_ROW.replace("\n", "\r\n\r\n")])
def test_both_layouts_of_or_library(read, text, name):
    problem = read(text, name)
    assert (arcs(problem), problem.cost[:5].tolist()) == (ARCS, [3, 1, 1, 1, 2])


def test_the_columns_are_the_answer_and_the_rows_are_counted(cli, tmp_path):
    (path := tmp_path / "rail").write_text(BY_COLUMN)
    answer = json.loads(cli("solve", path, "--json").stdout)
    assert [answer[x] for x in ("vertices", "cost", "n_vertices", "n_edges")] == [
        [2, 3, 5],
        4,
        5,
        4,
    ]
    (tmp_path / "half").write_text("1\n")
    done = cli("verify", path, tmp_path / "half")
    assert (done.returncode, done.stdout) == (1, "row 4\n")


def test_numbers_may_be_broken_into_lines_anywhere(read):
    assert arcs(read(" ".join(BY_ROW.split()), format="orlib")) == ARCS


@pytest.mark.parametrize("seed", range(20))
def test_random_covers_come_back(read, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rng.integers(3, 30), rng.integers(4, 40))) < 0.3
    matrix[:, 0] = matrix[0] = True
    costs = rng.integers(1, 3 + 97 * (seed % 2), matrix.shape[1])

    def wrapped(numbers):
        return "".join(
            f" {' '.join(map(str, numbers[x : x + 12]))}\n" for x in range(0, len(numbers), 12)
        )

    head = wrapped(matrix.shape)
    rows, columns = ([np.flatnonzero(x) + 1 for x in side] for side in (matrix, matrix.T))
    by_row = head + wrapped(costs) + "".join(wrapped([len(x)]) + wrapped(x) for x in rows)
    by_column = head + "".join(
        wrapped([c, len(x), *x]) for c, x in zip(costs, columns, strict=True)
    )
    for problem in read(by_row, "a"), read(by_column, "b"):
        assert arcs(problem) == {(str(c + 1), f"row {r + 1}"): 1 for r, c in np.argwhere(matrix)}
        assert problem.cost[: len(costs)].tolist() == costs.tolist()


@pytest.mark.parametrize(
    "text, message",
    [
        (BY_ROW[:-6], "cut short after 3 of its 4 rows"),
        (BY_COLUMN[:-3], "cut short after 4 of its 5 columns"),
        (BY_ROW.replace("4 5\n 1\n", "4 6\n 1\n"), "line 9: column 6 is out of range"),
        (BY_ROW + " 7\n", "more than the 4 rows"),
        (BY_ROW.replace("3 1 1", "3 -1 1"), "cost of column 2 is negative"),
        ("2000000000 2000000000\n1\n", "it declares"),
    ],
)
def test_a_bad_or_library_file(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, format="orlib")


def test_files_with_more_columns_than_their_head_has_numbers(read, monkeypatch):
    monkeypatch.setattr("dgmds.graphs.read.orlibrary._SAMPLE", 100)
    by_row = "1 400\n" + "1 1 1 1\n" * 100 + "2\n1 400\n"
    by_column = "3 400\n" + "1 2 1 2\n2 3 1 2 3\n" * 200
    assert (read(by_row).n_vertices, read(by_column).n_vertices) == (401, 403)


def test_a_cut_file_is_still_told(read):
    with pytest.raises(InputError, match="cut short"):
        read(BY_ROW[:-6], "download")


def test_the_published_files(shared):
    with (shared / "graphs/orlibrary/expected.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            problem = dgmds.load(shared / "graphs/orlibrary" / row["file"])
            counts = problem.n_sets, problem.n_vertices - problem.n_sets
            assert counts == (int(row["elements"]), int(row["sets"]))


def lines(header, rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [*header, *rows])


@pytest.mark.parametrize(
    "text, options",
    [
        (lines([("set", "element", "cost")], ROWS), {}),
        (lines([("Element", "Price", "Set")], [(e, c, s) for s, e, c in ROWS], ";"), {}),
        (lines([("test", "requirement", "seconds")], ROWS), {"cost": "seconds"}),
        (lines([], ROWS, " "), {}),
        (lines([("set", "element", "cost")], ROWS).replace("cart,9", "cart,"), {}),
        (lines([("set", "element")], [row[:2] for row in ROWS]), {"cost": COSTS}),
        (lines([], [(x, *TESTS[x]) for x in TESTS], " "), {"cost": COSTS, "format": "adjlist"}),
    ],
)
def test_a_table_of_set_and_element(read, text, options):
    solution = dgmds.solve(read(text, "tests.csv", set_cover=True, **options))
    assert (solution.vertices, solution.cost) == (["auth", "shop"], 3.5)


def test_sets_and_elements_may_share_their_names(read, tmp_path):
    (costs := tmp_path / "costs.csv").write_text("set,cost\n1,5\n")
    problem = read("1 1\n1 2\n2 1\n3 2\n", set_cover=True, vertices=costs)
    assert dgmds.solve(problem).vertices == [2, 3]
    assert dgmds.verify(problem, [2]).unsatisfied == [2]


def test_sets_from_python():
    frame = pd.DataFrame(ROWS, columns=["set", "element", "cost"])
    for graph, cost in (frame, None), (ROWS, None), (TESTS, pd.Series(COSTS)):
        assert dgmds.solve(graph, set_cover=True, cost=cost).vertices == ["auth", "shop"]


def test_a_set_has_one_cost(read):
    with pytest.raises(InputError, match="'a' has two costs"):
        read("set,element,cost\na,x,1\na,y,2\n", set_cover=True)


MARKS = np.array([[0, 0, 1, 1, 0], [0, 1, 0, 1, 0], [0, 0, 0, 0, 1], [1, 0, 0, 1, 0]])


@pytest.mark.parametrize(
    "sets",
    [
        MARKS, MARKS.astype(bool), MARKS.tolist(), sparse.csr_array(MARKS), pd.DataFrame(MARKS),
        {"first": {2, 3}, "second": [1, 3], "third": (4,), "fourth": {0, 3}},
        pd.Series([{2, 3}, {1, 3}, {4}, {0, 3}]), np.array([[2, 3], [1, 3], [4, 4], [0, 3]]),
    ],
    ids=lambda sets: type(sets).__name__,
)  # fmt: skip
def test_hitting_set_takes_matrices_and_dicts(sets):
    assert sorted(dgmds.solve(Problem.hitting_set(sets)).vertices) == [3, 4]


def test_hitting_set_takes_values_by_label():
    sets = {"x": ["a", "b", "c"], "y": ["c", "d"]}
    cost, threshold = pd.Series({"d": 2, "c": 9, "b": 1}), pd.Series({"y": 1, "x": 2})
    assert dgmds.solve(Problem.hitting_set(sets, cost=cost, threshold=threshold)).vertices == [
        *"abd"
    ]
    pairs = Problem.hitting_set(combinations(range(3), 2))
    assert dgmds.solve(pairs).size == 2


def test_what_is_no_family_of_sets():
    with pytest.warns(InputWarning, match="its letters"):
        Problem.hitting_set(["login", "cart"])
    with pytest.raises(InputError, match="set_cover=True"):
        Problem.hitting_set(pd.DataFrame(ROWS))
    with pytest.raises(InputError, match="expected sets"):
        Problem.hitting_set([1, 2])
