"""Moves arrays between actors, to and from all neighbours at once.

Ray starts the actors, carries the coordinator's calls and notices failures. But a Ray call costs
milliseconds and an extra copy, and decimation exchanges a thousand times, so the arrays
themselves go over one TCP connection for each pair of actors. Only numbers travel here.
"""

import selectors
import socket
import ssl
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.engine.ray.links import LinkError, is_cut

Array = NDArray[Any]

WATCH_SECONDS = 1
"""While nothing moves, the links are checked this often."""

BUFFERED = 1 << 16
"""About what the system moves along a link by itself. For more, a thread keeps the bytes going."""

_LABEL = struct.Struct("<8sq")  # an array's type and length
_Selector = getattr(
    selectors, "PollSelector", selectors.SelectSelector
)  # quicker to set up than epoll
_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Mesh:
    """One actor's links to the others, by their ranks."""

    def __init__(self, links: Mapping[int, socket.socket]) -> None:
        self._links = links
        self._pump = ThreadPoolExecutor(1, "dgmds-mesh")
        self.bytes_sent = 0

    def post(self, parcels: Mapping[int, Sequence[Array]]) -> Callable[[], dict[int, list[Array]]]:
        """Start to give each peer some flat arrays, of any lengths and types.

        The function that is returned waits until they are sent and as many have come back, which
        it gives. It must be called before the next post.
        """
        transfers = {peer: _Transfer(self._links[peer], each) for peer, each in parcels.items()}
        self.bytes_sent += sum(transfer.size for transfer in transfers.values())
        stalled = [
            not transfer.send() or transfer.size > BUFFERED for transfer in transfers.values()
        ]
        pumping = self._pump.submit(_finish, list(transfers.values())) if any(stalled) else None

        def collect() -> dict[int, list[Array]]:
            if pumping:
                pumping.result()
            else:
                _finish(list(transfers.values()))
            return {peer: transfer.received for peer, transfer in transfers.items()}

        return collect


class _Transfer:
    """Sends and receives on one link at once. In turns, both ends could block on full buffers."""

    def __init__(self, link: socket.socket, arrays: Sequence[Array]) -> None:
        labels = b"".join([_LABEL.pack(array.dtype.str.encode(), len(array)) for array in arrays])
        pieces = [memoryview(labels), *(_bytes_of(array) for array in arrays if len(array))]
        self.link, self.size = link, sum(map(len, pieces))
        self.received: list[Array] = []
        # Small pieces are joined, since each costs a system call and a packet.
        self._unsent = pieces[::-1] if self.size > BUFFERED else [memoryview(b"".join(pieces))]
        self._to_fill = self._rooms(len(arrays))
        self._filling = next(self._to_fill, None)

    def advance(self) -> int:
        """Move all that can be moved now. Returns the events to wait for, or 0 when done."""
        writing = 0 if self.send() else selectors.EVENT_WRITE
        return writing | (0 if self._fill() else selectors.EVENT_READ)

    def send(self) -> bool:
        """Returns whether all is sent."""
        try:
            while self._unsent:
                if rest := self._unsent[-1][self.link.send(self._unsent[-1]) :]:
                    self._unsent[-1] = rest
                else:
                    self._unsent.pop()
        except _NOT_NOW:
            return False
        except OSError as error:
            raise _broken(error) from error
        return True

    def _fill(self) -> bool:
        try:
            while self._filling:  # to the end: no selector sees what TLS has buffered
                if not (count := self.link.recv_into(self._filling)):
                    raise ConnectionError("the other end closed it")
                self._filling = self._filling[count:] or next(self._to_fill, None)
        except _NOT_NOW:
            return False
        except OSError as error:
            raise _broken(error) from error
        return True

    def _rooms(self, count: int) -> Iterator[memoryview]:
        """Room for the labels and, once they have come, for the arrays that they announce."""
        yield memoryview(labels := bytearray(count * _LABEL.size))
        for kind, length in _LABEL.iter_unpack(labels):
            self.received.append(np.empty(length, kind.rstrip(b"\0").decode()))
            if length:
                yield _bytes_of(self.received[-1])


def _finish(transfers: list[_Transfer]) -> None:
    if not (unfinished := [(each, events) for each in transfers if (events := each.advance())]):
        return
    with _Selector() as selector:
        for transfer, events in unfinished:
            selector.register(transfer.link, events, transfer)
        while waiting := selector.get_map():
            ready = selector.select(WATCH_SECONDS)
            if not ready and any(is_cut(key.data.link) for key in waiting.values()):
                raise _broken("the other end has gone silent")
            for key, _ in ready:
                if not (events := key.data.advance()):
                    selector.unregister(key.fileobj)
                elif events != key.events:
                    selector.modify(key.fileobj, events, key.data)


def _broken(cause: object) -> LinkError:
    return LinkError(f"its link to another actor broke: {cause}")


def _bytes_of(array: Array) -> memoryview:
    return np.ascontiguousarray(array).view(np.uint8).data
