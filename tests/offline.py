"""Network namespaces with no route out, with one Ray cluster and one object store for all tests.

Nothing here starts Ray in the test process. `python -m tests.offline COMMAND...` runs any command,
such as a benchmark, in such a namespace.
"""

import atexit
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
RAY = [sys.executable, "-m", "ray.scripts.scripts"]
SUBNET = "10.77.0"
HEAD = f"{SUBNET}.1"
PATIENCE = 480  # seconds, enough for a busy machine that has yet to compile the kernels
# Whoever is not root becomes root of a user namespace, and may then make the others.
AS_ROOT = [] if getattr(os, "geteuid", int)() == 0 else ["--user", "--map-root-user"]
JOIN_AS_ROOT = ["--user", "--preserve-credentials"] if AS_ROOT else []
# With all of these given, no client looks for a cloud.
STORE_CLIENT = {
    "AWS_ENDPOINT_URL": f"http://{HEAD}:8333",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_ACCESS_KEY_ID": "tester",
    "AWS_SECRET_ACCESS_KEY": "not-a-secret",
    "AWS_EC2_METADATA_DISABLED": "true",
}


def why_unavailable():
    """None if namespaces can be made here."""
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        return f"network namespaces need {', '.join(missing)}"
    probe = ["unshare", *AS_ROOT, "--net", "--mount", "ip", "link", "add", "lan", "type", "bridge"]
    result = subprocess.run(probe, capture_output=True, text=True)
    return f"no network namespace can be made: {result.stderr}" if result.returncode else None


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)
    return result


def tls_settings(folder):
    """The environment under which Ray uses TLS, with a new certificate for our addresses."""
    if not shutil.which("openssl"):
        pytest.skip("making a certificate needs openssl")
    key, certificate = str(folder / "tls.key"), str(folder / "tls.crt")
    names = f"subjectAltName=DNS:localhost,IP:127.0.0.1,IP:{HEAD}"
    make = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    make += ["-nodes", "-subj", "/CN=ray", "-addext", names, "-keyout", key, "-out", certificate]
    subprocess.run(make, check=True, capture_output=True)
    files = {"SERVER_KEY": key, "SERVER_CERT": certificate, "CA_CERT": certificate}
    return {"RAY_USE_TLS": "1"} | {f"RAY_TLS_{name}": path for name, path in files.items()}


