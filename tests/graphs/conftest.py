import logging

import pytest

import dgmds


@pytest.fixture
def read(tmp_path, caplog):
    """Save text or bytes under a name, and load it. Notes go to `caplog`."""
    caplog.set_level(logging.INFO, "dgmds")

    def read(content, name="graph.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return dgmds.load(path, **options)

    return read
