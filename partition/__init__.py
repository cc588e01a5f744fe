"""Split a graph into blocks of vertices, and plan what each pair of blocks exchanges.

Arrays in, arrays out: this package knows nothing of dgmds, of files or of tasks. `assign` splits a
graph that one process holds. A larger one is held as pieces (`piece.py`), each the rows of a range
of vertices, and the other modules do one piece's part of the work.
"""

from partition.assignment import BlockAssignment, assign
from partition.rows import RowRange, rows_of

__all__ = ["BlockAssignment", "RowRange", "assign", "rows_of"]
