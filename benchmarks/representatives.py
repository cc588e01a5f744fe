"""`dgmds select`: python -m benchmarks.representatives [CASE...] [--data ../shared]

`peers` and `approximate` embed the State of the Union addresses, which takes minutes;
`--embeddings FILE` keeps the vectors for the next time. `peers` needs radius-clustering and semhash
in the Python that `--peers` names. `million` takes 6 GB.
"""

import argparse
import json
import resource
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import DGMDS, main, run, table
from benchmarks.summaries import addresses
from dgmds.selection.embeddings import embedded
from dgmds.selection.items import Items
from dgmds.selection.request import SelectRequest

MODEL = "Xenova/all-MiniLM-L6-v2"
WORDS = range(5, 61)  # of a sentence: without "Thank you." and whole lists
TOPIC, TOPIC_DIMENSIONS, NOISE = 500, 8, 0.25  # of made-up vectors; a topic's mean size first
COST = ["Seconds", "CPU seconds", "Peak GB"]

# Each has the unit `vectors` and the `similarity`, and names the rows that it keeps.
PEERS = {
    "radius-clustering": """
from radius_clustering import RadiusClustering
kept = RadiusClustering(radius=(2 - 2 * similarity) ** 0.5).fit(vectors).centers_
""",
    "semhash": """
from semhash import SemHash
index = SemHash.from_embeddings(vectors, list(map(str, range(len(vectors)))), model=None)
kept = index.self_deduplicate(similarity).selected
""",
    "keep the first": """
kept, covered = [], np.zeros(len(vectors), bool)
for row, vector in enumerate(vectors):
    if not covered[row]:
        kept.append(row)
        covered |= vectors @ vector >= similarity
""",
}
BY_CELLS = """
from dgmds.cli.main import main
from dgmds.selection import neighbours
neighbours.AFFORDABLE = 0
main()
"""
PEER = """
import json, sys, numpy as np
vectors, similarity = np.load(sys.argv[1]), float(sys.argv[2])
{}
print(json.dumps(dict(items=list(map(int, kept)))))
"""


def peers(arguments: argparse.Namespace) -> None:
    """Whole commands, from the same file of vectors. Every answer is checked here."""
    vectors, path = _addresses(arguments), arguments.folder / "vectors.npy"
    np.save(path, vectors)
    commands = {"dgmds": select(path, "--similarity", 0.5)} | {
        name: [arguments.peers, "-c", PEER.format(code), path, 0.5] for name, code in PEERS.items()
    }

    def row(name: str) -> list[object]:
        answer, cost = measured(commands[name])
        stranded = _distances(vectors, answer["items"]) > 1 + 1e-6  # a cosine of 0.5
        return [name, len(answer["items"]), answer.get("lower_bound", ""), stranded.sum(), *cost]

    header = [f"{len(vectors):,} sentences", "Kept", "Lower bound", "Not represented", *COST]
    table(header, map(row, commands))


def count(arguments: argparse.Namespace) -> None:
    """The radius with K items. The two classics get the best of several starts."""
    rng, path = np.random.default_rng(0), arguments.folder / "points.npy"
    sets = [
        ("5,000 points in a square", rng.random((5000, 2)), 20),
        ("100,000 points in a square", rng.random((100_000, 2)), 100),
        ("10,000 vectors in topics", made_up(10_000), 200),
    ]

    def rows() -> Iterator[list[object]]:
        for name, points, k in sets:
            np.save(path, points)
            answer, cost = measured(select(path, "--count", k))
            starts = [_farthest_first(points, k, first) for first in range(5)]
            choices = [answer["items"]], starts, [_medoids(points, k, seed) for seed in range(3)]
            radii = (min(_distances(points, each).max() for each in own) for own in choices)
            yield [name, k, *(f"{radius:.4f}" for radius in radii), *cost]

    table(["Items", "K", "dgmds", "Farthest first", "Medoids of k-means", *COST], rows())


def approximate(arguments: argparse.Namespace) -> None:
    """The search by cells, forced on sets that are small enough for the exact one too."""
    path = arguments.folder / "vectors.npy"
    sets = {"100,000 vectors": (made_up(100_000), 0.8), "sentences": (_addresses(arguments), 0.5)}

    def runs() -> Iterator[tuple[str, list[object]]]:
        for name, (vectors, similarity) in sets.items():
            np.save(path, vectors)
            flags = ["select", path, "--json", "--similarity", similarity]
            yield f"{name}, exact", [*DGMDS, *flags]
            yield f"{name}, by cells", [sys.executable, "-c", BY_CELLS, *flags]

    _sizes("Search", runs())


