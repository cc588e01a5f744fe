import pytest

from tests.text.read.makers import as_bytes


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes under a name, and gives the path."""

    def save(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(as_bytes(content))
        return tmp_path / name

    return save
