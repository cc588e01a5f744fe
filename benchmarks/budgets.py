"""Budgets, shares and starts: python -m benchmarks.budgets [CASE...] [--data ../shared]

The rivals are in `budget_oracles.py`: a lazy greedy, and scipy's `milp`.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

import dgmds
from benchmarks.budget_oracles import best_for, lazy_greedy, random_case, rewired
from benchmarks.harness import DGMDS, expected, interleaved, main, run, table
from dgmds.goals import search

CHANGES = {  # the shares of the edges that are added, and removed
    "1% added": (0.01, 0),
    "0.5% added, 0.5% removed": (0.005, 0.005),
    "1% moved": (0.01, 0.01),
}


def erdos_renyi(n: int) -> dgmds.Problem:
    return dgmds.generate("er", vertices=n, degree=10, weights="unit", seed=1)


def neighbours(n: int, dimensions: int = 4) -> dgmds.Problem:
    points = np.random.default_rng(0).random((n, dimensions))
    nearest = cKDTree(points).query(points, 11)[1][:, 1:]
    return dgmds.Problem.from_edges(n, np.repeat(np.arange(n), 10), nearest.ravel())


def greedy(arguments: argparse.Namespace) -> None:
    """At the budget with which the lazy greedy covers 90%, and for 99%. Then the time."""

    def rows() -> Iterator[list[str]]:
        for name in arguments.kinds:
            graph = _kinds()[name](arguments.vertices)
            costs, worths = lazy_greedy(graph)
            at_90, at_99 = np.searchsorted(worths, np.array([0.9, 0.99]) * graph.n_vertices - 1e-6)
            plain, seconds = _timed(graph)
            within, budget_seconds = _timed(graph, budget=costs[at_90])
            share, share_seconds = _timed(graph, coverage=0.99)
            yield [
                name, f"{costs[at_90]:,.0f}", f"{worths[at_90]:,.0f}",
                f"{within.covered:,.0f} ({within.covered / worths[at_90] - 1:+.1%})",
                f"{within.covered_bound:,.0f}", f"{costs[at_99]:,.0f}",
                f"{share.size:,} ({share.size / costs[at_99] - 1:+.1%})",
                f"{share.lower_bound:,.0f}", f"{plain.size:,} in {seconds:.1f} s",
                f"{budget_seconds / seconds:.2f}×, {share_seconds / seconds:.2f}×",
            ]  # fmt: skip

    _warm_up()
    header = "Graph|Budget|Greedy covers|dgmds covers|Ceiling|Greedy for 99%|dgmds for 99%|Floor"
    table([*header.split("|"), "Plain solve", "Time of budget, of share"], rows())


def commands(arguments: argparse.Namespace) -> None:
    """Whole commands, on graphs that a plain `solve` finishes at once by its reductions."""

    def row(name: str) -> list[str]:
        solve = [*DGMDS, "solve", arguments.data / "graphs" / "real" / name]
        goals = {"": [], "budget": ["--budget", 500], "share": ["--coverage", "95%"]}
        rivals = {goal: partial(run, [*solve, *flags]) for goal, flags in goals.items()}
        plain, *others = interleaved(rivals, rounds=3).values()
        return [name, f"{plain:.2f} s", *(f"{seconds / plain:.2f}×" for seconds in others)]

    _warm_up()
    names = "power.gml", "p2p-Gnutella04.txt"
    table(["Graph", "Plain solve", "--budget 500", "--coverage 95%"], map(row, names))


def published(arguments: argparse.Namespace) -> None:
    """Every shared graph, at budgets from 1 to what the lazy greedy needs for all."""
    warnings.simplefilter("ignore", dgmds.InputWarning)

    def rows() -> Iterator[list[str]]:
        for folder in sorted((arguments.data / "graphs").iterdir()):
            for name in dict.fromkeys(row["file"] for row in expected(folder)):
                try:
                    graph = dgmds.load(folder / name)
                except dgmds.InputError:  # such as negative weights
                    graph = dgmds.load(folder / name, unweighted=True)
                if arguments.edges[0] <= len(graph.neighbours) // 2 < arguments.edges[1]:
                    yield [name, *_against_greedy(graph, arguments.budgets)]

    table(["Graph", "Budgets", "Worse", "Better", "Largest gain"], rows())


def small(arguments: argparse.Namespace) -> None:
    """Random problems of every kind against `milp`, with and without the exact finish."""
    cases = [(*case, best_for(*case)) for case in map(random_case, range(1000, 1400))]
    cases = [case for case in cases if case[2] is not None]

    def row(name: str, most_entries: int) -> list[object]:
        search.SMALL, best_found, proved, wrong = most_entries, 0, 0, 0
        for problem, goal, best in cases:
            answer = dgmds.solve(problem, **goal, threads=1)
            if "budget" in goal:
                value, slack = answer.covered, answer.covered_bound - best
            else:
                value, slack = answer.cost, best - answer.lower_bound
            best_found += abs(value - best) < 1e-6
            proved, wrong = proved + answer.optimal, wrong + (slack < -1e-6)
        return [name, len(cases), best_found, proved, wrong]

    rows = map(row, ["without branch and cut", "solve"], [0, search.SMALL])
    table(["", "Problems", "Optimum found", "Proved", "Bounds on the wrong side"], rows)


def start(arguments: argparse.Namespace) -> None:
    """A changed graph from the old answer, against a fresh run. Reading is left out."""

    def rows() -> Iterator[list[str]]:
        graph = _kinds()[arguments.kinds[0]](arguments.large)
        old = dgmds.solve(graph, threads=1).vertices
        for name, shares in CHANGES.items():
            changed = rewired(graph, *shares)
            (fresh, seconds), (mended, own) = _timed(changed), _timed(changed, start=old)
            kept = [f"{np.isin(old, answer.vertices).mean():.1%}" for answer in (fresh, mended)]
            yield [
                name, f"{fresh.size:,} in {seconds:.1f} s", kept[0],
                f"{mended.size:,} ({mended.size / fresh.size - 1:+.2%})", kept[1],
                f"{own / seconds:.2f}×",
            ]  # fmt: skip

    _warm_up()
    table(["Edges", "Fresh", "Fresh keeps", "With --start", "It keeps", "Its time"], rows())


def shortlist(arguments: argparse.Namespace) -> None:
    """The worth of a summary of a long collection, as a share of a lazy greedy's over all of it."""
    from benchmarks.summaries import _spliced
    from dgmds.text.analysis import analyse, merge
    from dgmds.text.budget import Budget, candidates
    from dgmds.text.methods.concepts import concept_model
    from dgmds.text.methods.cover import solve_model
    from dgmds.text.methods.shortlist import _without_echoes, shortlisted
    from dgmds.text.read.reading import read_batches
    from dgmds.text.request import Request

    texts = _spliced(arguments.data / "text", arguments.large * 102 // 100)
    batches = list(read_batches(list(texts)))
    analysis = merge([analyse(list(batch)) for batch in batches], [len(batch) for batch in batches])

    def row(words: int) -> list[str]:
        model = concept_model(analysis, candidates(analysis, Budget(words)))
        alone = np.where(model.lengths <= words, model.worth_alone() / model.lengths, -np.inf)
        first = np.argsort(-alone)[: int(2000 + 20 * words / model.lengths.mean())]
        first = np.sort(_without_echoes(model, first))
        began = time.process_time()
        listed = shortlisted(model)
        seconds, rival = time.process_time() - began, model.worth(_greedy_summary(model))
        worths = [part.worth(solve_model(part, Request())) for part in (model.among(first), listed)]
        shares = (f"{worth / rival:.2%}" for worth in worths)
        return [
            f"{len(analysis):,}",
            f"{words:,}",
            *shares,
            f"{len(listed.places):,} in {seconds:.1f} s",
        ]

    header = ["Sentences", "Words", "From the best alone", "From the shortlist", "Shortlist"]
    table(header, map(row, (100, 300, 3000)))


def _greedy_summary(model) -> np.ndarray:
    """Bounds that are out of date are renewed for the best thousand, until a new one leads."""
    open_worth, left, chosen = model.penalty.copy(), model.limit, []
    density = model.worth_alone() / model.lengths
    while np.isfinite(density := np.where(model.lengths <= left, density, -np.inf)).any():
        best = np.argpartition(-density, 1000)[:1000]
        best = best[np.isfinite(density[best])]
        density[best] = (model.holds[best] @ open_worth + model.reward[best]) / model.lengths[best]
        if (leader := density.argmax()) in best:
            open_worth[model.holds[[leader]].indices], density[leader] = 0, -np.inf
            left, chosen = left - model.lengths[leader], [*chosen, leader]
    return np.array(chosen)


def _against_greedy(graph: dgmds.Problem, count: int) -> list[str]:
    costs, worths = lazy_greedy(graph)
    equal_costs = len(np.unique(graph.cost[np.isfinite(graph.cost)])) == 1
    gains = []
    for budget in np.unique(np.geomspace(1, costs[-1], count).round()):
        theirs = worths[costs <= budget][-1] if equal_costs else lazy_greedy(graph, budget)[1][-1]
        gains.append(
            dgmds.solve(graph, budget=budget, threads=1).covered / max(theirs, 1) - (theirs > 0)
        )
    counts = len(gains), sum(np.less(gains, -1e-9)), sum(np.greater(gains, 1e-9))
    return [*map(str, counts), f"{max(gains):.1%}"]


def _kinds() -> dict[str, Callable[[int], dgmds.Problem]]:
    return {"ER": erdos_renyi, "4D": neighbours, "2D": partial(neighbours, dimensions=2)}


def _timed(graph: dgmds.Problem, **constraints: object) -> tuple[dgmds.Solution, float]:
    """In processor seconds, on one thread."""
    began = time.process_time()
    return dgmds.solve(graph, **constraints, threads=1), time.process_time() - began


def _warm_up() -> None:
    for constraints in {}, {"budget": 50}, {"start": range(0, 1000, 8)}:
        dgmds.solve(erdos_renyi(1000), **constraints)


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vertices", type=int, default=30_000, help="for greedy")
    parser.add_argument("--large", type=int, default=1_000_000, help="for start and shortlist")
    parser.add_argument("--kinds", nargs="+", default=list(_kinds()), help="start takes the first")
    parser.add_argument("--budgets", type=int, default=6, help="on each published graph")
    parser.add_argument(
        "--edges", type=float, nargs=2, default=(0, np.inf), help="their least, most"
    )


if __name__ == "__main__":
    main(__doc__, [greedy, commands, published, small, start, shortlist], _flags)
