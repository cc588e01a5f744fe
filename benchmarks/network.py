"""Runs a command on a Ray cluster of one-CPU nodes, joined by links with a delay and a rate limit.

    python -m benchmarks.network --nodes 2 --delay 1 --rate 1000 python -m benchmarks.cluster unit

Each node has a network namespace with no route out, and `relay.py` joins them. The command runs on
the head, which is the first node, and finds the cluster in `RAY_ADDRESS`.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.relay import MTU
from tests.offline import HEAD, SUBNET, Cluster, Namespace, why_unavailable

_PROBE = """
import socket, sys, time
if sys.argv[1] == "answer":
    server = socket.create_server(("", 7000))
    print(flush=True)
    link = server.accept()[0]
    while data := link.recv(1 << 20):
        link.sendall(b"!" * data.count(b"?"))
else:
    link = socket.create_connection((sys.argv[1], 7000))
    def trip(size):
        began = time.perf_counter()
        link.sendall(bytes(size) + b"?")
        link.recv(1)
        return time.perf_counter() - began
    ping = sorted(trip(0) for _ in range(21))[10]
    rate = 8 * 4e6 / (min(trip(4_000_000) for _ in range(3)) - ping)
    print(f"a round trip takes {1e3 * ping:.2f} ms, and TCP carries {rate / 1e6:,.0f} Mbit/s")
"""


class SlowCluster(Cluster):
    @contextmanager
    def nodes(self, count: int, delay: float, rate: float) -> Iterator[None]:
        """`delay` is in seconds each way, and `rate` in bits a second."""
        addresses = [f"{SUBNET}.{number + 1}" for number in range(count)]
        command = sys.executable, "-m", "benchmarks.relay", delay, rate, *addresses
        with ExitStack() as stack:
            workers = [stack.enter_context(Namespace(self)) for _ in addresses[1:]]
            relay = stack.enter_context(self.start(*command, stdin=subprocess.PIPE, stderr=None))
            assert relay.stdout.readline() == "up\n"
            self.shell("ip link delete lan")
            for number, node in enumerate([self, *workers]):
                wire, node.environment = f"wire{number}", self.environment
                self.shell(f"ip link set {wire} netns {node.keeper.pid}")
                node.shell(f"ip address add {addresses[number]}/24 dev {wire}")
                node.shell(f"ip link set {wire} mtu {MTU} up")
            with workers[0].start(sys.executable, "-c", _PROBE, "answer") as answering:
                answering.stdout.readline()
                print(self.python(_PROBE, addresses[1]).stdout, flush=True)

            head = "--head", "--port=6379", "--include-dashboard=false", "--disable-usage-stats"
            stack.enter_context(self._node(self, HEAD, *head, "--num-cpus=1"))
            self.environment["RAY_ADDRESS"] = f"{HEAD}:6379"
            for node, address in zip(workers, addresses[1:], strict=True):
                node.shell(f"mount -t tmpfs tmpfs '{self._temp_folder(HEAD)}'")
                flags = f"--address={HEAD}:6379", "--num-cpus=1"
                stack.enter_context(self._node(node, address, *flags))
            yield


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--nodes", type=int, default=2, choices=range(2, 17), metavar="2..16")
    parser.add_argument("--delay", type=float, default=1, help="milliseconds, each way")
    parser.add_argument("--rate", type=float, default=1000, help="Mbit/s, of each node")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    if reason := why_unavailable():
        parser.error(reason)
    with (
        tempfile.TemporaryDirectory(prefix="ray-", dir="/tmp") as folder,
        SlowCluster(Path(folder)) as cluster,
        cluster.nodes(arguments.nodes, arguments.delay / 1e3, arguments.rate * 1e6),
    ):
        return int(cluster.start(*arguments.command, stdout=None, stderr=None).wait())


if __name__ == "__main__":
    sys.exit(main())
