"""Predicts the time of a decimation of ER on K nodes, from its compute, its bytes and its rounds.

    python -m benchmarks.cost_model [checks break_even billion]

The schedule of sweeps and exchanges is the solver's own. The constants are fitted to
`benchmarks.cluster` with unit weights on a loopback, and to nothing that has a slow link.
A node runs one actor. Its threads are taken to scale perfectly, on one machine as on many.
"""

import argparse
import math
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.graphs import DEGREE
from benchmarks.harness import main, table
from dgmds.bp.decimation import BRISK_WARM_UP, SMALLEST_BASE, WARM_UP
from dgmds.bp.settings import Settings, Survey
from dgmds.bp.state.rules import UpdateRules

# Seconds on one core:
KERNEL = 6.0e-9  # for each slot in a sweep
CODING = 3.8e-9  # for each cut slot in a sweep, to encode and to decode
OTHER = 283e-9  # for each slot, once: layout, choice, shrinking and pruning
OTHER_IF_CUT = 480e-9  # on top of that
STAGE, PARCEL = 150e-6, 60e-6  # of Python, for each exchange and for each peer in it
SKEW = 0.13  # of the compute, lost in waiting for the slowest of several actors

BYTES_A_MESSAGE = 0.56  # for each cut slot in a sweep
OTHER_BYTES = 11  # for each cut slot, once: the first messages, and the ghosts' columns
OTHER_ROUNDS = 60  # swaps and requests beside those of the steps
MEMORY, MEMORY_IF_CUT, MEMORY_A_GHOST = 35, 18, 24  # bytes for each slot, and on top of that


class Cluster(NamedTuple):
    nodes: int
    cores: float = 1  # of each node
    delay: float = 0.0  # seconds, one way
    rate: float = math.inf  # bits a second, of each node


class Prediction(NamedTuple):
    seconds: float
    compute: float  # the part of them that is not spent waiting for the network
    bytes_sent: float
    rounds: float
    memory: float


def cut_share(blocks: int) -> float:
    """The partitioner leaves 61% of a blind split's cut with 2 blocks, and 69% with 8."""
    return (1 - 1 / blocks) * min(0.563 + 0.042 * math.log2(blocks), 0.85)


def predict(n: float, cluster: Cluster) -> Prediction:
    nodes, cores, delay, rate = cluster
    slots, cut_slots = DEGREE * n, DEGREE * n * cut_share(nodes)
    survey = Survey(
        slots=round(slots), cut_slots=round(cut_slots), links=nodes * (nodes - 1), needy=round(n),
        needy_slots=round(slots), priced=round(n), log_cost=0, cheapest=1, dearest=1,
    )  # fmt: skip
    brisk = Settings().brisk(survey)
    settings = (brisk or Settings()).resolved(survey)
    assert settings.step and settings.sweeps
    handling = STAGE + PARCEL * (nodes - 1)
    if nodes == 1:
        delay = handling = 0

    sent, rounds = OTHER_BYTES * cut_slots, float(OTHER_ROUNDS)
    compute = (OTHER * slots + OTHER_IF_CUT * cut_slots) / nodes / cores
    waiting = rounds * delay + 8 * sent / nodes / rate
    for live in _live_shares(BRISK_WARM_UP if brisk else WARM_UP, settings.step):
        overlaps = live * slots >= survey.least_to_overlap
        stages = len(UpdateRules(0, 0, True, 0, 0, 0, survey.phases, overlaps).stages)
        share = live / stages / nodes  # of all slots, that one node has in one stage
        kernel, coding = KERNEL * share * slots / cores, CODING * share * cut_slots / cores
        wire = delay + 8 * BYTES_A_MESSAGE * share * cut_slots / rate
        exchanges, hops = settings.sweeps * stages, 1 + math.log2(nodes)
        compute += exchanges * (kernel + coding + handling) + 2 * handling
        waiting += exchanges * (max(wire - kernel, 0) if overlaps else wire) + hops * delay
        sent += settings.sweeps * BYTES_A_MESSAGE * live * cut_slots
        rounds += exchanges + hops

    compute *= 1 + SKEW * (nodes > 1)
    others = n - n / nodes
    ghosts = nodes * others * -math.expm1(-cut_slots / nodes / others) if others else 0
    memory = MEMORY * slots + MEMORY_IF_CUT * cut_slots + MEMORY_A_GHOST * ghosts
    return Prediction(compute + waiting, compute, sent, rounds, memory)


def _live_shares(warm_up: int, step: float) -> Iterator[float]:
    """What is left of the graph in each step goes with what is left to choose."""
    yield from [1.0] * warm_up
    live = 1.0
    while live > 0:
        yield live
        live -= step * max(live, SMALLEST_BASE)


def checks(arguments: argparse.Namespace) -> None:
    """What `benchmarks.network ... benchmarks.cluster seconds` should find on two cores."""

    def row(nodes: int, delay: float, rate: float) -> list[object]:
        found = predict(1e6, Cluster(nodes, min(2 / nodes, 1), delay / 1e3, rate * 1e6))
        return [nodes, delay, rate, f"{found.seconds:.1f}", f"{found.bytes_sent / 1e6:.0f}"]

    loopback = [(nodes, 0, math.inf) for nodes in (1, 2, 8)]
    links = [(2, 1, 1000), (2, 5, 1000), (2, 1, 100), (4, 1, 100)]
    table(["nodes", "delay, ms", "Mbit/s", "seconds", "MB"], (row(*x) for x in loopback + links))


def break_even(arguments: argparse.Namespace) -> None:
    """The vertices from which a cluster beats one of its nodes, and its speed-up on 10⁸."""

    def gain(n: float, cluster: Cluster) -> float:
        alone = predict(n, Cluster(1, cluster.cores)).seconds
        return alone / (predict(n, cluster).seconds + arguments.start)

    def cell(cluster: Cluster) -> str:
        sizes = (10 ** (tenth / 10) for tenth in range(40, 101))
        least = next((f"{n / 1e6:.2g} million" for n in sizes if gain(n, cluster) > 1), "never")
        return f"{least}; {gain(1e8, cluster):.1f}×"

    counts = 2, 8, 32
    rows = (
        [cores, f"{rate:g} Gbit/s, {delay:g} ms"]
        + [cell(Cluster(nodes, cores, delay / 1e3, rate * 1e9)) for nodes in counts]
        for cores in (1, 16)
        for rate, delay in ((1, 1), (10, 0.1))
    )
    table(["cores a node", "link", *(f"{nodes} nodes" for nodes in counts)], rows)


def billion(arguments: argparse.Namespace) -> None:
    def row(nodes: int, rate: float, delay: float) -> list[object]:
        found = predict(1e9, Cluster(nodes, 16, delay / 1e3, rate * 1e9))
        link = f"{rate:g} Gbit/s" if nodes > 1 else ""
        sizes = found.bytes_sent, found.memory, found.memory / nodes
        times = found.seconds, found.seconds - found.compute
        return [nodes, link, *(f"{x:,.0f}" for x in (*times, *(size / 1e9 for size in sizes)))]

    cases = [(1, 1, 0), *((nodes, *link) for nodes in (8, 32, 128) for link in ((1, 1), (10, 0.1)))]
    header = ["nodes of 16 cores", "link", "seconds", "of that, waiting", "GB sent", "GB held"]
    table([*header, "by each"], (row(*case) for case in cases))


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", type=float, default=3, help="seconds to start the actors")


if __name__ == "__main__":
    main(__doc__, [checks, break_even, billion], _flags)
