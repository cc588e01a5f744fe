"""No command overwrites an input, or loses a result to a signal or a full disk."""

import csv
import os
import signal
import subprocess
import sys

import pytest

import dgmds
from dgmds.files import memory
from dgmds.files.output import whole_file
from dgmds.graphs.build.numbering import codes_of
from tests.undated import gzipped

EDGES = "source,target,year\na,b,2001\nb,c,2002\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").mkdir()
    (tmp_path / "parts").mkdir()
    contents = {
        "in.csv": EDGES, "parts/0.csv": EDGES, "parts/1.csv": EDGES, "b.txt": "b\n",
        "costs.csv": "vertex,cost\na,2\n", "notes/a.txt": "The mill is old. The barn is new.",
        "items.csv": "id,x,y\na,0,0\nb,0,1\n",
    }  # fmt: skip
    for name, text in contents.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link.csv").symlink_to("in.csv")
    return contents


@pytest.mark.parametrize(
    "command",
    [
        "summarize notes -o notes/a.txt", "summarize notes/a.txt -o ./notes/../notes/a.txt",
        "convert in.csv in.csv", "convert in.csv link.csv", "convert parts parts/0.csv",
        "convert in.csv costs.csv --vertices costs.csv", "solve parts/*.csv -o parts/1.csv",
        "solve in.csv --keep b.txt -o b.txt", "marginals in.csv --beta 1 -o link.csv",
        "generate --like in.csv --vertices 9 -o in.csv", "select items.csv --radius 1 -o items.csv",
    ],
)  # fmt: skip
def test_an_input_is_never_overwritten(cli, files, tmp_path, command):
    done = cli(*command.split())
    assert done.returncode == 2 and "it is an input" in done.stderr
    assert {name: (tmp_path / name).read_text() for name in files} == files


def test_nor_is_standard_input(dgmds_command, tmp_path):
    with (tmp_path / "in.csv").open() as graph:
        command = [*dgmds_command, "solve", "-", "-o", "in.csv"]
        done = subprocess.run(command, stdin=graph, capture_output=True, check=False)
    assert (done.returncode, (tmp_path / "in.csv").read_text()) == (2, EDGES)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "command",
    ["solve in.csv -o", "convert in.csv", "summarize notes -o", "marginals in.csv --beta 1 -o"],
)
def test_one_signal_while_the_result_is_written_does_no_harm(
    cli, tmp_path, monkeypatch, command, number
):
    name = "out.txt" if "summarize" in command else "out.csv"
    cli(*command.split(), f"calm-{name}")
    replace, before = os.replace, signal.getsignal(number)

    def disturbed(draft, path):
        if str(path).endswith(name):
            signal.raise_signal(number)
        replace(draft, path)

    monkeypatch.setattr(os, "replace", disturbed)
    assert cli(*command.split(), name).returncode == 0
    assert (tmp_path / name).read_text() == (tmp_path / f"calm-{name}").read_text()
    assert not list(tmp_path.glob(".*")) and signal.getsignal(number) is before


def test_in_python_the_signal_comes_after_the_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_file("out") as draft:
        signal.raise_signal(signal.SIGINT)
        draft.write_text("whole")
    assert (tmp_path / "out").read_text() == "whole"


def test_slow_work_ends_at_once_and_leaves_no_draft(tmp_path):
    code = (
        "import signal; from dgmds.files.output import whole_file\n"
        "with whole_file('out', slow=True) as draft: draft.touch(); signal.raise_signal(15)"
    )
    path = os.pathsep.join(sys.path)
    done = subprocess.run([sys.executable, "-c", code], env={"PYTHONPATH": path}, check=False)
    assert done.returncode == -signal.SIGTERM and not list(tmp_path.glob("*out"))


def test_sigterm_during_a_long_read_leaves_no_scratch_files(tmp_path):
    code = (
        "import os, signal, tempfile; from dgmds.cli import signals\n"
        "signals.READING_GRACE = 0.01\n"
        "with signals.while_reading(signals.Clock()), tempfile.TemporaryDirectory(dir='parts'):\n"
        "    signal.raise_signal(15); os.read(os.pipe()[0], 1)"
    )
    path = os.pathsep.join(sys.path)
    done = subprocess.run([sys.executable, "-c", code], env={"PYTHONPATH": path}, check=False)
    assert done.returncode == 143 and len(list((tmp_path / "parts").iterdir())) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
@pytest.mark.parametrize("command", ["verify in.csv b.txt", "convert in.csv -"])
def test_a_full_standard_output_is_an_error_like_any_other(dgmds_command, command):
    full = os.open("/dev/full", os.O_WRONLY)
    done = subprocess.run(
        [*dgmds_command, *command.split()],
        stdout=full,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )
    os.close(full)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.endswith("cannot write standard output: No space left on device\n")


FORMULAS = ["=1+1", "-2+3", "+A1*2", "@SUM(A1)", " =1", "'=1"]
HARMLESS = ["-5", "+1.5e3", "@handle", "-", "a=b", "'tis"]


@pytest.mark.parametrize("command", ["convert g.arrow", "solve g.arrow -o"])
def test_a_spreadsheet_runs_no_name(cli, tmp_path, command):
    names = FORMULAS + HARMLESS
    dgmds.save(dgmds.load([(name, "hub") for name in names]), "g.arrow")
    assert cli(*command.split(), "out.csv").returncode == 0
    with (tmp_path / "out.csv").open(newline="") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {"'" + name for name in FORMULAS} | {*HARMLESS} <= cells
    if "convert" in command:
        assert sorted(dgmds.load("out.csv").names_of(range(13))) == sorted([*names, "hub"])


def test_no_control_character_reaches_the_terminal(cli, tmp_path, monkeypatch):
    (tmp_path / "g\x9b.txt").write_text("\x9b2J a\n\x9b2J b\n")
    (tmp_path / "notes/a.txt").write_text("The mill \x9b2J is \x1b[1m old.")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for command in "solve g\x9b.txt", "convert g\x9b.txt -", "summarize notes --all":
        done = cli(*command.split(" "))
        assert done.stdout and not {"\x9b", "\x1b"} & {*done.stdout, *done.stderr}


def test_the_limit_of_a_container_counts(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("123456789\n")
    monkeypatch.setattr(memory, "folders", lambda _: [tmp_path / "notes", tmp_path])
    assert memory.memory_limit() == 123456789


def test_a_file_that_unpacks_too_far_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    (tmp_path / "g.gz").write_bytes(gzipped(b"1 2\n" * (1 << 20)) * 50)
    given = []

    def counted(ends):
        given.append(len(ends.start))
        return codes_of(ends)

    monkeypatch.setattr("dgmds.graphs.read.edgelist.codes_of", counted)
    with pytest.raises(dgmds.InputError, match="unpacks to over 250 times"):
        dgmds.load("g.gz")
    assert sum(given) < 3 * 10**6  # of 10⁸ ends
