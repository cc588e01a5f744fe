"""What crosses between blocks arrives, within its tolerance, and in few bytes."""

from dataclasses import replace

import numpy as np
import pytest

import dgmds
from dgmds.bp import coordinator, hubs, settings
from dgmds.bp.decimation import decimate
from dgmds.bp.kernel import deltas
from dgmds.bp.kernel.threads import Sweeper
from dgmds.bp.local import LocalBlocks
from dgmds.bp.packing import pack, unpack
from dgmds.bp.settings import Settings
from dgmds.bp.state.cut import Cut
from dgmds.bp.state.ownership import GHOST, own_indices, ranked
from dgmds.bp.state.parcels import decode, encode, padded
from dgmds.model.problem import Problem
from dgmds.support import thread_team
from dgmds.support.thread_team import ThreadTeam
from tests.bp.splits import as_if_large, scattered

STEP = 0.125  # between two codes, as a share of the lower, at most
R_FLOOR = 2.0**-10


class CountingBlocks(LocalBlocks):
    bytes_sent = 0

    def _post(self, mail):
        self.bytes_sent += sum(array.nbytes for array in mail.values())
        return super()._post(mail)


class Link:
    """The two ends of some cut edges."""

    def __init__(self, outgoing, incoming):
        count, self.team = len(outgoing), ThreadTeam(1)
        self.here, self.there = (padded(4 * count, np.float32) for _ in range(2))
        self.codes = padded(count, np.int32)
        self.runs = Cut(0, [1], 1, np.array([0, count])).runs(range(1), sending=True)
        self.here[:] = np.column_stack([incoming, outgoing]).ravel()
        deltas.code_outgoing(0, count, self.here, self.codes)
        deltas.set_incoming(0, count, self.there, self.codes)

    def send(self, outgoing, tolerance):
        self.here.reshape(-1, 4)[:, 2:] = outgoing
        parcels = encode(self.team, self.runs, self.here, self.codes, tolerance)
        decode(self.team, self.runs, self.there, parcels)
        return parcels[1].nbytes

    @property
    def arrived(self):
        return self.there.reshape(-1, 4)[:, :2]


def any_messages(rng, count):
    messages = 10 ** rng.uniform([-37, -7], [0, 28], (count, 2)) + [0, 1]
    messages[rng.random(count) < 0.1, 0] = rng.integers(2)
    messages[rng.random(count) < 0.1, 1] = 1
    return messages


@pytest.mark.parametrize("count", [1, 63, 64, 65, 1000])
def test_the_receiver_holds_just_what_the_sender_believes(count):
    rng = np.random.default_rng(count)
    link = Link(messages := any_messages(rng, count), any_messages(rng, count))
    for turn in range(30):
        drifted = (messages - [0, 1]) * np.exp(rng.normal(0, 0.6, (count, 2))) + [0, 1]
        messages = drifted.clip(max=[1, 1e28]) if turn % 10 else any_messages(rng, count)
        link.send(messages, 0.001)
        believed = np.zeros_like(link.there)
        deltas.set_incoming(0, count, believed, link.codes)
        assert believed.tobytes() == link.there.tobytes()
        assert (link.arrived >= [0, 1]).all() and (link.arrived[:, 0] <= 1).all()


def test_a_slow_drift_arrives_and_still_messages_cost_a_bit():
    rng = np.random.default_rng(0)
    messages = rng.uniform([0.01, 1], [0.1, 30], (6400, 2))
    link = Link(messages, np.tile([0.5, 2], (6400, 1)))
    assert link.send(messages, 0) == 8 + 6400 // 8
    sent = sum(link.send(messages := messages * 1.01, 0) for _ in range(100))
    floor = [0, 1 - R_FLOOR]
    np.testing.assert_allclose(link.arrived - floor, messages - floor, rtol=STEP)
    assert sent < 100 * 6400 * 0.35


def test_a_change_that_the_receiver_would_not_feel_is_not_sent():
    before, after = np.tile([0.1, 2], (2, 1)), np.tile([0.4, 2], (2, 1))
    link = Link(before, [[0.5, 1], [0.5, 3]])  # only the second neighbour needs this one
    link.send(after, 0.01)
    np.testing.assert_allclose(link.arrived[:, 0], [0.1, 0.4], rtol=3 * STEP)


@pytest.mark.parametrize("count", [0, 1, 64, 65, 1001])
@pytest.mark.parametrize("dtype", ["bool", "uint8", "int8", "uint16", "float32", "float64"])
def test_packing_loses_no_bit(count, dtype):
    rng, size = np.random.default_rng(count), np.dtype(dtype).itemsize
    noise = rng.integers(2 if dtype == "bool" else 256, size=count * size, dtype=np.uint8)
    for odds in [0, 0, 1], [0.7, 0.25, 0.05], [1, 0, 0]:
        kind, values = rng.choice(3, count, p=odds), noise.view(dtype).copy()
        values[kind == 0], values[kind == 1] = 0, np.array(-0.0 if size > 2 else 1).astype(dtype)
        back = unpack(pack(values), count, dtype)
        assert back.dtype == dtype and back.tobytes() == values.tobytes()


