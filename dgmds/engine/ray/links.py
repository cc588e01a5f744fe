"""Opens the TCP connections between actors, and tells a cut one from a slow one.

A connection must begin with the run's secret, which the actors get through Ray. Where Ray uses
TLS, so do these links, with the node's own certificate.
"""

import errno
import hmac
import os
import re
import socket
import ssl
import struct
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress

from dgmds.errors import ClusterError, InputError

Address = tuple[str, int]

PORTS = "DGMDS_PORTS"
"""The environment variable that names the ports which a firewall leaves open, as FIRST-LAST."""

CONNECT_SECONDS = 60
GREETING_SECONDS = 5
"""An actor greets as soon as it connects. Anything slower is a stranger, such as a port scan."""

SILENCE_SECONDS = 120
"""How long a peer's machine may acknowledge nothing before its link counts as cut."""

UNANSWERED = 3
"""A machine that is up answers one of this many packets, however busy its actor is."""

_RANK_BYTES = 4
_TCP_INFO = struct.Struct("2xBB52xI")  # Linux's tcpi_retransmits, _probes and _last_ack_recv


class LinkError(Exception):
    """Another actor died or cannot be reached."""


def allowed_ports() -> range | None:
    """The ports that this process's environment names, if any."""
    if not (text := os.environ.get(PORTS, "").strip()):
        return None
    match = re.fullmatch(r"([0-9]{1,5})(?: *[-:] *([0-9]{1,5}))?", text)
    first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if not 0 < first <= last < 2**16:
        raise InputError(f"{PORTS} must be a range of ports such as 20000-20099, not {text!r}")
    return range(first, last + 1)


class Listener:
    """One actor's port, which is open until its links are made. Actors are known by their ranks."""

    def __init__(self, rank: int, host: str, secret: bytes, ports: range | None = None) -> None:
        self._rank, self._secret = rank, secret
        self._socket = _listen(host, ports or allowed_ports() or range(1))
        self.address: Address = (host, self._socket.getsockname()[1])

    def link(self, peers: Iterable[int], addresses: Sequence[Address]) -> dict[int, socket.socket]:
        """Call the lower ranks and wait for the higher. Each peer must name this actor too."""
        expected = set(peers)
        with self._socket:
            lower = sorted(peer for peer in expected if peer < self._rank)
            links = {peer: self._call(addresses[peer]) for peer in lower}
            deadline = time.monotonic() + CONNECT_SECONDS
            while missing := expected - links.keys():
                if time.monotonic() > deadline:
                    host = addresses[min(missing)][0]
                    raise LinkError(f"{host} did not reach {self.address[0]}:{self.address[1]}")
                with suppress(OSError):
                    links |= self._accept(missing)
        for link in links.values():
            _tune(link)
        return links

    def _call(self, address: Address) -> socket.socket:
        try:
            link = _secured(socket.create_connection(address, CONNECT_SECONDS), answering=False)
            link.sendall(self._secret + self._rank.to_bytes(_RANK_BYTES, "big"))
        except OSError as error:
            raise LinkError(
                f"{self.address[0]} cannot reach {address[0]}:{address[1]}: {error} (behind a"
                f" firewall, name open ports in {PORTS})"
            ) from error
        return link

    def _accept(self, missing: set[int]) -> dict[int, socket.socket]:
        self._socket.settimeout(1)
        link, _ = self._socket.accept()
        link.settimeout(GREETING_SECONDS)
        link = _secured(link, answering=True)
        greeting = link.recv(len(self._secret) + _RANK_BYTES)
        peer = int.from_bytes(greeting[-_RANK_BYTES:], "big")
        if hmac.compare_digest(greeting[:-_RANK_BYTES], self._secret) and peer in missing:
            return {peer: link}
        link.close()
        return {}


def is_cut(link: socket.socket) -> bool:
    """Whether the peer's machine has long left our packets unanswered.

    Keep-alives watch only an idle link. `TCP_USER_TIMEOUT` would watch a busy one, but it also
    gives up on a healthy peer that has other work to finish before it reads.
    """
    if sys.platform != "linux":
        return False  # the system's own limit on retransmissions holds
    info = link.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
    resent, probes, milliseconds = _TCP_INFO.unpack(info)
    return bool(max(resent, probes) >= UNANSWERED and milliseconds > 1000 * SILENCE_SECONDS)


def _listen(host: str, ports: range) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            return socket.create_server((host, port), family=family, backlog=socket.SOMAXCONN)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise ClusterError(f"an actor cannot listen on {host}: {error}") from error
    raise ClusterError(
        f"ports {ports[0]} to {ports[-1]} are all taken on {host}: {PORTS} must hold one for each"
        " actor of a node"
    )


def _secured(link: socket.socket, answering: bool) -> socket.socket:
    """Under Ray's TLS settings, each end shows a certificate from the cluster's authority."""
    if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
        return link
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if answering else ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False  # certificates that Ray takes may list an address as a name
    context.verify_mode = ssl.CERT_REQUIRED
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.load_cert_chain(os.environ["RAY_TLS_SERVER_CERT"], os.environ["RAY_TLS_SERVER_KEY"])
    context.load_verify_locations(os.environ["RAY_TLS_CA_CERT"])
    return context.wrap_socket(link, server_side=answering)


def _tune(link: socket.socket) -> None:
    link.setblocking(False)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    pause = max(SILENCE_SECONDS // (UNANSWERED + 1), 1)
    options = {
        "TCP_NODELAY": 1,
        "TCP_KEEPIDLE": pause,
        "TCP_KEEPINTVL": pause,
        "TCP_KEEPCNT": UNANSWERED,
    }
    for name, value in options.items():
        if hasattr(socket, name):
            link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
