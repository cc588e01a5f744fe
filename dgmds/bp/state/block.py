"""A block owns some vertices and their outgoing messages. It does not know where it runs.

Its arrays over the vertices are in the order of its subgraph, ghosts included. None of them ever
has to leave the block: `ghosts.py` brings the ghosts' entries up to date.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.chance import lots
from dgmds.bp.kernel.levels import COARSE
from dgmds.bp.kernel.sweep import Fields, new_fields
from dgmds.bp.kernel.threads import Sweeper
from dgmds.bp.state.border import Border
from dgmds.bp.state.layout import NEEDS, OFFERS, Layout, colours, lay_out
from dgmds.bp.state.messages import gather, scatter, send_alike, transcribe
from dgmds.bp.state.needs import lower_thresholds, set_levels
from dgmds.bp.state.shrinking import shrunk, surviving_edges
from dgmds.model.problem import TOLERANCE
from dgmds.model.subgraph import Subgraph, values_at
from dgmds.support.arrays import Bytes, Floats, Floats32, Ints, Mask, frozen
from dgmds.support.precompile import expect
from dgmds.support.thread_team import ThreadTeam

LARGEST_EXPONENT = 690.0
"""exp(±690) is still a float64, so a finite cost never looks like an infinite one."""

SLOTS_A_CALL = 40_000_000
"""Sweeps are chained up to this much work, a fifth of a second in which no signal is heard."""


class Rules(NamedTuple):
    """How messages are updated. All blocks of a run have the same."""

    beta: float
    damping: float
    in_place: bool  # else a sweep reads only the messages of the sweep before
    fineness: float  # see `levels.py`
    jitter: float
    seed: int


class Picks(NamedTuple):
    """The vertices that the next step will occupy."""

    own: Ints
    rank: Ints  # of each own one
    ghosts: list[Ints]


class Block:
    layout: Layout  # these exist once it is started
    fields: Fields
    messages: Floats32
    _spare: Floats32 | None
    shortlist: tuple[Ints, Ints]  # see `bp/choice.py`
    picks: Picks

    def __init__(self, graph: Subgraph, threads: int = 1) -> None:
        self.graph = graph
        self.threads, self.team = threads, ThreadTeam(threads)
        self.own = np.flatnonzero(graph.owner == graph.block).astype(np.int32)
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
        self.missing = np.broadcast_to(self.graph.threshold, known) * (1 - TOLERANCE)
        self.columns |= {"status": np.zeros(known, np.uint8), "chosen": np.zeros(known, np.bool_)}
        self.status[self.missing > 0] |= NEEDS
        self.status[np.broadcast_to(np.isfinite(self.cost), known)] |= OFFERS
        self.turn = np.full(known, -1, np.int64)  # own vertices were occupied in this order
        self._steps = 0
        self.started = False

    @property
    def peers(self) -> list[int]:
        """The neighbours with which it still has messages to exchange."""
        return list(self.layout.boundary) if self.started else []

    def start(self, rules: Rules) -> None:
        """Give edges their first messages: all edges, unless something is already decided."""
        self.rules, self.started = rules._replace(seed=int(rules.seed) % 2**32), True
        if self.threads > 1:
            expect("decimation")
        status = self.status.copy() if self._steps else np.full_like(self.status, NEEDS | OFFERS)
        self._lay_out(status, colours(self.graph, status, rules.in_place))
        degree = np.diff(self.layout.wiring.start)
        offers = self.status[self.layout.vertices] >= OFFERS
        self.fields.occupation[:] = offers / (2.0 + np.sqrt(degree))
        self._announce(np.arange(len(degree), dtype=np.int32))

    def presume(self, chance: Floats32) -> None:
        """Replace the messages by first ones from each known vertex's chance of being chosen."""
        vertices = self.layout.vertices
        self.fields.occupation[:] = chance[vertices] * (self.status[vertices] >= OFFERS)
        self._announce(np.arange(len(vertices), dtype=np.int32))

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

    def boundary_size(self, peer: int) -> int:
        """How many messages go to a peer in an exchange, and so how many come from it."""
        return len(self.layout.boundary[peer].incoming)

    @property
    def words_a_message(self) -> int:
        """Of 32 bits, in an exchange. A fast decimation can do with 0.2% of precision."""
        return 1 if self.rules.in_place and self.rules.fineness == COARSE else 2

    def outgoing(self, peer: int, part: slice = slice(None)) -> Floats32:
        """The messages for a peer, or a part of them."""
        incoming = self.layout.boundary[peer].incoming[part]
        piece = np.empty(self.words_a_message * len(incoming), np.float32)
        self.team.share(gather, len(incoming), incoming, self.messages, piece)
        return piece

    def receive(self, peer: int, piece: Floats32, part: slice = slice(None)) -> None:
        incoming = self.layout.boundary[peer].incoming[part]
        assert len(piece) == self.words_a_message * len(incoming)  # the kernel checks no bounds
        self.team.share(scatter, len(incoming), incoming, self.messages, frozen(piece))

    def occupy(self, chosen: Ints, rank: Ints | int = 0) -> None:
        """Choose these vertices, own or ghosts, and lower the thresholds of their neighbours.

        Every block must take part in every step. `rank`, below 2³², orders the vertices of one.
        """
        self.turn[chosen] = (self._steps << 32) + np.asarray(rank, np.int64)
        self.chosen[chosen] = True
        self._steps += 1
        chosen = np.sort(chosen).astype(np.int64)  # so that any split subtracts in the same order
        self.status[chosen] = 0
        changed = np.zeros(len(self.status), np.bool_)
        self.team.share(
            lower_thresholds, len(changed), self.graph, chosen, self.missing, self.status, changed,
            work=self.work_on(chosen), pieces_a_thread=1,
        )  # fmt: skip
        if not self.started:
            return
        self._set_levels(np.flatnonzero(changed))
        # Its weights are now in the thresholds, so in the messages a chosen vertex is as if absent.
        index = self.layout.place[chosen]
        index = index[index >= 0]
        self.fields.need[index] = self.fields.cost_factor[index] = self.fields.occupation[index] = 0
        self._announce(index)

    def shrink(self) -> None:
        """Drop the vertices and edges that no longer matter, and keep the other messages."""
        self._spare = None
        numbers, self.messages = surviving_edges(self.team, self.layout, self.status, self.messages)
        self.layout, self.fields = shrunk(self.team, self.layout, self.fields, self.status, numbers)

    def set_prices(self, beta: float, cost: Floats, penalty: Floats | None = None) -> None:
        """A new β, with new costs and penalties as columns of the subgraph.

        A snapshot does not hold the penalties.
        """
        self.penalty = self.penalty if penalty is None else penalty
        self.rules, self.cost = self.rules._replace(beta=beta), cost
        self._apply_prices()

    def own_occupation(self) -> tuple[Ints, Floats32]:
        """q¹: 1 for a chosen vertex, and 0 for one that was dropped as useless."""
        occupation = (self.turn >= 0).astype(np.float32)
        occupation[self.layout.vertices] += self.fields.occupation
        return self.graph.ids[self.own], occupation[self.own]

    def share(self, kernel: Callable[..., None], vertices: Ints, *arguments: Any) -> None:
        """Have the threads call `kernel(first, end, vertices, *arguments)` for all `vertices`."""
        self.team.share(kernel, len(vertices), vertices, *arguments, work=self.work_on(vertices))

    def work_on(self, vertices: Ints) -> int:
        """For the team. A slot that is reached at random costs ten of a sweep's."""
        return 10 * len(vertices) * len(self.graph.neighbours) // max(len(self.status), 1)

    def snapshot(self) -> dict[str, NDArray[Any]]:
        """All that `restore` needs to go on, bit for bit. No order in it is the layout's."""
        place, listed = self.layout.place, np.empty(self.layout.n_slots, np.uint64)
        transcribe(place, self.layout.wiring, self.messages.view(np.uint64), listed, True)
        return {
            "numbers": np.array([self._steps, *self.rules], np.float64),
            "cost": self.cost,
            "missing": self.missing,
            "status": self.status,
            "laid_out": self.layout.status,
            "turn": self.turn,
            "occupation": self.fields.occupation[place[place >= 0]],
            "colour": self.layout.colour,
            "messages": listed.view(np.float32),
        }

    def restore(self, snapshot: dict[str, NDArray[Any]]) -> None:
        steps, beta, damping, in_place, fineness, jitter, seed = snapshot["numbers"].tolist()
        self.rules = Rules(beta, damping, bool(in_place), fineness, jitter, int(seed))
        self._steps, self.started = int(steps), True
        self.cost, self.missing = snapshot["cost"].copy(), snapshot["missing"].copy()
        self.turn = snapshot["turn"].astype(np.int64)  # version 1 stored 32 bits
        self.columns |= {"status": snapshot["status"].copy(), "chosen": self.turn >= 0}
        status = snapshot["laid_out"].copy()
        colour = snapshot.get("colour")  # version 1 had none
        self._lay_out(status, colours(self.graph, status, in_place) if colour is None else colour)
        place = self.layout.place
        self.fields.occupation[place[place >= 0]] = snapshot["occupation"]
        listed = np.array(snapshot["messages"]).view(np.uint64)
        assert len(listed) == self.layout.n_slots  # the kernel checks no bounds
        transcribe(place, self.layout.wiring, self.messages.view(np.uint64), listed, False)

    def _announce(self, indices: Ints) -> None:
        self.share(send_alike, indices, self.fields.occupation, self.layout.wiring, self.messages)

    def _lay_out(self, status: Bytes, colour: Ints) -> None:
        self._spare = None
        self.layout = lay_out(self.team, self.graph, status, colour)
        self.messages = np.zeros(2 * self.layout.n_messages, np.float32)
        self.fields = new_fields(len(self.layout.vertices), self.layout.n_slots)
        self._set_levels(np.flatnonzero(self.layout.place >= 0))
        self._apply_prices()

    def _set_levels(self, vertices: Ints) -> None:
        layout = self.layout
        self.share(
            set_levels, vertices, self._largest_degree, self.graph, layout.status, self.status,
            self.missing, layout.place, layout.wiring.start, self.rules.fineness, self.fields,
        )  # fmt: skip

    def _apply_prices(self) -> None:
        vertices, rules = self.layout.vertices, self.rules
        cost = values_at(self.cost, vertices)
        if rules.jitter:
            cost = cost * (1 + rules.jitter * (lots(self.graph.ids[vertices], rules.seed) - 0.5))
        self.fields.cost_factor[:] = _boltzmann(cost, rules.beta) * (
            self.status[vertices] >= OFFERS
        )
        self.fields.penalty_factor[:] = _boltzmann(values_at(self.penalty, vertices), rules.beta)


def _boltzmann(energy: Floats, beta: float) -> Floats:
    exponent = np.clip(-beta * energy, -LARGEST_EXPONENT, LARGEST_EXPONENT)
    return np.where(np.isfinite(energy), np.exp(exponent), 0.0)