def test_flags_and_rare_values_pack_small():
    rng = np.random.default_rng(0)
    assert pack(rng.random(8000) < 0.5).nbytes == 1000
    assert pack(rng.choice([0, np.inf], 8000, p=[0.8, 0.2])).nbytes < 1300


@pytest.mark.parametrize("count", [0, 1, 32, 33, 500])
def test_own_vertices_are_found_by_their_rank(count):
    owned = np.random.default_rng(count).random(count) < 0.6
    expected = np.where(owned, np.cumsum(owned) - 1, GHOST)
    assert own_indices(ranked(owned), np.arange(count)).tolist() == expected.tolist()


@pytest.fixture(scope="module")
def graph():
    return dgmds.generate(vertices=6_000, degree=10, weights="paper", seed=1)


@pytest.mark.parametrize("count", [2, 5])
def test_phases_lead_to_the_fixed_point_of_one_block(monkeypatch, graph, count):
    as_if_large(monkeypatch)
    one, many = LocalBlocks(graph), LocalBlocks(graph, owner=scattered(graph, count))
    for blocks in one, many:
        coordinator.start(blocks, Settings(beta=4))
        blocks.sweep(20)
    assert many.blocks[0].rules.overlaps and many.blocks[0].rules.phases > 2
    errors = np.abs(coordinator.occupation(many) - coordinator.occupation(one))
    assert errors.mean() < 0.01 and errors.max() < 0.1


def test_overlapping_blocks_give_one_answer_on_any_threads(monkeypatch, graph):
    as_if_large(monkeypatch)
    monkeypatch.setattr(thread_team, "WORK_A_THREAD", 100)
    owner, quick = scattered(graph, 2), Settings(step=0.4, sweeps=3)
    one, three = (decimate(LocalBlocks(graph, threads, owner), quick) for threads in (1, 3))
    assert one.tolist() == three.tolist()


def test_a_decimation_sends_a_tenth_of_the_exact_bytes_for_as_small_a_set(monkeypatch, graph):
    monkeypatch.setattr(settings, "BRISK_SLOTS", 1_000)
    owner = np.arange(graph.n_vertices) % 3
    coded, exact = (CountingBlocks(graph, owner=owner) for _ in range(2))
    size = len(decimate(coded, Settings(step=0.05)))
    decimate(exact, Settings(step=0.05, schedule="synchronous"))
    assert coded.bytes_sent < exact.bytes_sent / 10
    assert size < 1.01 * len(decimate(LocalBlocks(graph), Settings(step=0.05)))


def with_hubs(cost):
    """A path of 3,000 vertices. Three more vertices are joined to 1,200 of those each."""
    leaves = np.concatenate([np.arange(1200) + 900 * hub for hub in range(3)])
    ends = [np.arange(2999), 3000 + np.arange(3).repeat(1200)], [np.arange(1, 3000), leaves]
    problem = Problem.from_edges(3003, *map(np.concatenate, ends))
    return replace(problem, cost=np.append(np.ones(3000), [1, 1, cost]))


@pytest.mark.parametrize(("cost", "expected"), [(1, [3000, 3001, 3002]), (np.inf, [3000, 3001])])
def test_certain_hubs_leave_a_split_graph_without_ever_being_swept(monkeypatch, cost, expected):
    as_if_large(monkeypatch)
    problem, swept, run = with_hubs(cost), [], Sweeper.run

    def watched(self, wiring, *rest):
        first, end = wiring.chunk_start[[0, -1]]
        swept.extend(np.diff(wiring.start)[first:end].tolist())
        run(self, wiring, *rest)

    monkeypatch.setattr(Sweeper, "run", watched)
    coordinator.start(blocks := LocalBlocks(problem, owner=scattered(problem, 3)), Settings())
    assert hubs.sweep_out_hubs(blocks, coordinator.survey(blocks), 4, 1) == len(expected)
    assert coordinator.chosen(blocks).tolist() == expected
    assert len(swept) == 4 * (3003 - len(expected))
    assert swept.count(1200) == 4 * (3 - len(expected))


def test_a_hub_that_too_few_call_for_is_not_taken():
    """Every vertex can do without: it pays a penalty of 0.001 instead."""
    problem = replace(with_hubs(cost=50), penalty=np.full(3003, 0.001))
    blocks = LocalBlocks(problem, owner=scattered(problem, 3))
    coordinator.start(blocks, Settings(beta=8))
    assert hubs.sweep_out_hubs(blocks, coordinator.survey(blocks), 4, 1) == 0
    blocks.sweep(4)
    assert coordinator.occupation(blocks)[3002] < 1e-6


def test_blocks_without_the_simd_kernel_exchange_exact_messages(monkeypatch, graph):
    monkeypatch.setattr(coordinator, "uses_simd", lambda: False)
    coordinator.start(blocks := CountingBlocks(graph, owner=scattered(graph, 2)), Settings())
    before = blocks.bytes_sent
    blocks.sweep(1)
    assert blocks.bytes_sent - before == 8 * coordinator.survey(blocks).cut_slots
