"""Two workers of pytest-xdist that collect different names run no test at all."""

import os
import subprocess
import sys
from pathlib import Path

COLLECT_AT = """
import sys, time, pytest
now, localtime = float(sys.argv[1]), time.localtime
time.time, time.time_ns = lambda: now, lambda: int(now * 1e9)
time.localtime = lambda seconds=None: localtime(now if seconds is None else seconds)
sys.exit(pytest.main(["--collect-only", "-q", "-p", "no:cacheprovider"]))
"""


def names(hash_seed, now):
    done = subprocess.run(
        [sys.executable, "-c", COLLECT_AT, str(now)],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"PYTHONHASHSEED": str(hash_seed)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:]
    return [line for line in done.stdout.splitlines() if "::" in line]


def test_names_depend_on_neither_the_clock_nor_the_hash_seed():
    # Every byte of both times is printable, so it would show in a name that is made from a gzip.
    first, second = names(1, 0x6A414141), names(2, 0x6B424242)
    assert len(first) > 1000 and first == second
