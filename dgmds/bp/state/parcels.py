"""Makes and applies the parcels of changed messages that go to and come from each peer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.kernel import deltas
from dgmds.bp.kernel.vector import LANES
from dgmds.bp.state.cut import Runs
from dgmds.support.arrays import Bytes, Floats32, Ints
from dgmds.support.thread_team import ThreadTeam

Parcels = dict[int, Bytes]
"""By peer, in the format of `kernel/deltas.py`."""


def padded(count: int, dtype: type[np.generic]) -> NDArray[Any]:
    """Zeros for messages or codes, after which a whole vector of edges can be read."""
    return np.zeros(count + 4 * LANES, dtype)[:count]


def encode(team: ThreadTeam, runs: Runs, edges: Floats32, codes: Ints, tolerance: float) -> Parcels:
    """The changes of the outgoing messages in `runs`. `codes` become what the peers will hold."""
    offsets, pieces = np.zeros(len(runs.bounds) + 1, np.int64), {}

    def encode_some(first: int, end: int) -> None:
        size = deltas.MOST_BYTES_AN_EDGE * (runs.edges_before[end] - runs.edges_before[first])
        room = np.empty(size + deltas.MOST_BYTES_A_RUN * (end - first), np.uint8)
        scratch, ends = np.empty(deltas.GROUP, np.int32), offsets[first + 1 : end + 1]
        deltas.encode_runs(runs.bounds[first:end], edges, codes, tolerance, scratch, room, ends)
        pieces[first, end] = room[: ends[-1] if end > first else 0]

    team.share(encode_some, len(runs.bounds), work=runs.edges_before[-1])
    in_order = sorted(pieces)
    for first, end in in_order[1:]:
        offsets[first + 1 : end + 1] += offsets[first]
    stream, at = _joined([pieces[key] for key in in_order]), offsets.tolist()
    return {peer: stream[at[own.start] : at[own.stop]] for peer, own in runs.of_peer.items()}


def decode(team: ThreadTeam, runs: Runs, edges: Floats32, parcels: Parcels) -> None:
    """Apply the peers' changes to the incoming messages in `runs`."""
    stream, work = _joined([parcels[peer] for peer in runs.of_peer]), runs.edges_before[-1]
    team.share(deltas.decode_runs, len(runs.bounds), runs.bounds, stream, edges, work=work)


def _joined(arrays: list[Bytes]) -> Bytes:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
