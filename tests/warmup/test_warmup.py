import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from threading import Event

import pytest

import dgmds
from dgmds.solver.precompile import before_presolve
from dgmds.support import precompile
from dgmds.warmup import everything
from dgmds.warmup.workloads import WORKLOADS

ROOT = Path(__file__).parents[2]


def test_the_workloads_use_every_kernel():
    """In a fresh process, where no other test has used one. Extend a workload if this fails."""
    command = [sys.executable, "-m", "tests.warmup.missed_kernels"]
    missed = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
    assert missed.stdout.split() == []


def test_warmup_compiles_in_other_processes(cli, monkeypatch):
    monkeypatch.setattr(everything, "WORKLOADS", ["texts"])
    done = cli("warmup")
    assert done.returncode == 0 and "every kernel is in" in done.stderr


def test_a_workload_that_fails_is_an_error(cli, monkeypatch):
    monkeypatch.setattr(everything, "WORKLOADS", ["unknown"])
    done = cli("warmup")
    assert done.returncode == 2 and "KeyError" in done.stderr


def test_warmup_refuses_a_folder_that_it_cannot_write(dgmds_command, tmp_path):
    (tmp_path / "file").touch()
    settings = os.environ | {"DGMDS_CACHE_DIR": str(tmp_path / "file" / "kernels")}
    done = subprocess.run([*dgmds_command, "warmup"], env=settings, capture_output=True, text=True)
    assert done.returncode == 2 and "cannot be kept in" in done.stderr


def test_the_example_compiles_nothing(dgmds_command, tmp_path):
    command = [*dgmds_command, "solve", ROOT / "examples" / "villages.csv"]
    settings = os.environ | {"DGMDS_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, env=settings, capture_output=True, text=True, check=True)
    assert "compiling" not in done.stderr and not list(tmp_path.iterdir())


def test_a_workload_ends_with_the_run_that_started_it(monkeypatch, tmp_path):
    monkeypatch.setenv("DGMDS_CACHE_DIR", str(tmp_path))
    with precompile.start_workload("whole-runs") as process:
        process.stdin.close()
        assert process.wait() == 1


@pytest.fixture
def started(monkeypatch):
    """The workloads that a process which has compiled nothing so far would start."""
    names = []

    def refuse(name, errors):
        names.append(name)
        raise OSError("no more processes")

    monkeypatch.setattr(precompile, "start_workload", refuse)
    for name, fresh in {"_expected": set(), "_started": set(), "_cold": Event()}.items():
        monkeypatch.setattr(precompile, name, fresh)
    return names


@pytest.mark.parametrize(
    ("weights", "search"), [("unit", "plain-search"), ("paper", "weighted-search")]
)
def test_later_stages_are_precompiled_once_a_kernel_is_missed(started, caplog, weights, search):
    before_presolve(dgmds.generate(vertices=99, degree=4, weights=weights), 2, True)
    assert started == []
    with caplog.at_level("INFO", "dgmds"):
        precompile.note_compiling()
        precompile.note_compiling()
    assert started == ["decimation", search] and set(started) <= set(WORKLOADS)
    assert caplog.text.count("compiling") == 1


def test_one_thread_means_one_process(started):
    precompile.note_compiling()
    before_presolve(dgmds.generate(vertices=99, degree=4), 1, True)
    assert started == []


@pytest.mark.skipif(sys.platform == "win32", reason="./run is a shell script")
def test_the_install_of_run_is_not_counted(tmp_path):
    """With a pip that only takes its time."""
    tools = tmp_path / ".venv" / "bin"
    tools.mkdir(parents=True)
    scripts = {"pip": "sleep 1", "python": f'exec {sys.executable} "$@"'}
    for name, script in scripts.items():
        (tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (tools / name).chmod(0o755)
    for name in "run", "pyproject.toml":
        shutil.copy(ROOT / name, tmp_path)
    code = "import time; from dgmds.cli.signals import process_age as age; print(time.time()-age())"
    before = time.time()
    began = subprocess.check_output(["./run", "python", "-c", code], cwd=tmp_path)
    assert float(began) > before + 0.9
