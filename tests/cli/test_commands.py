"""solve, marginals, generate and ensemble, as a user types them."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest

import dgmds
from dgmds.cli.main import COMMANDS


@pytest.fixture
def path_graph(tmp_path):
    path = tmp_path / "path.txt"
    path.write_text("ash birch\nbirch cedar\n")
    return path


def test_solve_prints_names_and_keeps_notes_apart(cli, path_graph):
    done = cli("solve", path_graph)
    assert (done.returncode, done.stdout) == (0, "birch\n")
    assert "3 vertices, 2 edges" in done.stderr
    assert "\x1b" not in done.stderr


def test_solve_as_json(cli, path_graph, tmp_path):
    answer = json.loads(cli("solve", path_graph, "--json", "--seed", 7).stdout)
    assert answer.pop("seconds") > 0
    assert answer == {
        "size": 1, "cost": 1, "vertices": ["birch"], "lower_bound": 1, "optimal": True,
        "covered": 3, "covered_bound": None, "n_vertices": 3, "n_edges": 2, "seed": 7,
    }  # fmt: skip


@pytest.mark.parametrize("name", ["set.txt", "set.json", "set.csv"])
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_what_solve_writes_verifies(cli, path_graph, tmp_path, name, flags):
    assert cli("solve", path_graph, "-o", tmp_path / name, *flags).returncode == 0
    assert cli("verify", path_graph, tmp_path / name).returncode == 0


def test_a_competition_entry_reads_standard_input(dgmds_command):
    instance = "c a path\np ds 4 2\n1 2\n2 3\n"
    done = subprocess.run([*dgmds_command, "solve"], input=instance, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "2\n2\n4\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "nowhere.txt"], "nowhere.txt"),
        (["solve", "GRAPH", "-o", "no/folder/set.txt"], "does not exist"),
        (["solve", "GRAPH", "--beta", "nan"], "beta"),
        (["marginals", "GRAPH", "--beta", "8:1"], "FROM:TO:STEP"),
        (["marginals", "GRAPH", "--beta", "1", "-o", "table.xls"], ".csv"),
        (["ensemble", "--degree", "-3"], "degree"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(cli, path_graph, arguments, cause):
    done = cli(*(path_graph if word == "GRAPH" else word for word in arguments))
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_a_valid_set(dgmds_command, tmp_path, number):
    graph = dgmds.generate(vertices=20_000, degree=8, weights="unit")
    dgmds.save(graph, tmp_path / "graph.arrow")
    command = [*dgmds_command, "solve", tmp_path / "graph.arrow", "--time-limit", "600", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"20,000 vertices" in process.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        process.send_signal(number)
        stdout, stderr = process.communicate(timeout=120)
    assert (process.returncode, b"Traceback" in stderr) == (0, False)
    assert dgmds.verify(graph, json.loads(stdout)["vertices"])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(dgmds_command, path_graph):
    ours, theirs = os.openpty()
    command = [*dgmds_command, "solve", path_graph, "--method", "bpd"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        screen = b""
        with contextlib.suppress(OSError):  # how Linux says that the other end has closed
            while piece := os.read(ours, 4096):
                screen += piece
        assert process.stdout.read() == b"birch\n"
    os.close(ours)
    assert b"pruning" in screen


def test_help_imports_nothing_heavy_and_solve_no_ray(path_graph):
    script = f"""
import sys
from dgmds.cli.main import dgmds as group
group.main(["--help"], standalone_mode=False)
assert not {{"numpy", "numba", "pyarrow", "matplotlib", "nltk"}} & set(sys.modules)
group.main(["solve", {str(path_graph)!r}], standalone_mode=False)
assert "ray" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(command in done.stdout for command in COMMANDS)


def test_every_public_name_loads():
    assert all(callable(getattr(dgmds, name)) for name in dgmds.__all__)


def test_marginals_of_a_generated_graph(cli, tmp_path):
    graph, table = tmp_path / "pairs.gr", tmp_path / "q1.csv"
    cli("generate", "regular", "--vertices", 4, "--degree", 1, "--weights", "unit", "-o", graph)
    done = cli("marginals", graph, "--beta", 20, "--sweeps", 90, "--json", "-o", table)
    result = json.loads(done.stdout)
    assert (result["converged"], result["sweeps"]) == (True, 90)
    assert (result["rho"], result["entropy"]) == pytest.approx((0.5, 0.34657), abs=1e-4)
    rows = [line.split(",") for line in table.read_text().splitlines()[1:]]
    assert {int(name): round(float(q1), 4) for name, q1 in rows} == dict.fromkeys(range(1, 5), 0.5)


def test_scans_give_a_table_and_a_plot(cli, path_graph, tmp_path):
    for command in ["marginals", path_graph], ["ensemble", "--degree", 2, "--population", 1000]:
        table, plot = tmp_path / f"{command[0]}.csv", tmp_path / f"{command[0]}.svg"
        assert cli(*command, "--beta", "1:2:0.5", "-o", table, "--plot", plot).returncode == 0
        assert len(table.read_text().splitlines()) == 4
        assert "<svg" in plot.read_text()
