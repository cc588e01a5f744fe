"""Sites and typical items: python -m benchmarks.sites [CASE...] [--data ../shared]

`spopt` needs spopt and highspy, and `fasterpam` needs kmedoids and scikit-learn, in the Python that
`--peers` names. `texts` compares with another installation of dgmds, whose folder `--other` names.
"""

import argparse
import csv
import json
import random
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.harness import expected, main, table
from benchmarks.representatives import COST, made_up, measured, select
from benchmarks.summaries import addresses

RADIUS, COUNT = 8.0, 20  # in a square of 100 by 100
QUESTIONS = {  # the flags, the figure, and its bound
    "LSCP": (["--radius", RADIUS], "size", "lower_bound"),
    "MCLP": (["--radius", RADIUS, "--count", COUNT], "covered", "covered_bound"),
    "PCenter": (["--count", COUNT], "radius", "radius_bound"),
    "PMedian": (["--count", COUNT, "--objective", "mean"], "total", "total_bound"),
}
SPOPT = """
import json, sys, numpy as np, pandas as pd, pulp
from spopt import locate
path, question, radius, count, limit = *sys.argv[1:3], *map(json.loads, sys.argv[3:])
table = pd.read_csv(path, index_col=0)
demand, matrix = table.pop("demand").to_numpy(), table.to_numpy()
given = dict(
    LSCP=[radius], MCLP=[demand, radius, count], PCenter=[count], PMedian=[demand, count]
)[question]
model = getattr(locate, question).from_cost_matrix(matrix, *given)
model.problem.solve(pulp.HiGHS(msg=False, timeLimit=limit))
found = model.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
items = [at for at, open in enumerate(model.fac_vars) if found and open.value() > 0.5]
print(json.dumps(dict(items=items, optimal=model.problem.sol_status == pulp.LpSolutionOptimal)))
"""
FASTERPAM = """
import json, sys, numpy as np, kmedoids
from sklearn.metrics import euclidean_distances
matrix = euclidean_distances(np.load(sys.argv[1]))
found = kmedoids.fasterpam(matrix, int(sys.argv[2]), random_state=0)
print(json.dumps(dict(items=found.medoids.tolist())))
"""


def san_francisco(arguments: argparse.Namespace) -> None:
    path = arguments.data / "sites/san_francisco.csv"

    def row(question: str) -> list[object]:
        flags, figure, bound = QUESTIONS[question]
        flags = [{RADIUS: 5000, COUNT: 4}.get(flag, flag) for flag in flags]
        answer, cost = measured(select(path, "--distances", "--weight", "demand", *flags))
        return [" ".join(map(str, flags)), answer[figure], answer[bound], answer["optimal"], *cost]

    table(["Flags", "Value", "Bound", "Proved", *COST], map(row, QUESTIONS))


def pmed(arguments: argparse.Namespace) -> None:
    def row(known: dict[str, str]) -> list[object]:
        path, flags = arguments.data / "sites" / known["file"], ["--count", known["count"]]
        answer, cost = measured(select(path, "--network", "--objective", "mean", *flags))
        return [*known.values(), answer["total"], answer["total_bound"], *cost]

    header = ["File", "Vertices", "K", "Optimum", "Total", "Bound", *COST]
    table(header, map(row, expected(arguments.data / "sites")))


def spopt(arguments: argparse.Namespace) -> None:
    """2,000 places and 500 sites, from one labelled matrix. Every value is worked out here."""
    rng, path = np.random.default_rng(0), arguments.folder / "matrix.csv"
    matrix = cdist(rng.uniform(0, 100, (2000, 2)), rng.uniform(0, 100, (500, 2))).round(3)
    demand = rng.integers(1, 1000, 2000)
    header = ",".join(["place", "demand", *map(str, range(500))])
    rows = np.column_stack([np.arange(2000), demand, matrix])
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="")

    def results() -> Iterator[list[object]]:
        for question, (flags, figure, _) in QUESTIONS.items():
            commands = {"dgmds": select(path, "--distances", "--weight", "demand", *flags)}
            if arguments.limit:
                given = path, question, RADIUS, COUNT, arguments.limit
                commands["spopt"] = [arguments.peers, "-c", SPOPT, *given]
            for name, command in commands.items():
                answer, cost = measured(command)
                distance = matrix[:, answer["items"]].min(axis=1, initial=np.inf)
                value = {
                    "size": len(answer["items"]) if distance.max() <= RADIUS else np.inf,
                    "covered": demand @ (distance <= RADIUS),
                    "radius": distance.max(),
                    "total": demand @ distance,
                }[figure]
                yield [question, name, f"{value:,.10g}", answer["optimal"], *cost]

    table(["Question", "Tool", "Value", "Proved", *COST], results())


