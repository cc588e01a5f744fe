import json

import pyarrow as pa
import pytest
from pyarrow import parquet

from dgmds.selection.reading import read_items
from dgmds.selection.request import SelectRequest


@pytest.fixture
def saved(tmp_path):
    """Saves text as it is, a table as Parquet, and anything else as JSON."""

    def save(name, content, **options):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pa.Table):
            parquet.write_table(content, path, **options)
        else:
            path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return path

    return save


@pytest.fixture
def read():
    """The items of a source. Keywords are those of `select`, with a count if they have no other."""

    def read(source, id=None, extra=(), **keywords):
        return read_items(source, SelectRequest(count=1, **keywords), id=id, extra=extra)

    return read
