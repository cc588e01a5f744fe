import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dgmds.bp.decimation import decimate
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.engine.ray import host, mesh
from dgmds.model.subgraph import cut_out
from tests.oracles import random_problem

SECRET = b"s" * 32


def together(functions):
    with ThreadPoolExecutor(len(functions)) as pool:
        return [future.result(60) for future in [pool.submit(f) for f in functions]]


def connected_pair(before=lambda address: None):
    ends = [mesh.Mesh(rank, "127.0.0.1", SECRET) for rank in range(2)]
    addresses = [end.address for end in ends]
    before(addresses[0])
    together([lambda r=rank: ends[r].connect([1 - r], addresses) for rank in range(2)])
    return ends


def swap(ends, size):
    sent = np.random.default_rng(0).random((2, size), np.float32)
    got = np.zeros_like(sent)
    together([lambda r=r: ends[r].swap({1 - r: ([sent[r]], [got[r]])}) for r in range(2)])
    assert np.array_equal(got, sent[::-1])


def test_arrays_larger_than_the_buffers_cross_both_ways_at_once():
    swap(connected_pair(), 5_000_000)


def test_a_connection_without_the_secret_is_dropped():
    def connect_from_another_run(address):
        stray.connect(address)
        stray.sendall(b"x" * 32 + (1).to_bytes(4, "big"))

    with socket.socket() as stray:
        swap(connected_pair(connect_from_another_run), 10)
        assert stray.recv(1) == b""


def test_a_peer_that_dies_is_an_error_and_no_hang():
    first, second = connected_pair()
    second._links[0].close()
    with pytest.raises(mesh.LinkError, match="lost another actor"):
        first.swap({1: ([], [np.zeros(4, np.float32)])})


def test_a_peer_that_never_calls_is_named(monkeypatch):
    monkeypatch.setattr(mesh, "CONNECT_SECONDS", 0)
    end = mesh.Mesh(0, "127.0.0.1", SECRET)
    with pytest.raises(mesh.LinkError, match="node-b did not reach"):
        end.connect([1], [end.address, ("node-b", 1)])


class HostsInThreads:
    """The actors' own code and sockets, without Ray."""

    def __init__(self, problem, owner, rank_of):
        self.n_vertices = problem.n_vertices
        self.hosts = [host.Host(rank, "127.0.0.1", SECRET, 1) for rank in range(max(rank_of) + 1)]
        for block, rank in enumerate(rank_of):
            self.hosts[rank].load(cut_out(problem, owner, block))
        addresses = [each.address() for each in self.hosts]
        together([lambda h=each: h.connect(rank_of, addresses) for each in self.hosts])

    def call(self, function, *args, **kwargs):
        return [result for each in self.hosts for result in each.call(function, args, kwargs)]

    def sweep(self, count, stride=1):
        together([lambda h=each: h.sweep(count, stride) for each in self.hosts])


@pytest.mark.parametrize("rank_of", [[0, 1, 2, 3, 4], [0, 0, 1, 1, 1], [0, 0, 0, 0, 0]])
def test_hosts_give_the_answer_of_the_same_blocks_in_one_process(monkeypatch, rank_of):
    monkeypatch.setattr(host, "PIECE", 7)
    problem, owner = random_problem(3, n=120, degree=6), np.arange(120) % 5
    settings = Settings(step=0.1)
    expected = decimate(LocalBlocks(problem, owner=owner), settings)
    assert np.array_equal(decimate(HostsInThreads(problem, owner, rank_of), settings), expected)
