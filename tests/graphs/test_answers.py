import csv
import json

import pytest
from pyarrow import feather, parquet

import dgmds
from dgmds.graphs.answers.solutions import read_list

NAMES = ["=1+1", " a", "007", 'say "hi"', "two\nlines", "c", "#7"]


@pytest.fixture
def graph(tmp_path):
    """Two stars that share the leaf c."""
    edges = [0, 0, 0, 4, 4, 4], [1, 2, 5, 3, 5, 6], [1, 2, 0.25, 1, 0.75, 1]
    dgmds.save(dgmds.Problem.from_edges(7, *edges, names=NAMES), path := tmp_path / "g.arrow")
    return path


@pytest.mark.parametrize("ending", ["txt", "txt.gz", "json", "csv", "tsv", "parquet", "arrow"])
def test_verify_reads_all_that_solve_writes(cli, graph, tmp_path, ending):
    assert cli("solve", graph, "-o", answer := tmp_path / f"answer.{ending}").returncode == 0
    assert cli("verify", graph, answer).stdout == "valid: 2 vertices\n"
    assert cli("verify", graph, answer, "--threshold", 2).returncode == 1


@pytest.mark.parametrize("ending, read", [("parquet", parquet), ("arrow", feather)])
def test_a_table_explains_every_vertex(graph, tmp_path, ending, read):
    dgmds.solve(graph).save(path := tmp_path / f"answer.{ending}")
    first, second = NAMES[0], NAMES[4]
    assert read.read_table(path).to_pydict() == {
        "rank": [1, None, None, None, 2, None, None],
        "gain": [3, None, None, None, 4, None, None],
        "vertex": NAMES,
        "chosen": [True, False, False, False, True, False, False],
        "received": [0, 1, 2, 1, 0, 1, 1],
        "threshold": [1] * 7,
        "dependents": [3, None, None, None, 3, None, None],
        "strongest_neighbour": [None, first, first, second, None, second, second],
    }


def test_a_spreadsheet_does_not_run_a_name(graph, tmp_path):
    for result in dgmds.solve(graph), dgmds.marginals(graph, beta=1):
        result.save(tmp_path / "answer.csv")
        with (tmp_path / "answer.csv").open(newline="") as file:
            assert [row["vertex"] for row in csv.DictReader(file)] == ["'=1+1", *NAMES[1:]]


@pytest.mark.parametrize("command", [["solve"], ["marginals", "--beta=1"]])
def test_an_answer_does_not_replace_its_graph(cli, graph, command):
    done = cli(*command, graph, "-o", graph)
    assert done.returncode == 2 and "it is an input" in done.stderr
    assert dgmds.load(graph).n_edges == 6


@pytest.mark.parametrize("ending", ["txt", "json", "csv", "tsv", "csv.gz", "parquet"])
@pytest.mark.parametrize("name", ["a\rb", "a\r\nb", "a\r", "\x9b2J", "-2+3", "'+A1*2", "\ufeffa"])
def test_any_name_comes_back_from_an_answer(tmp_path, name, ending):
    star = dgmds.Problem.from_edges(3, [0, 0], [1, 2], names=[name, "a\nb", "a"])
    dgmds.solve(star).save(answer := tmp_path / f"answer.{ending}")
    assert read_list(answer, None, role=None)[0] == [name]


def test_the_call_writes_the_json_that_the_command_writes(cli, graph, tmp_path):
    printed = json.loads(cli("solve", graph, "--json", "-o", tmp_path / "command.json").stdout)
    dgmds.solve(graph, output=tmp_path / "call.json")
    for name in "command.json", "call.json":
        written = json.loads((tmp_path / name).read_text())
        assert written | {"seconds": 0} == printed | {"seconds": 0} and len(written) == 11


@pytest.mark.parametrize("lines", ["3\n1\n4\n9\n", "4\n1\n9\n"])
def test_a_list_of_vertices_may_have_its_size_first(tmp_path, lines):
    (path := tmp_path / "start.txt").write_text(lines)
    assert sorted(read_list(path, "gr")[0]) == ["1", "4", "9"]


def test_a_solution_with_a_stranger_is_refused(cli, graph, tmp_path):
    (tmp_path / "answer.txt").write_text("c\nnobody\n")
    done = cli("verify", graph, tmp_path / "answer.txt")
    assert done.returncode == 2 and "line 2: the graph has no vertex 'nobody'" in done.stderr


def test_plots(cli, graph, tmp_path):
    assert cli("solve", graph, "--plot", tmp_path / "g.svg").returncode == 0
    assert "2 of 7 vertices chosen" in (tmp_path / "g.svg").read_text()
    (tmp_path / "large.gr").write_text("p ds 5000 0\n")
    done = cli("solve", tmp_path / "large.gr", "--plot", tmp_path / "g.png")
    assert (done.returncode, done.stdout) == (2, "") and "up to 2,000 vertices" in done.stderr
