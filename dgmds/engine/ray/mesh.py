"""Sockets between actors, for the boundary messages of every sweep.

Ray starts the actors, carries the coordinator's calls and notices failures. But a Ray call costs
milliseconds and an extra copy, and decimation exchanges a thousand times, so the arrays
themselves go over one TCP connection for each pair of actors. Only float32 values travel here,
and a connection must open with the run's secret, which the actors get through Ray.
"""

import hmac
import selectors
import socket
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from dgmds.support.arrays import Floats32

Address = tuple[str, int]
Traffic = tuple[Iterable[Floats32], Iterable[Floats32]]
"""The arrays to send to a peer, and those to fill from it. Both ends know all their lengths."""

CONNECT_SECONDS = 60
GREETING_SECONDS = 5
"""An actor greets as soon as it connects. Anything slower is a stranger, such as a port scan."""

SILENCE_SECONDS = 120
"""How long a peer's machine may acknowledge nothing before its link counts as cut."""

_RANK_BYTES = 4


class LinkError(Exception):
    """Another actor died or cannot be reached."""


class Mesh:
    """One actor's connections to the others, which are known by their ranks."""

    def __init__(self, rank: int, host: str, secret: bytes) -> None:
        self._rank, self._secret = rank, secret
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._listener = socket.create_server((host, 0), family=family, backlog=socket.SOMAXCONN)
        self._links: dict[int, socket.socket] = {}
        self.address: Address = (host, self._listener.getsockname()[1])

    def connect(self, peers: Iterable[int], addresses: Sequence[Address]) -> None:
        """Call the lower ranks and wait for the higher. Each peer must name this actor too."""
        expected = set(peers)
        for peer in sorted(peer for peer in expected if peer < self._rank):
            try:
                self._links[peer] = socket.create_connection(addresses[peer], CONNECT_SECONDS)
                self._links[peer].sendall(self._secret + self._rank.to_bytes(_RANK_BYTES, "big"))
            except OSError as error:
                host, port = addresses[peer]
                raise LinkError(f"{self.address[0]} cannot reach {host}:{port}: {error}") from error
        deadline = time.monotonic() + CONNECT_SECONDS
        with self._listener:
            while missing := expected - self._links.keys():
                if time.monotonic() > deadline:
                    host = addresses[min(missing)][0]
                    raise LinkError(f"{host} did not reach {self.address[0]}:{self.address[1]}")
                self._accept(missing)
        for link in self._links.values():
            _tune(link)

    def swap(self, traffic: Mapping[int, Traffic]) -> None:
        """Send and receive with all these peers at once. Each array is asked for when it is due."""
        with selectors.DefaultSelector() as selector:
            for peer, (to_send, to_fill) in traffic.items():
                link = self._links[peer]
                transfer = _Transfer(link, _bytes_of(to_send), _bytes_of(to_fill))
                selector.register(link, selectors.EVENT_READ | selectors.EVENT_WRITE, transfer)
            try:
                while selector.get_map():
                    for key, _ in selector.select():
                        if not (waits_for := key.data.advance()):
                            selector.unregister(key.fileobj)
                        elif waits_for != key.events:
                            selector.modify(key.fileobj, waits_for, key.data)
            except OSError as error:
                raise LinkError(f"{self.address[0]} lost another actor: {error}") from error

    def _accept(self, missing: set[int]) -> None:
        self._listener.settimeout(1)
        with suppress(OSError):
            link, _ = self._listener.accept()
            link.settimeout(GREETING_SECONDS)
            greeting = link.recv(len(self._secret) + _RANK_BYTES)
            peer = int.from_bytes(greeting[-_RANK_BYTES:], "big")
            if hmac.compare_digest(greeting[:-_RANK_BYTES], self._secret) and peer in missing:
                self._links[peer] = link
            else:
                link.close()


class _Transfer:
    """Sends and receives on one link at once. In turns, both ends could block on full buffers."""

    def __init__(
        self, link: socket.socket, to_send: Iterator[memoryview], to_fill: Iterator[memoryview]
    ) -> None:
        self._link, self._to_send, self._to_fill = link, to_send, to_fill
        self._sending, self._filling = next(to_send, None), next(to_fill, None)

    def advance(self) -> int:
        """Move what can be moved now. Returns the events to wait for, or 0 when done."""
        if self._sending:
            with suppress(BlockingIOError):
                sent = self._link.send(self._sending)
                self._sending = self._sending[sent:] or next(self._to_send, None)
        if self._filling:
            with suppress(BlockingIOError):
                if not (count := self._link.recv_into(self._filling)):
                    raise ConnectionError("it closed the connection")
                self._filling = self._filling[count:] or next(self._to_fill, None)
        reading = selectors.EVENT_READ if self._filling else 0
        return reading | (selectors.EVENT_WRITE if self._sending else 0)


def _bytes_of(arrays: Iterable[Floats32]) -> Iterator[memoryview]:
    return (array.data.cast("B") for array in arrays if array.size)


def _tune(link: socket.socket) -> None:
    link.setblocking(False)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    options = {
        "TCP_NODELAY": 1,
        "TCP_KEEPIDLE": SILENCE_SECONDS // 4,
        "TCP_KEEPINTVL": SILENCE_SECONDS // 4,
        "TCP_KEEPCNT": 3,
        "TCP_USER_TIMEOUT": 1000 * SILENCE_SECONDS,
    }
    for name, value in options.items():
        if hasattr(socket, name):
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
