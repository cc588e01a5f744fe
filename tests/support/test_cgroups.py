import os

import pytest

from dgmds.support import cgroups
from dgmds.support.control import thread_count

V1 = "4:memory:/other\n3:cpu,cpuacct:/pod/box"


@pytest.mark.parametrize(
    ("own", "files", "threads"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "12800000 100000"}, 64),
        ("0::/pod/box", {"pod/box/cpu.max": "max 100000", "pod/cpu.max": "250000 100000"}, 3),
        (V1, {"cpu/pod/box/cpu.cfs_quota_us": "400", "cpu/pod/box/cpu.cfs_period_us": "100"}, 4),
        (V1, {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"}, 3),
        (V1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
        ("", {}, 64),
    ],
)
def test_threads_keep_to_a_container_s_quota(tmp_path, monkeypatch, request, own, files, threads):
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text and f"{text}\n")
    monkeypatch.setattr(cgroups, "_GROUPS", tmp_path)
    monkeypatch.setattr(cgroups, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    cgroups.cpu_quota.cache_clear()
    request.addfinalizer(cgroups.cpu_quota.cache_clear)
    assert (thread_count(None), thread_count(100)) == (threads, 100)
