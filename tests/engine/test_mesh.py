"""The links between actors and the actors' own code, on threads and without Ray."""

import socket
import ssl
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from functools import partial

import numpy as np
import pytest

from dgmds.bp.decimation import decimate
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.engine.ray import host, links, mesh
from dgmds.errors import ClusterError, InputError
from dgmds.model.problem import Problem
from dgmds.model.subgraph import cut_out
from tests.bp.splits import as_if_large
from tests.offline import tls_settings
from tests.oracles import random_problem

SECRET = b"s" * 32
RANKS = [[0, 1, 2, 3, 4], [0, 0, 1, 1, 1], [0, 0, 0, 0, 0]]


@pytest.fixture(autouse=True)
def closed_links(monkeypatch):
    """An actor's links last as long as its process. Here they end with the test."""
    made = []
    monkeypatch.setattr(
        links, "_tune", lambda link, tune=links._tune: made.append(link) or tune(link)
    )
    yield
    for link in made:
        link.close()


def together(functions):
    with ThreadPoolExecutor(len(functions)) as pool:
        return [future.result(60) for future in [pool.submit(f) for f in functions]]


def linked_pair(before=lambda address: None):
    ends = [links.Listener(rank, "127.0.0.1", SECRET) for rank in range(2)]
    addresses = [end.address for end in ends]
    before(addresses[0])
    return together([partial(ends[rank].link, [1 - rank], addresses) for rank in range(2)])


def trade(links, parcels):
    return mesh.Mesh(links).post(parcels)()


def cross(pair, size, delay=0):
    sent = np.random.default_rng(0).random((2, size), np.float32)

    def end(rank):
        time.sleep(rank * delay)
        return trade(pair[rank], {1 - rank: [sent[rank]]})[1 - rank][0]

    got = together([partial(end, rank) for rank in range(2)])
    assert np.array_equal(got, sent[::-1])


def test_arrays_larger_than_the_buffers_cross_both_ways_at_once():
    cross(linked_pair(), 5_000_000)


def test_a_large_parcel_travels_while_its_sender_is_busy():
    first, second = linked_pair()
    collect = mesh.Mesh(first).post({1: [np.arange(5_000_000)]})
    (got,) = together([partial(trade, second, {0: [np.ones(5_000_000)]})])
    assert got[0][0][-1] == 4_999_999 and collect()[1][0].sum() == 5_000_000


@pytest.mark.parametrize("size", [1, 5000, 3_000_000])
def test_links_are_encrypted_where_ray_uses_tls(monkeypatch, tmp_path, size):
    for name, value in tls_settings(tmp_path).items():
        monkeypatch.setenv(name, value)
    pair = linked_pair()
    assert isinstance(pair[0][1], ssl.SSLSocket) and pair[0][1].getpeercert()
    cross(pair, size)
    parcels = [{1 - rank: [np.arange(size), np.ones(rank, bool)]} for rank in range(2)]
    got = together([partial(trade, pair[rank], parcels[rank]) for rank in range(2)])
    assert [array.tolist() for array in got[0][1]] == [list(range(size)), [True]]


def test_a_connection_without_the_secret_is_dropped():
    def connect_from_another_run(address):
        stray.connect(address)
        stray.sendall(b"x" * 32 + (1).to_bytes(4, "big"))

    with socket.socket() as stray:
        cross(linked_pair(connect_from_another_run), 10)
        assert stray.recv(1) == b""


def test_a_peer_that_dies_is_an_error_and_no_hang():
    first, second = linked_pair()
    second[0].close()
    with pytest.raises(links.LinkError, match="link to another actor broke"):
        trade(first, {1: [np.zeros(4, np.float32)]})


def test_a_peer_that_never_calls_is_named(monkeypatch):
    monkeypatch.setattr(links, "CONNECT_SECONDS", 0)
    end = links.Listener(0, "127.0.0.1", SECRET)
    with pytest.raises(links.LinkError, match="node-b did not reach"):
        end.link([1], [end.address, ("node-b", 1)])


def test_a_peer_that_is_slow_to_read_is_not_given_up(monkeypatch):
    monkeypatch.setattr(links, "SILENCE_SECONDS", 1)
    cross(linked_pair(), 5_000_000, delay=4)


def lose_the_cable():
    """Runs in a namespace of its own, whose loopback it takes down."""
    import subprocess

    links.SILENCE_SECONDS = 1
    pair = linked_pair()
    subprocess.run(["ip", "link", "set", "lo", "down"], check=True)
    trade(pair[0], {1: [np.zeros(10**7)]})


