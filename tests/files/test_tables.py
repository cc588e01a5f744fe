import pytest

from dgmds import InputError
from dgmds.files.tables import open_table


def test_a_last_column_that_is_mostly_empty(tmp_path):
    (path := tmp_path / "survey").write_text("id,comment\n1,\n2,\n3,\n4,too slow\n5,\n")
    with open_table(path) as table:
        assert table.read(["comment"]).to_pydict() == {"comment": ["", "", "", "too slow", ""]}


def test_json_is_no_table(tmp_path):
    (path := tmp_path / "costs.json").write_text('{"a": 1, "b": 2}')
    with pytest.raises(InputError, match="it is JSON"), open_table(path):
        pass
