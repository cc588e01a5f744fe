"""Moves arrays between actors, to and from all neighbours at once.

Ray starts the actors, carries the coordinator's calls and notices failures. But a Ray call costs
milliseconds and an extra copy, and decimation exchanges a thousand times, so the arrays
themselves go over one TCP connection for each pair of actors. Only numbers travel here.
"""

import selectors
import socket
import ssl
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.engine.ray.links import LinkError, is_cut

Array = NDArray[Any]
Traffic = tuple[Iterable[Array], Iterable[Array]]
"""The flat arrays to send to a peer, and those to fill from it. Both ends know their lengths."""

WATCH_SECONDS = 1
"""While nothing moves, the links are checked this often."""

_LABEL = np.dtype([("type", "S8"), ("length", "<i8")])
_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Mesh:
    """One actor's links to the others, by their ranks."""

    def __init__(self, links: Mapping[int, socket.socket]) -> None:
        self._links = links
        self.bytes_sent = 0

    def stream(self, traffic: Mapping[int, Traffic]) -> None:
        """Send and receive with all these peers at once. Each array is asked for when it is due."""
        transfers = [_Transfer(self._links[peer], *both) for peer, both in traffic.items()]
        try:
            _finish(transfers)
        except OSError as error:
            raise LinkError(f"its link to another actor broke: {error}") from error
        self.bytes_sent += sum(transfer.bytes_sent for transfer in transfers)

    def trade(self, parcels: Mapping[int, Sequence[Array]]) -> dict[int, list[Array]]:
        """Give each peer some flat arrays, of any lengths and types, and get as many back."""
        received: dict[int, list[Array]] = {peer: [] for peer in parcels}
        self.stream(
            {
                peer: (_labelled(arrays), _rooms(len(arrays), received[peer]))
                for peer, arrays in parcels.items()
            }
        )
        return received


def _labelled(arrays: Sequence[Array]) -> list[Array]:
    return [np.array([(array.dtype.str, len(array)) for array in arrays], _LABEL), *arrays]


def _rooms(count: int, received: list[Array]) -> Iterator[Array]:
    """Room for the labels and, once they have come, for the arrays that they announce."""
    yield (labels := np.empty(count, _LABEL))
    received += [np.empty(label["length"], label["type"].decode()) for label in labels]
    yield from received


class _Transfer:
    """Sends and receives on one link at once. In turns, both ends could block on full buffers."""

    def __init__(
        self, link: socket.socket, to_send: Iterable[Array], to_fill: Iterable[Array]
    ) -> None:
        self.link, self.bytes_sent = link, 0
        self._to_send, self._to_fill = _bytes_of(to_send), _bytes_of(to_fill)
        self._sending, self._filling = next(self._to_send, None), next(self._to_fill, None)

    def advance(self) -> int:
        """Move all that can be moved now. Returns the events to wait for, or 0 when done."""
        while self._send() | self._fill():  # to the end: no selector sees what TLS has buffered
            pass
        reading = selectors.EVENT_READ if self._filling else 0
        return reading | (selectors.EVENT_WRITE if self._sending else 0)

    def _send(self) -> bool:
        if self._sending:
            with suppress(*_NOT_NOW):
                count = self.link.send(self._sending)
                self.bytes_sent += count
                self._sending = self._sending[count:] or next(self._to_send, None)
                return True
        return False

    def _fill(self) -> bool:
        if self._filling:
            with suppress(*_NOT_NOW):
                if not (count := self.link.recv_into(self._filling)):
                    raise ConnectionError("the other end closed it")
                self._filling = self._filling[count:] or next(self._to_fill, None)
                return True
        return False


def _finish(transfers: list[_Transfer]) -> None:
    with selectors.DefaultSelector() as selector:
        for transfer in transfers:
            if waits_for := transfer.advance():
                selector.register(transfer.link, waits_for, transfer)
        while waiting := selector.get_map():
            ready = selector.select(WATCH_SECONDS)
            if not ready and any(is_cut(key.data.link) for key in waiting.values()):
                raise TimeoutError("the other end has gone silent")
            for key, _ in ready:
                if not (waits_for := key.data.advance()):
                    selector.unregister(key.fileobj)
                elif waits_for != key.events:
                    selector.modify(key.fileobj, waits_for, key.data)


def _bytes_of(arrays: Iterable[Array]) -> Iterator[memoryview]:
    return (array.view(np.uint8).data for array in arrays if array.size)