def dense(arguments: argparse.Namespace) -> None:
    """Graphs that would have billions of edges."""
    rng, path = np.random.default_rng(0), arguments.folder / "points.npy"
    same = np.ones((100_000, 128), np.float32)
    sets = {
        "identical vectors, similarity 0.9": (same, "--similarity", 0.9),
        "nearly identical": (same + rng.normal(0, 0.01, same.shape), "--similarity", 0.9),
        "points in a square, radius 0.2": (rng.random((100_000, 2)), "--radius", 0.2),
    }

    def runs() -> Iterator[tuple[str, list[object]]]:
        for name, (points, *flags) in sets.items():
            np.save(path, points.astype(np.float32))
            yield name, select(path, *flags)

    _sizes("100,000 items", runs())


def million(arguments: argparse.Namespace) -> None:
    def runs() -> Iterator[tuple[str, list[object]]]:
        for n in arguments.sizes:
            np.save(path := arguments.folder / "vectors.npy", made_up(n))
            yield f"{n:,}", select(path, "--similarity", 0.8)

    _sizes("Vectors", runs())


def _addresses(arguments: argparse.Namespace) -> np.ndarray:
    """The vectors of the distinct sentences."""
    split = map(str.split, addresses(arguments.data / "text"))
    texts = list(dict.fromkeys(" ".join(words) for words in split if len(words) in WORDS))
    return vectors_of(texts, arguments.embeddings)


def vectors_of(texts: list[str], saved: Path | None) -> np.ndarray:
    request = SelectRequest(count=1, model=MODEL, save_embeddings=saved)
    return embedded(Items("the texts", range(len(texts)), None, texts), request).values


def made_up(n: int) -> np.ndarray:
    """128 dimensions. Topics of unequal size overlap, and each varies in a few directions."""
    rng = np.random.default_rng(0)
    shares = rng.lognormal(0, 0.7, n // TOPIC)
    fields = rng.normal(size=(max(len(shares) // 20, 1), 128))
    vectors = rng.standard_normal((n, 128), np.float32) * np.float32(NOISE)
    ends = np.cumsum(rng.multinomial(n, shares / shares.sum()))
    for rows in np.split(rng.permutation(n), ends[:-1]):
        middle = 0.5 * rng.choice(fields) + 0.5 * rng.normal(size=128)
        directions = rng.normal(size=(TOPIC_DIMENSIONS, 128)) / TOPIC_DIMENSIONS**0.5
        vectors[rows] += middle + rng.normal(size=(len(rows), TOPIC_DIMENSIONS)) @ directions
    return vectors


def _distances(points: np.ndarray, chosen: list[int]) -> np.ndarray:
    from sklearn.metrics import pairwise_distances_argmin_min

    return pairwise_distances_argmin_min(points, points[chosen])[1]


def _farthest_first(points: np.ndarray, k: int, first: int) -> list[int]:
    chosen, distance = [first], np.full(len(points), np.inf)
    while len(chosen) < k:
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(distance.argmax()))
    return chosen


def _medoids(points: np.ndarray, k: int, seed: int) -> list[int]:
    from sklearn.cluster import KMeans
    from sklearn.metrics import pairwise_distances_argmin

    means = KMeans(k, random_state=seed).fit(points).cluster_centers_
    return pairwise_distances_argmin(means, points).tolist()


def select(path: Path, *flags: object) -> list[object]:
    return [*DGMDS, "select", path, "--json", *flags]


def measured(command: list[object]) -> tuple[dict, list[str]]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = run(command)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    cost = [f"{done.seconds:.1f}", f"{cpu:.1f}", f"{done.peak_bytes / 1e9:.2f}"]
    return json.loads(done.stdout.splitlines()[-1]), cost


def _sizes(title: str, runs: Iterator[tuple[str, list[object]]]) -> None:
    measured = ((name, *measured(command)) for name, command in runs)
    rows = ([name, x["size"], x["lower_bound"] or "", *cost] for name, x, cost in measured)
    table([title, "Kept", "Lower bound", *COST], rows)


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--embeddings", type=Path, help="a .parquet file to keep the vectors in")
    parser.add_argument("--peers", default=sys.executable, help="a Python that has the peers")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])


if __name__ == "__main__":
    main(__doc__, [peers, count, approximate, dense], _flags, on_request=[million])
