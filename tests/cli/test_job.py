import logging

import pytest

from dgmds.cli import job


@pytest.fixture
def submit(tmp_path, monkeypatch):
    """Gives a job's exit code. It runs in a folder that is named as Ray's are."""
    (tmp_path / "working_dir_files").mkdir()
    monkeypatch.chdir(tmp_path / "working_dir_files")
    progress = logging.getLogger("dgmds.progress")
    monkeypatch.setattr(progress, "filters", [])
    level = progress.level

    def run(command, *arguments):
        monkeypatch.setattr("sys.argv", ["script.py", *arguments])
        with pytest.raises(SystemExit) as ending:
            job.run_job(command)
        return ending.value.code

    yield run
    progress.setLevel(level)


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("chosen.txt", "Ray deletes"),
        ("answer/", "Ray deletes"),
        ("file:///no/such/folder/chosen.txt", "cannot write"),
        ("nowhere://me:hunter2@host/chosen.txt", "cannot open nowhere://host"),
        ("nowhere://me:hunter/2@host", "nowhere://host names no file"),
    ],
)
def test_an_output_that_would_be_lost_is_refused(submit, capsys, output, cause):
    assert submit("solve", "graph.txt", "-o", output) == 2
    error = capsys.readouterr().err
    assert cause in error and "hunter" not in error


@pytest.mark.parametrize(
    ("command", "output"),
    [
        ("solve", "nowhere://bucket/answer/"),
        ("solve", "nowhere://bucket/answer/?region=here"),
        ("partition", "nowhere://bucket/shards"),
    ],
)
def test_a_folder_at_a_uri_is_left_to_the_command(submit, monkeypatch, command, output):
    monkeypatch.setattr(job, "main", (calls := []).append)
    assert submit(command, "edges/", "-o", output) == 0
    assert calls == [[command, "--address=auto", "edges/", "-o", output]]


def test_a_file_at_a_uri_is_uploaded(submit, monkeypatch, tmp_path):
    monkeypatch.setattr(job, "main", lambda arguments: job.Path(arguments[-1]).write_text("7\n"))
    assert submit("solve", "graph.txt", "-o", (tmp_path / "chosen.txt").as_uri()) == 0
    assert (tmp_path / "chosen.txt").read_text() == "7\n"
