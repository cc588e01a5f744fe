import errno
import json
import logging
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyarrow import feather

import dgmds
from dgmds.bp import coordinator
from dgmds.bp.decimation import decimate
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.engine.run import run_on_blocks
from dgmds.errors import InputError, OutputError
from dgmds.store import checkpoints
from dgmds.store import folder as storage
from tests.oracles import random_problem

PROBLEM = random_problem(5, n=300, degree=6)


class CrashError(Exception):
    pass


@pytest.fixture(autouse=True)
def after_every_step(monkeypatch):
    monkeypatch.setattr(checkpoints, "WORK_FOR_EACH_SAVE", 0)


def run(folder, crash_at=None, problem=PROBLEM, seed=0):
    """The answer, and how many steps this run took."""
    steps = []

    def progress(stage, done):
        steps.append(done)
        if len(steps) == crash_at:
            raise CrashError

    def job(blocks, saved):
        settings = Settings(step=0.05, seed=seed)
        return decimate(blocks, settings, progress=progress, checkpoints=saved).tolist()

    placement = Placement(threads=1, checkpoint=folder)
    return run_on_blocks(problem, placement, job, identity={"seed": seed}), len(steps)


@pytest.fixture
def crashed(tmp_path):
    """A folder with the checkpoints of steps 8 and 9."""
    with pytest.raises(CrashError):
        run(tmp_path, crash_at=10)
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_resumed_run_skips_the_steps_made_and_gives_the_same_answer(crashed):
    assert sorted(path.name for path in crashed.iterdir()) == [
        "checkpoint-000008",
        "checkpoint-000009",
    ]
    answer, steps = run(None)
    assert run(crashed) == (answer, steps - 9)
    assert len(list(crashed.iterdir())) == 2


@pytest.mark.parametrize("name", ["manifest.json", "block-0000.arrow"])
@pytest.mark.parametrize("harm", ["delete", "cut", "flip"])
def test_a_torn_checkpoint_falls_back_to_the_one_before(crashed, name, harm):
    path = crashed / "checkpoint-000009" / name
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.unlink()
    if harm != "delete":
        path.write_bytes(data if harm == "flip" else data[:100])
    answer, steps = run(None)
    assert run(crashed) == (answer, steps - 8)


