"""A private Ray, started the way a user starts it, in a namespace with no route out."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from dgmds.engine.ray import fork_server
from dgmds.engine.ray.internals import takes_forked_workers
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
    assert (fork_server.__file__ in found["worker's parent"]) == takes_forked_workers()
    reached = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', trace.read_text()))
    assert reached and reached <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert {path.name for path in home.iterdir()} <= {".cache"}


def test_a_forked_worker_has_its_clients_command_and_environment(tmp_path, monkeypatch):
    """Once the server is gone, the client runs the command itself."""
    monkeypatch.chdir(tmp_path)  # the path of a socket must be short
    (script := tmp_path / "default_worker.py").write_text(
        "import os, sys\n"
        "forked = 'colorsys' in sys.modules\n"
        "with open(sys.argv[1], 'a') as file: print(os.environ['MARK'], forked, file=file)"
    )
    command = [sys.executable, script, tmp_path / "log"]
    with fork_server.serving("socket", ["colorsys"]) as prefix:
        subprocess.run([*prefix, *command], env=os.environ | {"MARK": "first"}, check=True)
    subprocess.run([*prefix, *command], env=os.environ | {"MARK": "second"}, check=True)
    assert (tmp_path / "log").read_text() == "first True\nsecond False\n"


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
