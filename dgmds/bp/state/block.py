"""A block owns some vertices and their outgoing messages. It does not know where it runs.

Its `columns` are in the order of its subgraph, ghosts included, and `ghosts.py` brings the ghosts'
entries up to date. Other arrays cover only its own vertices: on a random graph most are ghosts.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.chance import lots
from dgmds.bp.kernel import deltas
from dgmds.bp.kernel.sweep import Fields, new_fields
from dgmds.bp.kernel.threads import Sweeper
from dgmds.bp.packing import pack, unpack
from dgmds.bp.state.border import Border
from dgmds.bp.state.layout import NEEDS, OFFERS, Ordering, SweepLayout, colours, connected, ordered
from dgmds.bp.state.messages import cut_edges_by_row, send_alike, transcribe
from dgmds.bp.state.needs import lower_thresholds, set_levels
from dgmds.bp.state.ownership import GHOST, own_indices, ranked
from dgmds.bp.state.parcels import Parcels, decode, encode, padded
from dgmds.bp.state.rules import UpdateRules
from dgmds.bp.state.shrinking import shrunk, statuses_of_senders, surviving_edges
from dgmds.model.problem import TOLERANCE
from dgmds.model.subgraph import Subgraph, values_at
from dgmds.support.arrays import Bytes, Floats, Floats32, Ints, Mask
from dgmds.support.heap import trim_heap
from dgmds.support.precompile import expect
from dgmds.support.thread_team import ThreadTeam

LARGEST_EXPONENT = 690.0
"""exp(±690) is still a float64, so a finite cost never looks like an infinite one."""

SLOTS_A_CALL = 40_000_000
"""Sweeps are chained up to this much work, a fifth of a second in which no signal is heard."""


Snapshot = dict[str, NDArray[Any]]


class Picks(NamedTuple):
    """The vertices that the next step will occupy."""

    own: Ints
    rank: Ints  # of each own one
    ghosts: list[Ints]


class Block:
    layout: SweepLayout  # these exist once it is started
    fields: Fields
    messages: Floats32
    in_step: bool  # whether the neighbours have been told `_codes`
    _codes: Ints  # int32, of the outgoing message on each cut edge, as its receiver has it
    _spare: Floats32 | None
    _ordering: Ordering  # while it is being laid out
    _senders: Bytes  # while it shrinks
    shortlist: tuple[Ints, Ints]  # see `bp/choice.py`
    picks: Picks

    def __init__(self, graph: Subgraph, threads: int = 1) -> None:
        self.graph = graph
        self.threads, self.team = threads, ThreadTeam(threads)
        owned = graph.owner == graph.block
        self.own, self._ranks = np.flatnonzero(owned).astype(np.int32), ranked(owned)
        self.own_ids = graph.ids if len(self.own) == len(owned) else graph.ids[self.own]
        self.border = Border(graph)
        self.neighbours = self.border.neighbours
        self.columns: dict[str, NDArray[Any]] = {}  # values for each vertex, which can be shared
        self._largest_degree = int(np.diff(graph.offsets).max(initial=0))
        self._sweeper = Sweeper(self.team, self._largest_degree)
        self.reset()

    @property
    def status(self) -> Bytes:
        return self.columns["status"]

    @property
    def chosen(self) -> Mask:
        """The set so far. Decimation adds to it, and later stages may change it."""
        return self.columns["chosen"]

    def reset(self) -> None:
        """Forget every choice and every message."""
        known = len(self.graph.ids)
        self.cost, self.penalty = self.graph.cost, self.graph.penalty
        self.missing = values_at(self.graph.threshold, self.own) * (1 - TOLERANCE)  # of own ones
        self.columns |= {"status": np.zeros(known, np.uint8), "chosen": np.zeros(known, np.bool_)}
        self.status[np.broadcast_to(self.graph.threshold > 0, known)] |= NEEDS
        self.status[np.broadcast_to(np.isfinite(self.cost), known)] |= OFFERS
        self.turn = np.full(len(self.own), -1, np.int64)  # they were occupied in this order
        self.resting: tuple[int, ...] = ()
        self._steps = 0
        self.started = False

    def prepare(self, rules: UpdateRules) -> None:
        """Order the sweep. The column "position" must then be shared, before `start`."""
        self.rules = rules._replace(seed=int(rules.seed) % 2**32)
        if self.threads > 1:
            expect("decimation")
        status = self.status.copy() if self._steps else np.full_like(self.status, NEEDS | OFFERS)
        self._order(status, colours(self.graph, self.own, status, rules.in_place))

    def start(self) -> None:
        """Give edges their first messages: all edges, unless something is already decided."""
        self._connect()
        degree = np.diff(self.layout.wiring.start)
        offers = self.status[self.layout.vertices] >= OFFERS
        self.fields.occupation[:] = offers / (2.0 + np.sqrt(degree))
        self._announce(np.arange(len(degree), dtype=np.int32))
        self.code_messages()

    def presume(self, chance: Floats32) -> None:
        """Replace the messages by first ones from each known vertex's chance of being chosen."""
        vertices = self.layout.vertices
        self.fields.occupation[:] = chance[vertices] * (self.status[vertices] >= OFFERS)
        self._announce(np.arange(len(vertices), dtype=np.int32))
        self.code_messages()

    def sweep(self, count: int = 1) -> None:
        """Update every own message `count` times, with no exchange in between."""
        wiring, in_place = self.layout.wiring, self.rules.in_place
        most = max(SLOTS_A_CALL // max(self.layout.n_slots, 1), 1) if in_place else 1
        for done in range(0, count, most):
            old, laps = self.messages, min(most, count - done)
            if not in_place:
                spare = self._spare if self._spare is not None else np.zeros_like(old)
                self.messages, self._spare = spare, old
            self._sweeper.run(wiring, self.fields, old, self.messages, self.rules.damping, laps)

    def sweep_phases(self, phases: range) -> None:
        for wiring in self.layout.wirings_of(phases, self.resting):
            self._sweeper.run(wiring, self.fields, self.messages, self.messages, self.rules.damping)

    def rest(self, indices: Ints) -> None:
        """Leave these vertices of the wiring out of `sweep_phases`, and take them as chosen."""
        self.resting = tuple(indices.tolist())
        self.fields.occupation[indices] = 1
        self._announce(indices)
        self.code_messages()

    def code_messages(self) -> None:
        """Have the next `outgoing` give the messages as they are now."""
        self.in_step = False
        if len(self._codes):
            self.team.share(deltas.code_outgoing, len(self._codes), self._cut_edges, self._codes)

    def outgoing(self, peer: int) -> NDArray[Any]:
        """All the messages for a neighbour: exact, or their codes."""
        edges = self.layout.cut.edges_to(peer)
        if self.rules.is_exact:
            return self._cut_edges.view(np.uint64)[1::2][edges].copy()
        return self._codes[edges]

    def receive(self, peer: int, messages: NDArray[Any]) -> None:
        edges = self._cut_edges.reshape(-1, 4)[self.layout.cut.edges_to(peer)]
        assert len(edges) == len(messages)  # the kernel checks no bounds
        if self.rules.is_exact:
            edges.view(np.uint64)[:, 0] = messages
        else:
            self.team.share(deltas.set_incoming, len(edges), edges.ravel(), messages)

    def changes(self, phases: range) -> Parcels:
        """What the neighbours should know of the messages that these phases update."""
        runs = self.layout.cut.runs(phases, sending=True)
        if not runs.of_peer:
            return {}
        return encode(self.team, runs, self._cut_edges, self._codes, self.rules.tolerance)

    def apply_changes(self, phases: range, parcels: Parcels) -> None:
        runs = self.layout.cut.runs(phases, sending=False)
        decode(self.team, runs, self._cut_edges, parcels)

    def occupy(self, chosen: Ints, rank: Ints | int = 0) -> None:
        """Choose these vertices, own or ghosts, and lower the thresholds of their neighbours.

        Every block must take part in every step. `rank`, below 2³², orders the vertices of one.
        """
        own = self.own_indices(chosen)
        turn = np.broadcast_to((self._steps << 32) + np.asarray(rank, np.int64), len(own))
        own, turn = own[own != GHOST], turn[own != GHOST]
        self.turn[own] = turn
        self._steps += 1
        chosen = np.sort(chosen).astype(np.int64)  # so that any split subtracts in the same order
        self.chosen[chosen], self.status[chosen] = True, 0
        changed = np.zeros(len(self.own), np.bool_)
        self.team.share(
            lower_thresholds, len(changed), self.graph, self._ranks, chosen, self.missing,
            self.status, changed, work=self.work_on(chosen), pieces_a_thread=1,
        )  # fmt: skip
        if not self.started:
            return
        self._set_levels(np.flatnonzero(changed))
        # Its weights are now in the thresholds, so in the messages a chosen vertex is as if absent.
        index = self.layout.place[own]
        index = index[index >= 0]
        self.fields.need[index] = self.fields.cost_factor[index] = self.fields.occupation[index] = 0
        self._announce(index)

    def sign_messages(self) -> None:
        """Note each sender's status. Swap `signatures` with the neighbours, and then `shrink`."""
        self._spare, self._sweeper = None, Sweeper(self.team, self._largest_degree)  # hubs may go
        trim_heap()
        self._senders = statuses_of_senders(self.team, self.layout, self.status)

    def signatures(self, peer: int) -> Bytes:
        return pack(self._cut_senders(peer)[:, 1])

    def take_signatures(self, peer: int, packed: Bytes) -> None:
        senders = self._cut_senders(peer)
        senders[:, 0] = unpack(packed, len(senders), np.uint8)

    def shrink(self) -> None:
        """Drop the vertices and edges that no longer matter, and keep the other messages."""
        numbers, cut, self.messages, self._codes = surviving_edges(
            self.layout, self._senders, self.messages, self._codes
        )
        del self._senders
        self.layout, self.fields = shrunk(
            self.team, self.layout, self.fields, self.status, numbers, cut
        )
        del numbers
        trim_heap()

    def set_prices(self, beta: float, cost: Floats, penalty: Floats | None = None) -> None:
        """A new β, with new costs and penalties as columns of the subgraph.

        A snapshot does not hold the penalties.
        """
        self.penalty = self.penalty if penalty is None else penalty
        self.rules, self.cost = self.rules._replace(beta=beta), cost
        self._apply_prices()

    def own_occupation(self) -> tuple[Ints, Floats32]:
        """q¹: 1 for a chosen vertex, and 0 for one that was dropped as useless."""
        occupation = np.append(self.fields.occupation, np.float32(0))[self.layout.place]
        return self.own_ids, occupation + (self.turn >= 0)

    def own_indices(self, vertices: Ints) -> Ints:
        """Where known vertices are in `own`, or `GHOST`."""
        return own_indices(self._ranks, vertices)

    def ids_of(self, vertices: Ints) -> Ints:
        """The global numbers of own vertices. Those of the ghosts can so stay on the disk."""
        return self.own_ids[self.own_indices(vertices)]

    def share(self, kernel: Callable[..., None], vertices: Ints, *arguments: Any) -> None:
        """Have the threads call `kernel(first, end, vertices, *arguments)` for all `vertices`."""
        self.team.share(kernel, len(vertices), vertices, *arguments, work=self.work_on(vertices))

    def work_on(self, vertices: Ints) -> int:
        """For the team. A slot that is reached at random costs ten of a sweep's."""
        return 10 * len(vertices) * len(self.graph.neighbours) // max(len(self.status), 1)

    def snapshot(self) -> Snapshot:
        """All that `restore` needs to go on, bit for bit. No order in it is the layout's."""
        place, listed = self.layout.place, np.empty(self.layout.n_slots, np.uint64)
        transcribe(place, self.layout.wiring, self.messages.view(np.uint64), listed, True)
        return {
            "numbers": np.array([self._steps, *self.rules], np.float64),
            "cost": self.cost,
            "missing": self.missing,
            "status": self.status,
            "laid_out": self.layout.status,
            "chosen": self.chosen,
            "turn": self.turn,
            "occupation": self.fields.occupation[place[place >= 0]],
            "colour": self.layout.colour,
            "messages": listed.view(np.float32),
            "codes": self._codes[self._codes_by_row()],
        }

    def prepare_from(self, snapshot: Snapshot) -> None:
        """`prepare`, for `restore`."""
        self._snapshot = snapshot
        steps, numbers = snapshot["numbers"][0], snapshot["numbers"][1:]
        self._steps, self.rules = int(steps), UpdateRules.from_numbers(numbers)
        self.cost = snapshot["cost"].copy()
        self.missing = self._of_own(snapshot["missing"])
        self.turn = self._of_own(snapshot["turn"]).astype(np.int64)  # version 1 stored 32 bits
        chosen = snapshot["chosen"].copy() if "chosen" in snapshot else snapshot["turn"] >= 0
        self.columns |= {"status": snapshot["status"].copy(), "chosen": chosen}
        status = snapshot["laid_out"].copy()
        if "colour" in snapshot:
            self._order(status, self._of_own(snapshot["colour"]))
        else:  # version 1
            self._order(status, colours(self.graph, self.own, status, self.rules.in_place))

    def restore(self) -> None:
        snapshot = self._snapshot
        del self._snapshot
        self._connect()
        place = self.layout.place
        self.fields.occupation[place[place >= 0]] = snapshot["occupation"]
        listed = np.array(snapshot["messages"]).view(np.uint64)
        assert len(listed) == self.layout.n_slots  # the kernel checks no bounds
        transcribe(place, self.layout.wiring, self.messages.view(np.uint64), listed, False)
        self.code_messages()
        if "codes" in snapshot:
            self._codes[self._codes_by_row()] = snapshot["codes"]

    @property
    def _cut_edges(self) -> Floats32:
        """For each, the incoming p and r and then the outgoing."""
        return self.messages[4 * self.layout.n_inner_edges :]

    def _of_own(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Before version 3, a snapshot's arrays covered the ghosts too."""
        return stored.copy() if len(stored) == len(self.own) else stored[self.own]

    def _cut_senders(self, peer: int) -> Bytes:
        ends = self._senders.reshape(-1, 2)[self.layout.n_inner_edges :]
        return ends[self.layout.cut.edges_to(peer)]

    def _codes_by_row(self) -> Ints:
        layout, edges = self.layout, np.empty(len(self._codes), np.uint32)
        if len(edges):
            cut_edges_by_row(layout.place, layout.wiring, layout.n_inner_edges, edges)
        return edges

    def _announce(self, indices: Ints) -> None:
        self.share(send_alike, indices, self.fields.occupation, self.layout.wiring, self.messages)

    def _order(self, status: Bytes, colour: Ints) -> None:
        if hasattr(self, "layout"):
            del self.layout, self.fields, self.messages, self._codes
        self._spare, self.started = None, False
        self._ordering = ordered(self.team, self.graph, self.own, status, colour, self.rules.phases)
        self.columns["position"] = self._ordering.position

    def _connect(self) -> None:
        self.layout = layout = connected(self.graph, self.neighbours, self._ordering)
        del self._ordering, self.columns["position"]
        self.started = True
        self.fields = new_fields(len(layout.vertices), layout.n_slots)
        self._set_levels(np.flatnonzero(layout.place >= 0))
        self._apply_prices()
        trim_heap()
        self.messages = padded(2 * layout.n_messages, np.float32)
        self._codes = padded(0 if self.rules.is_exact else layout.cut.n_edges, np.int32)

    def _set_levels(self, indices: Ints) -> None:
        layout = self.layout
        self.share(
            set_levels, indices, self._largest_degree, self.graph, self.own, layout.status,
            self.status, self.missing, layout.place, layout.wiring.start, self.rules.fineness,
            self.fields,
        )  # fmt: skip

    def _apply_prices(self) -> None:
        vertices, rules = self.layout.vertices, self.rules
        cost = values_at(self.cost, vertices)
        if rules.jitter:
            cost = cost * (1 + rules.jitter * (lots(self.ids_of(vertices), rules.seed) - 0.5))
        self.fields.cost_factor[:] = _boltzmann(cost, rules.beta) * (
            self.status[vertices] >= OFFERS
        )
        self.fields.penalty_factor[:] = _boltzmann(values_at(self.penalty, vertices), rules.beta)


def _boltzmann(energy: Floats, beta: float) -> Floats:
    exponent = np.clip(-beta * energy, -LARGEST_EXPONENT, LARGEST_EXPONENT)
    return np.where(np.isfinite(energy), np.exp(exponent), 0.0)