def test_with_both_torn_the_run_starts_over(crashed):
    for path in crashed.glob("*/block-*"):
        path.write_bytes(b"")
    assert run(crashed) == run(None)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"seed": 1}, "seed was 0 and is now 1"),
        ({"problem": random_problem(6, n=300, degree=6)}, "another graph"),
        ({"problem": PROBLEM.with_threshold(0.4)}, "other thresholds"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_left_alone(crashed, change, cause):
    before = contents(crashed)
    with pytest.raises(InputError, match=cause):
        run(crashed, **change)
    assert contents(crashed) == before


def test_a_newer_format_is_refused(crashed):
    path = crashed / "checkpoint-000009" / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    with pytest.raises(InputError, match=r"format version 99.*upgrade"):
        run(crashed)


def test_a_full_disk_is_named_and_harms_no_earlier_checkpoint(crashed, monkeypatch):
    def write(self, data):
        if len(data):
            raise OSError(errno.ENOSPC, "full")

    before = contents(crashed)
    with monkeypatch.context() as patch, pytest.raises(OutputError, match="No space left"):
        patch.setattr(storage._Summing, "write", write)
        run(crashed)
    assert contents(crashed) == before


def test_other_files_in_the_folder_stay(tmp_path):
    (tmp_path / "checkpoint-notes").write_text("mine")
    run(tmp_path)
    assert (tmp_path / "checkpoint-notes").read_text() == "mine"


def test_saves_are_spaced_by_their_own_cost(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "WORK_FOR_EACH_SAVE", 1e9)
    run(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["checkpoint-000001"]


def ring_with_chords():
    source = np.tile(np.arange(40), 2)
    target = np.concatenate([source[:40] + 1, 7 * source[:40] + 3]) % 40
    return dgmds.Problem.from_edges(40, source, target, 0.4 + source % 4 / 5)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_run_resumes_from_a_checkpoint_of_each_version(tmp_path, caplog, version):
    """The fixture was saved after the fifth step."""
    caplog.set_level(logging.INFO, "dgmds")
    folder = shutil.copytree(
        Path(__file__).with_name(f"checkpoints-v{version}"), tmp_path / "saved"
    )
    block = feather.read_table(folder / "checkpoint-000005/block-0000.arrow")
    occupied = np.flatnonzero(np.array(block["turn"][0].as_py()) >= 0).tolist()
    solution = dgmds.solve(ring_with_chords(), method="bpd", checkpoint=folder)
    assert "resuming from" in caplog.text
    assert len(occupied) >= 5 and set(occupied) < set(solution.vertices)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_three_blocks_resume_from_a_checkpoint_of_each_version(tmp_path, version):
    """The fixture was saved after the fifth step. The run that went on chose `chosen.json`."""
    fixture = Path(__file__).with_name(f"split-checkpoints-v{version}")
    problem, owner = ring_with_chords(), np.arange(40) % 3
    saves = checkpoints.open_checkpoints(
        shutil.copytree(fixture, tmp_path / "saved"), problem, owner, {}
    )
    expected = json.loads((fixture / "chosen.json").read_text())
    blocks = LocalBlocks(problem, owner=owner)
    occupied = saves.resume(blocks)["occupied"]
    first = coordinator.chosen(blocks).tolist()
    assert occupied >= 5 and first == expected[:occupied]
    chosen = decimate(blocks, Settings(), checkpoints=saves).tolist()
    assert dgmds.verify(problem, chosen).valid and len(chosen) <= len(expected) + 1
    assert chosen[:occupied] == first


def test_a_summary_runs_on_in_a_checkpoint_folder_of_version_1(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("summary-checkpoints-v1"), tmp_path / "saved")
    text = (folder / "text.txt").read_text()
    summary = dgmds.summarize(text, words=12, checkpoint=folder)
    assert summary.words > 0 and str(summary) == str(dgmds.summarize(text, words=12))


def test_a_timed_search_goes_on_from_its_best_set(tmp_path, monkeypatch):
    from dgmds.search import auto

    problem = dgmds.generate(vertices=400, degree=8, weights="paper")
    starts = []

    class Watched(auto.Search):
        def improve(self):
            starts.append(int(self.start.sum()))
            self.timed = False  # so that it ends by itself
            super().improve()

    monkeypatch.setattr(auto, "Search", Watched)
    monkeypatch.setattr("dgmds.search.improve.rounds.DEFAULT_WORK", 5_000_000)
    options = {"time_limit": 3600, "checkpoint": tmp_path, "step": 1.0}  # a poor decimation
    first, second = dgmds.solve(problem, **options), dgmds.solve(problem, **options)
    assert starts[0] > first.size == starts[1] >= second.size


def test_the_set_of_a_search_on_blocks_comes_back(tmp_path):
    owner = np.arange(300) % 3
    before, after = (LocalBlocks(PROBLEM, owner=owner) for _ in range(2))
    saves = checkpoints.open_checkpoints(tmp_path, PROBLEM, owner, {})
    coordinator.set_chosen(before, np.arange(0, 300, 7))
    saves.of(checkpoints.SEARCH).save(before, {})
    assert saves.resume(after) is None
    assert saves.of(checkpoints.SEARCH).resume(after) == {}
    assert coordinator.chosen(after).tolist() == list(range(0, 300, 7))


def test_a_run_in_process_imports_no_ray(tmp_path):
    code = """if True:
        import sys
        from dgmds.engine.placement import Placement
        from dgmds.engine.run import run_on_blocks
        from dgmds.model.problem import Problem
        problem, placement = Problem.from_edges(2, [0], [1]), Placement(checkpoint=sys.argv[1])
        run_on_blocks(problem, placement, lambda blocks, saved: None, identity={})
        sys.exit("ray" in sys.modules)
    """
    assert subprocess.run([sys.executable, "-c", code, tmp_path]).returncode == 0
