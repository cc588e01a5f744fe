"""From a graph that need not fit in memory to its shards, by tasks that each hold a part of it.

1. `spill`: edges are read and spilled in chunks, and each name goes to a bucket by its hash.
2. `keys`: a bucket gives its names keys, integers in the order in which `load` would number them.
3. `rows`: edges go to the pieces, ranges of keys, at their two ends, which merge them into rows.
4. `vertices`: each piece gets the names, thresholds and costs of its vertices.
5. `assigning`: the pieces agree on a block for every vertex.
6. `scatter`, `writer`: rows go to their blocks, each writes its shard, and a manifest comes last.

Tasks pass arrays on through files (`shuffle`). `splitting` is the way in.
"""

from dgmds.support.jit import borrowing
from partition.compiling import compile_with

compile_with(borrowing)
