"""From a graph that need not fit in memory to its shards, by tasks that each hold a part of it.

1. `tape`: edges are read and written down in chunks, and each name goes to a bucket by its hash.
2. `keys`: a bucket gives its names keys, integers in the order in which `load` would number them.
3. `rows`: edges go to the pieces, ranges of keys, at their two ends, which merge them into rows.
4. `vertices`: each piece gets the names, thresholds and costs of its vertices.
5. `assigning`: the pieces agree on a block for every vertex.
6. `writer`: the pieces deal their rows out, each block writes its shard, and a manifest comes last.

Tasks hand arrays on through files (`scratch`). `splitting` is the way in.
"""

from dgmds.support.jit import borrowing
from partition.compiling import compile_with

compile_with(borrowing)
