import shutil
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import dgmds
from dgmds.store import answers

NAMES = pa.array([2**63 + 5, 7, 2**40, 9], pa.uint64())
FIRST, SECOND = (
    pa.table({"vertex": NAMES, "chosen": np.array(marks, bool)})
    for marks in ([1, 0, 0, 1], [0, 1, 0, 0])
)


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_other_programs_read_the_folder_as_one_table(tmp_path, monkeypatch):
    monkeypatch.setattr(answers, "ROWS_A_PART", 3)
    answers.write_answer(tmp_path, FIRST)
    assert len(answers.find_answer(tmp_path)) == 2
    assert parquet.read_table(tmp_path) == FIRST
    rows = duckdb.sql(f"from '{tmp_path}/*.parquet' select vertex where chosen").fetchall()
    assert rows == [(2**63 + 5,), (9,)]


def test_a_new_answer_replaces_the_old_one_and_what_a_killed_run_left(tmp_path):
    answers.write_answer(tmp_path, FIRST)
    (tmp_path / "answer-0123abcd-00000.parquet.77aa.draft").write_bytes(b"PAR1")
    answers.write_answer(tmp_path, SECOND)
    assert parquet.read_table(tmp_path) == SECOND
    assert len(listing(tmp_path)) == 3


def test_a_write_that_fails_leaves_the_old_answer(tmp_path):
    answers.write_answer(tmp_path, FIRST)
    before = listing(tmp_path)
    with pytest.raises(KeyboardInterrupt), answers.writing(tmp_path, 2) as attempt:
        attempt.add(0, SECOND)
        assert not (tmp_path / "_SUCCESS").exists()
        assert answers.chosen_names(tmp_path) == [2**63 + 5, 9]
        raise KeyboardInterrupt
    assert listing(tmp_path) == before


def test_an_unfinished_or_incomplete_answer_is_refused(tmp_path):
    with answers.writing(tmp_path, 2) as attempt:
        attempt.add(0, FIRST)
        attempt.add(1, SECOND)
        with pytest.raises(dgmds.InputError, match="did not finish"):
            answers.chosen_names(tmp_path)
    (tmp_path / attempt.name_of(1)).unlink()
    with pytest.raises(dgmds.InputError, match=r"00001\.parquet is missing"):
        answers.chosen_names(tmp_path)


def test_parts_that_another_program_wrote_are_an_answer_too(tmp_path):
    parquet.write_table(pa.table({"chosen": [1, 0], "vertex": ["a", "b"]}), tmp_path / "0.parquet")
    assert answers.chosen_names(tmp_path) == ["a"]
    (tmp_path / "1.parquet").write_text("vertex,chosen\n")
    with pytest.raises(dgmds.InputError, match=r"1\.parquet is not a part of an answer"):
        answers.chosen_names(tmp_path)


def test_a_folder_with_other_files_or_inside_the_input_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(dgmds.OutputError, match=r"holds 'notes\.txt'"):
        answers.write_answer(tmp_path, FIRST)
    with pytest.raises(dgmds.OutputError, match="would become part of"):
        answers.check_place(tmp_path / "answer", [tmp_path])
    answers.check_place(tmp_path / "answer", [tmp_path / "ans"])
    assert listing(tmp_path) == {"notes.txt": b"mine"}


@pytest.mark.parametrize("version", [1, 2])
def test_every_version_opens(tmp_path, version):
    fixture = Path(__file__).with_name(f"answer-v{version}")
    assert answers.chosen_names(shutil.copytree(fixture, tmp_path / "moved")) == ["b", "d"]