def test_a_link_that_goes_silent_in_the_middle_of_a_transfer_is_given_up(offline):
    program = "from tests.engine.test_mesh import lose_the_cable; lose_the_cable()"
    assert "has gone silent" in offline.run(sys.executable, "-c", program).stderr


def test_actors_listen_only_on_the_ports_that_are_named(offline):
    program = """if True:
        from dgmds.engine.ray.links import Listener
        ends = []
        while True:
            ends.append(Listener(0, "127.0.0.1", b""))
            print(ends[-1].address[1])
    """
    result = offline.python(program, env={links.PORTS: "20000-20002"})
    assert result.stdout.split() == ["20000", "20001", "20002"]
    assert f"{ClusterError.__name__}: ports 20000 to 20002 are all taken" in result.stderr


@pytest.mark.parametrize("text", ["many", "0-10", "20-10", "1-70000", "1,2"])
def test_a_wrong_range_of_ports_is_refused(monkeypatch, text):
    monkeypatch.setenv(links.PORTS, text)
    with pytest.raises(InputError, match="such as 20000-20099"):
        links.allowed_ports()


class HostsInThreads:
    """`Blocks`, with a thread in place of each actor."""

    is_remote = True

    def __init__(self, problem, owner, rank_of):
        self.n_vertices = problem.n_vertices
        self.hosts = [
            host.Host(links.Listener(rank, "127.0.0.1", SECRET), rank, 1, problem.n_vertices)
            for rank in range(max(rank_of) + 1)
        ]
        for block, rank in enumerate(rank_of):
            self.hosts[rank].load(cut_out(problem, owner, block))
        self.connect(rank_of, [each.address() for each in self.hosts])

    def combine(self, merge, *call):
        return merge(self.call(*call))

    def __getattr__(self, method):
        def on_all(*args, **options):
            if options:
                args = partial(args[0], **options), *args[1:]
            results = together(
                [partial(each.run, [(method, deepcopy(args))]) for each in self.hosts]
            )
            return [result for of_host in results for result in of_host or []]

        return on_all


@pytest.mark.parametrize("rank_of", RANKS, ids=str)
@pytest.mark.parametrize("exchange", ["waiting", "overlapping"])
def test_hosts_give_the_answer_of_the_same_blocks_in_one_process(monkeypatch, exchange, rank_of):
    if exchange == "overlapping":
        as_if_large(monkeypatch)
    problem, owner = random_problem(3, n=400, degree=6), np.arange(400) % 5
    settings = Settings(step=0.3, sweeps=3)
    expected = decimate(LocalBlocks(problem, owner=owner), settings)
    assert np.array_equal(decimate(HostsInThreads(problem, owner, rank_of), settings), expected)


@pytest.mark.parametrize("count", range(1, 8))
def test_every_host_gets_the_sum_over_all_blocks(count):
    """No two of these blocks are neighbours."""
    blocks = HostsInThreads(Problem.from_edges(count, [], []), np.arange(count), range(count))

    def routine(team):
        return team.combine(sum, lambda block: 10**block.own_ids).tolist()

    assert blocks.repeat(routine) == [[int("1" * count)]] * count


def letter(sender, receiver):
    kinds = [np.int64, np.float16, bool, np.uint8, np.float64]
    return np.arange(2 * (sender * receiver % 4)).astype(kinds[sender])[::2]


@pytest.mark.parametrize("rank_of", RANKS)
def test_a_swap_brings_any_array_in_order_of_sender_and_after_all_are_sent(rank_of):
    def begin(block):
        block.heard = []

    def send(block, peer):
        assert not block.heard
        return letter(block.graph.block, peer)

    def receive(block, sender, array):
        block.heard.append((sender, array.dtype, array.tolist()))

    def routine(team):
        team.order(begin)
        team.swap(send, receive)
        return team.call(lambda block: block.heard)

    blocks = HostsInThreads(random_problem(3, n=120, degree=6), np.arange(120) % 5, rank_of)
    heard = [each for of_host in blocks.repeat(routine) for each in of_host]
    assert heard == [
        [(a, letter(a, b).dtype, letter(a, b).tolist()) for a in range(5) if a != b]
        for b in range(5)
    ]


def test_work_between_orders_is_booked_on_the_blocks():
    blocks = HostsInThreads(random_problem(3, n=10, degree=2), np.zeros(10, int), [0])
    end = time.process_time() + 0.1
    while time.process_time() < end:
        pass
    assert blocks.hosts[0].run([("costs", ())]).calls > 0.04
