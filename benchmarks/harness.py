"""What the benchmarks share: timing commands, interleaving rivals, and printing tables."""

import argparse
import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

DGMDS = [sys.executable, "-m", "dgmds"]

# A forked child starts with its parent's peak memory, so commands are started from a small one.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
os.write(int(sys.argv[1]), f"{time.perf_counter() - began} {usage.ru_maxrss}".encode())
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    stdout: str
    stderr: str


Case = Callable[[argparse.Namespace], None]


def main(
    description: str | None,
    cases: Sequence[Case],
    flags: Callable[[argparse.ArgumentParser], None] = lambda parser: None,
    on_request: Sequence[Case] = (),
) -> None:
    """Run the named cases, or all of `cases`. Each gets the flags, and an empty `folder`."""
    known = {case.__name__: case for case in (*cases, *on_request)}
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(known))
    parser.add_argument("--data", type=Path, default=Path("../shared"), help="graphs and texts")
    flags(parser)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(known):
        parser.error(f"the cases are {', '.join(known)}, not {', '.join(unknown)}")
    for case in [known[name] for name in arguments.cases] or cases:
        with tempfile.TemporaryDirectory() as folder:
            arguments.folder = Path(folder)
            case(arguments)


def expected(folder: Path) -> list[dict[str, str]]:
    """The rows of a folder's `expected.tsv`."""
    with (folder / "expected.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def run(command: Sequence[object], env: Mapping[str, str] | None = None) -> Run:
    """Run a command to its end, with `env` added to the environment. It must succeed."""
    with tempfile.TemporaryFile() as report:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, str(report.fileno()), *map(str, command)],
            env={**os.environ, **(env or {})},
            pass_fds=[report.fileno()],
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{command} exited with {done.returncode}:\n{done.stderr}")
        report.seek(0)
        seconds, peak = report.read().split()
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(float(seconds), int(peak) * unit, done.stdout, done.stderr)


def interleaved(rivals: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """The median seconds of each rival. They take turns, so that noise falls on all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, rival in rivals.items():
            began = time.perf_counter()
            rival()
            seconds[name].append(time.perf_counter() - began)
    return {name: statistics.median(times) for name, times in seconds.items()}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("|", " | ".join(header), "|")
    print("|" + "---|" * len(header))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
