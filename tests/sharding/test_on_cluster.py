import json

import pytest

from dgmds.sharding.splitting import split_graph
from dgmds.store.shards import Shards
from tests.sharding.test_from_parts import rows_with, written

pytestmark = pytest.mark.xdist_group("ray")


def test_ray_tasks_in_an_object_store_write_the_shards_that_threads_write(on_ray, s3, tmp_path):
    folder, _ = written(rows_with("uuid"), tmp_path / "edges")
    s3.copy(folder, "s3://bucket/to-split")
    flags = "--blocks", 3, "--address", "auto", "--json", "-o", "s3://bucket/split"
    result = s3.dgmds("partition", "s3://bucket/to-split/", *flags)
    assert result.returncode == 0, result.stderr
    expected = split_graph(folder, tmp_path / "expected", 3)
    assert json.loads(result.stdout)["cut_edges"] == expected.manifest["cut_edges"]
    assert len(s3.files("s3://bucket/split")) == 7  # and no scratch
    s3.copy("s3://bucket/split", tmp_path / "found")
    found = Shards.open(tmp_path / "found")
    assert found.fingerprint() == expected.fingerprint()
    assert found.files()[1].names() == expected.files()[1].names()
