"""METIS, the multilevel partitioner of Karypis and Kumar, in a process of its own.

It draws on the C library's `rand`, whose state all threads of a process share. Apart, it gives the
same split whatever else the program does, and does not reseed the program's numbers. The child
runs this file as a script, and imports neither numpy nor this package.
"""

import os
import subprocess
import sys
from array import array
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any


def part_graph(blocks: int, slack: float, arrays: Sequence[Any]) -> bytes | None:
    """Each vertex's block, as int32; None if METIS is absent or has too little memory.

    The int64 arrays are offsets, neighbours, the vertices' weights and, if any, the edges' weights.
    """
    if find_spec("pymetis") is None:
        return None
    numbers = [blocks, round(1000 * slack), *map(len, arrays)]
    child = subprocess.run(
        [sys.executable, "-P", "-S", __file__, *map(str, numbers)],
        input=b"".join(arrays),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    if child.returncode and b"MemoryError" not in child.stderr:
        # Another split in its place would silently give another answer.
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ChildProcessError(f"METIS ended with status {child.returncode}: {cause}")
    return None if child.returncode else child.stdout


def _serve(blocks: int, ufactor: int, *lengths: int) -> None:
    import pymetis

    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # METIS complains on standard output
    offsets, neighbours, work, *edges = (array("q", sys.stdin.buffer.read(8 * n)) for n in lengths)
    result = pymetis.part_graph(
        blocks,
        pymetis.CSRAdjacency(offsets, neighbours),
        vweights=work,
        eweights=edges[0] if edges else None,
        recursive=False,
        options=pymetis.Options(seed=0, ufactor=ufactor),
    )
    with answer:
        answer.write(array("i", result[1]))


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
