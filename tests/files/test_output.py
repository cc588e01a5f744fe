import pytest

from dgmds import OutputError
from dgmds.files.output import whole_file


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    path = tmp_path / "answer.txt"
    path.write_text("old")
    with pytest.raises(OutputError, match="No space"), whole_file(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("answer.txt", "old")]


def test_a_link_is_written_through_and_the_mode_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with whole_file(link) as draft:
        draft.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("no/file", "does not exist")])
def test_a_bad_place_is_named(tmp_path, name, cause):
    with pytest.raises(OutputError, match=cause), whole_file(tmp_path / name):
        pass
