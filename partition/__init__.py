"""Split a graph into blocks of vertices, and plan what each pair of blocks exchanges.

Arrays in, arrays out: this package knows nothing of dgmds. A graph is a sequence of `Rows`, which
may be read from disk one at a time, so only arrays over the vertices have to fit in memory.
"""

from partition.assignment import Assignment, assign
from partition.boundary import BlockRows, split
from partition.rows import RowFiles, Rows, rows_of
from partition.spill import EdgeSpill

__all__ = [
    "Assignment",
    "BlockRows",
    "EdgeSpill",
    "RowFiles",
    "Rows",
    "assign",
    "rows_of",
    "split",
]
