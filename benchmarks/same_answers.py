"""Whether a change to the solver leaves its answers and its time as they were.

    python -m benchmarks.same_answers OTHER_CHECKOUT [--blocks 2] [PATTERN]

Both checkouts solve every public graph, with and without a budget, taking turns. Each stays in one
process, so that start-up does not count. With `--blocks`, run it under `python -m tests.offline`.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GRAPHS = ROOT.parent / "shared" / "graphs"

WORKER = """
import contextlib, hashlib, json, sys, time, warnings
import dgmds
from dgmds.engine.connection import connect
from dgmds.engine.placement import Placement

warnings.simplefilter("ignore", dgmds.InputWarning)
blocks, answers, sys.stdout = json.loads(sys.argv[1]), sys.stdout, sys.stderr
with connect(Placement(blocks=blocks)):
    for path, budget in map(json.loads, sys.stdin):
        try:
            graph = dgmds.load(path)
        except dgmds.InputError:  # signed weights
            graph = dgmds.load(path, unweighted=True)
        began = time.process_time()
        found = dgmds.solve(graph, budget=budget, seed=1, threads=1, blocks=blocks)
        digest = hashlib.sha256(repr(found.vertices).encode()).hexdigest()[:8]
        answer = found.cost, found.lower_bound, found.covered, found.covered_bound, digest
        print(json.dumps([answer, time.process_time() - began]), file=answers, flush=True)
"""


def start(checkout, blocks):
    return subprocess.Popen(
        [sys.executable, "-c", WORKER, json.dumps(blocks)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(worker, path, budget):
    print(json.dumps([str(path), budget]), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("pattern", nargs="?", default="*/*")
    parser.add_argument("--blocks", type=int)
    arguments = parser.parse_args()
    paths = [x for x in GRAPHS.glob(arguments.pattern) if x.suffix not in (".tsv", ".md")]
    same, seconds = [], [0.0, 0.0]
    with start(ROOT, arguments.blocks) as here, start(arguments.other, arguments.blocks) as there:
        for path in sorted(paths, key=lambda path: path.stat().st_size):
            budget = None
            for _ in "without a budget", "with half the cost as a budget":
                (new, new_time), (old, old_time) = (ask(x, path, budget) for x in (here, there))
                same.append(new == old)
                seconds = [seconds[0] + new_time, seconds[1] + old_time]
                verdict = "same" if new == old else f"{new} against {old}"
                print(f"{path.name}, budget {budget}: {verdict}, {new_time:.2f} {old_time:.2f} s")
                budget = max(old[0] // 2, 1)
    ratio = seconds[0] / seconds[1]
    print(f"{sum(same)} of {len(same)} the same, in {ratio:.3f} of the other's processor time")


if __name__ == "__main__":
    main()