def fasterpam(arguments: argparse.Namespace) -> None:
    """Whole commands on 10,000 vectors. Both totals are worked out here."""
    rng, path = np.random.default_rng(0), arguments.folder / "vectors.npy"
    sets = {
        "in topics, 128 dimensions": made_up(10_000),
        "normal, 16 dimensions": rng.standard_normal((10_000, 16), np.float32),
        "in a square": rng.random((10_000, 2), np.float32),
    }

    def rows() -> Iterator[list[object]]:
        for name, vectors in sets.items():
            np.save(path, vectors)
            for k in 10, 100:
                for tool, command in (
                    ("dgmds", select(path, "--count", k, "--objective", "mean")),
                    ("FasterPAM", [arguments.peers, "-c", FASTERPAM, path, k]),
                ):
                    answer, cost = measured(command)
                    total = cdist(vectors, vectors[answer["items"]]).min(axis=1).sum()
                    bound = f"{answer['total_bound']:,.2f}" if tool == "dgmds" else ""
                    yield [name, k, tool, f"{total:,.2f}", bound, *cost]

    table(["Vectors", "K", "Tool", "Total", "Bound", *COST], rows())


def million(arguments: argparse.Namespace) -> None:
    np.save(path := arguments.folder / "vectors.npy", made_up(1_000_000))
    answer, cost = measured(select(path, "--count", 100, "--objective", "mean"))
    table(["Total", "Bound", *COST], [[answer["total"], answer["total_bound"], *cost]])


def texts(arguments: argparse.Namespace) -> None:
    """77 texts by words, with the least similarity as high as can be."""
    split = map(str.split, addresses(arguments.data / "text"))
    sentences = list(dict.fromkeys(" ".join(words) for words in split if len(words) >= 8))
    tickets = arguments.data / "text/banking77.csv"
    sets = {"10,000 tickets": _spliced(tickets, 10_000), "10,000 sentences": sentences[:10_000]}
    for name, lines in sets.items():
        (arguments.folder / f"{name}.txt").write_text("\n".join(lines), "utf-8")
    sets = {name: arguments.folder / f"{name}.txt" for name in sets} | {"3,080 tickets": tickets}

    def rows() -> Iterator[list[object]]:
        for name, items in sets.items():
            commands = {"this": select(items, "--count", 77)}
            if arguments.other:
                other = ["env", f"PYTHONPATH={arguments.other}", sys.executable, "-P"]
                commands["other"] = [*other, *commands["this"][1:]]
            for which, command in commands.items():
                answer, cost = measured(command)
                yield [name, which, answer["similarity"], answer.get("similarity_bound"), *cost]

    table(["Items", "Installation", "Similarity", "Bound", *COST], rows())


def _spliced(path: Path, count: int) -> list[str]:
    """More tickets: each has the first half of one, and the second of another in its category."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [(row["category"], row["text"].split()) for row in csv.DictReader(file)]
    kinds = [[words for _, words in own] for _, own in groupby(sorted(rows), lambda row: row[0])]
    rng = random.Random(0)
    pairs = (rng.choices(rng.choice(kinds), k=2) for _ in range(count))
    return [" ".join(a[: (len(a) + 1) // 2] + b[len(b) // 2 :]) for a, b in pairs]


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--peers", default=sys.executable, help="a Python that has the peers")
    parser.add_argument(
        "--limit", type=json.loads, default=600, help="seconds of HiGHS; 0: no spopt"
    )
    parser.add_argument("--other", type=Path, help="the folder of another dgmds")


if __name__ == "__main__":
    main(__doc__, [san_francisco, pmed, spopt, fasterpam, texts], _flags, on_request=[million])