class Namespace:
    """A network with only loopback, and its own mounts. It lasts until its keeper's input ends."""

    def __init__(self, parent=None):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("RAY_", "AWS_"))}
        self.environment = inherited | STORE_CLIENT
        make = [*parent.enter, "unshare"] if parent else ["unshare", *AS_ROOT]
        keep = ["sh", "-c", "ip link set lo up && echo up && exec cat"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.keeper = subprocess.Popen([*make, "--net", "--mount", *keep], **pipes)
        assert self.keeper.stdout.readline() == b"up\n"
        self.enter = ["nsenter", f"--target={self.keeper.pid}", *JOIN_AS_ROOT, "--net", "--mount"]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.keeper.communicate()

    def start(self, *command, env=None, cwd=ROOT, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        line = [*self.enter, "env", f"--chdir={cwd}", *map(str, command)]
        return subprocess.Popen(line, env=self.environment | (env or {}), **options)

    def run(self, *command, **options):
        with self.start(*command, **options) as process:
            try:
                output = process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        return subprocess.CompletedProcess(command, process.returncode, *output)

    def shell(self, script):
        result = self.run("sh", "-ec", script)
        assert result.returncode == 0, result.stderr

    def dgmds(self, *arguments, **options):
        return self.run(sys.executable, "-m", "dgmds", *arguments, **options)

    def python(self, code, *arguments, **options):
        return self.run(sys.executable, "-c", code, *arguments, **options)


class Cluster(Namespace):
    """A Ray head on a bridge. What runs here has the cluster's address and token."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.workers = 0
        (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
        self.environment |= {
            "HOME": str(folder),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "disabled",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",  # nodes need addresses on the bridge
            "RAY_worker_niceness": "0",  # or tests that run beside these would starve them
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "DGMDS_WAIT": "0",  # no node joins unless a test brings one
        }
        self.shell(
            f"ip link add lan type bridge; ip address add {HEAD}/24 dev lan; ip link set lan up"
        )

    @contextmanager
    def head(self):
        flags = ["--head", "--port=6379", "--dashboard-host=127.0.0.1", "--num-cpus=2"]
        with self._node(self, HEAD, "--disable-usage-stats", *flags):
            self.environment["RAY_ADDRESS"] = f"{HEAD}:6379"
            yield self

    @contextmanager
    def worker(self, cpus=1):
        """Another node, in a namespace of its own. Gives that, with `ip` and `ray`, its process."""
        self.workers += 1
        cable = f"cable{self.workers}"
        with Namespace(self) as node:
            node.environment, node.ip = self.environment, f"{SUBNET}.{self.workers + 1}"
            self.shell(
                f"ip link add {cable} type veth peer name eth0 netns {node.keeper.pid};"
                f" ip link set {cable} master lan up"
            )
            node.shell(f"ip address add {node.ip}/24 dev eth0; ip link set eth0 up")
            # Older Ray puts a worker's files in the head's folder, and notes its address there.
            node.shell(f"mount -t tmpfs tmpfs '{self._temp_folder(HEAD)}'")
            flags = [f"--address={HEAD}:6379", f"--num-cpus={cpus}"]
            with self._node(node, node.ip, *flags) as node.ray:
                yield node

    def _temp_folder(self, ip):
        return self.folder / ip.rpartition(".")[2]

    @contextmanager
    def _node(self, namespace, ip, *flags):
        import ray  # noqa: F401, I001  (it brings psutil)
        import psutil

        own = self._temp_folder(ip)
        log = own.with_suffix(".log")
        command = [*RAY, "start", "--block", f"--node-ip-address={ip}", f"--temp-dir={own}"]
        command += ["--object-store-memory=500000000", *flags]
        with log.open("w") as output:
            environment = {"PYTHONUNBUFFERED": "1"}
            process = namespace.start(*command, env=environment, stdout=output, stderr=output)
        try:
            wait_until(lambda: "--block" in log.read_text() or process.poll(), "Ray has started")
            assert process.poll() is None, log.read_text()
            yield process
        finally:
            with suppress(psutil.Error):
                descendants = psutil.Process(process.pid).children(recursive=True)
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(10)
                for descendant in descendants:
                    with suppress(psutil.Error):
                        descendant.kill()
            process.kill()
            process.wait()


class Store:
    """SeaweedFS on the head, with the bucket `s3://bucket`. Only its `network` can reach it."""

    def __init__(self, network):
        self.network = network
        self.dgmds, self.python = network.dgmds, network.python

    def copy(self, source, target):
        """Copy a file or folder, from a path to a URI or the other way."""
        self._do("copy", source, target)

    def files(self, uri):
        """The paths of the files under a URI, from there on."""
        return sorted(self._do("files", uri).splitlines())

    def _do(self, *arguments):
        result = self.network.run(sys.executable, ROOT / "tests/store_client.py", *arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout

    @contextmanager
    def serving(self):
        (data := self.network.folder / "store").mkdir()
        keys = {"accessKey": "AWS_ACCESS_KEY_ID", "secretKey": "AWS_SECRET_ACCESS_KEY"}
        user = {"name": "tester", "actions": ["Admin", "Read", "Write", "List"]}
        user["credentials"] = [{key: STORE_CLIENT[name] for key, name in keys.items()}]
        (data / "keys.json").write_text(json.dumps({"identities": [user]}))
        command = ["weed", "server", f"-dir={data}", f"-ip={HEAD}", "-master.telemetry=false"]
        command += ["-s3", f"-s3.config={data / 'keys.json'}", "-s3.port.iceberg=0"]
        command += ["-master.volumeSizeLimitMB=256", "-volume.max=64", "-volume.port=7080"]
        command = ["nice", "-n", "10", *command]  # now and then it keeps a core busy while idle
        with (data / "log").open("w") as log:
            server = self.network.start(*command, cwd=data, stdout=log, stderr=log)
        try:
            self._do("make_bucket", "s3://bucket")
            yield self
        finally:
            server.kill()
            server.wait()


@cache
def _shared_network():
    # pytest's own folders are too long for the paths of Ray's sockets.
    folder = Path(tempfile.mkdtemp(prefix="ray-", dir="/tmp"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    network = Cluster(folder)
    atexit.register(network.__exit__)
    return network


@pytest.fixture(scope="session")
def on_ray():
    """The shared cluster. Mark its tests `xdist_group("ray")`, so that only one is started."""
    if reason := why_unavailable():
        pytest.skip(reason)
    with _shared_network().head() as cluster:
        yield cluster


@pytest.fixture(scope="session")
def s3():
    """A `Store` in the network of `on_ray`. Its tests take the same mark."""
    if reason := why_unavailable():
        pytest.skip(reason)
    if not shutil.which("weed"):
        pytest.skip("the object store needs `weed`: conda-forge has it, in seaweedfs")
    with Store(_shared_network()).serving() as store:
        yield store


@pytest.fixture
def offline():
    """A namespace without Ray."""
    if reason := why_unavailable():
        pytest.skip(reason)
    with Namespace() as namespace:
        yield namespace


if __name__ == "__main__":
    if reason := why_unavailable():
        sys.exit(reason)
    with Namespace() as namespace:
        sys.exit(namespace.start(*sys.argv[1:], cwd=Path.cwd(), stdout=None, stderr=None).wait())
