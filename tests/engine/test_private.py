"""A private Ray, started the way a user starts it, in a namespace with no route out."""

import json
import os
import re
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from dgmds.sharding.splitting import split_graph
from tests.engine.scenarios import graph
from tests.offline import PATIENCE, tls_settings, wait_until

pytestmark = pytest.mark.xdist_group("ray")


def inhabitants(namespace):
    """The living processes in a namespace, but for its keeper."""
    network = Path(f"/proc/{namespace.keeper.pid}/ns/net").readlink()
    found = []
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if Path(f"/proc/{process.pid}/ns/net").readlink() == network:
                found.append((process.pid, process.name()))
    return [name for pid, name in found if pid != namespace.keeper.pid]


@pytest.mark.skipif(not shutil.which("strace"), reason="watching connections needs strace")
def test_it_has_a_token_keeps_to_tls_stays_on_the_machine_and_leaves_nothing(offline, tmp_path):
    home, trace = tmp_path / "home", tmp_path / "trace"
    home.mkdir()
    watch = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "trace=connect,sendto", "-o", trace]
    program = [sys.executable, "-m", "tests.engine.scenarios", "private"]
    result = offline.run(*watch, *program, env={"HOME": str(home), **tls_settings(tmp_path)})
    assert result.returncode == 0, result.stderr
    found = json.loads(result.stdout)
    mode, token = found["token"]
    assert (mode, len(token), found["node"]) == ("token", 64, "127.0.0.1")
    assert found["size"] > 0 and found["changed"] == [] and found["handler kept"]
    assert found["links"] == ["SSLSocket", "SSLSocket"]
    reached = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', trace.read_text()))
    assert reached and reached <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert {path.name for path in home.iterdir()} <= {".cache"}


@pytest.mark.parametrize("moment", ["starting", "sweeping"])
def test_ctrl_c_leaves_no_process(offline, tmp_path, moment):
    split_graph(graph(), tmp_path / "shards", 2)
    command = [sys.executable, "-m", "dgmds", "marginals", tmp_path / "shards", "--beta=2"]
    # A shell's background job inherits an ignored SIGINT.
    options = {
        "process_group": 0,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with offline.start(*command, "--sweeps=100000000", "--blocks=2", **options) as process:
        try:
            if moment == "starting":
                wait_until(lambda: "raylet" in inhabitants(offline), "Ray is starting")
            else:
                assert any(line.startswith("Ray: actors 2") for line in process.stderr)
            os.killpg(process.pid, signal.SIGINT)
            _, errors = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert process.returncode == 130 and "Traceback" not in errors, errors
    assert inhabitants(offline) == []
