"""A tournament tree: the largest of many changing keys, or of the first so many of them.

Node 1 is the root, node i has the children 2i and 2i + 1, and the second half holds the leaves.
Every node has the larger key of its children. A leaf that takes no part has minus infinity.
"""

import numpy as np

from dgmds.support.arrays import Floats
from dgmds.support.jit import inlined


def tree_size(leaves: int) -> int:
    """There is always a spare leaf, so that `winner` can be asked about all the others."""
    return 2 << leaves.bit_length()


@inlined
def set_key(tree: Floats, leaf: int, key: float) -> None:
    node = len(tree) // 2 + leaf
    while node and tree[node] != key:
        tree[node] = key
        key = max(key, tree[node ^ 1])
        node >>= 1


@inlined
def winner(tree: Floats, leaves: int, tie_breaks: int) -> int:
    """The best of the first `leaves`, or -1. `tie_breaks` are random; with 0 the first wins."""
    half = len(tree) // 2
    best, node = 0, half + leaves  # node 0 stays at minus infinity
    while node > 1:
        if node & 1 and tree[node - 1] >= tree[best]:
            best = node - 1
        node >>= 1
    if tree[best] == -np.inf:
        return -1
    while best < half:
        child = 2 * best + (tie_breaks & 1)
        best, tie_breaks = child ^ (tree[child] != tree[best]), tie_breaks >> 1
    return best - half


@inlined
def any_leaf(tree: Floats, tie_breaks: int) -> int:
    """One that takes part, picked by the bits of `tie_breaks`, or -1."""
    node, half = 1, len(tree) // 2
    while node < half:
        child = 2 * node + (tie_breaks & 1)
        node, tie_breaks = child ^ (tree[child] == -np.inf), tie_breaks >> 1
    return node - half if tree[node] > -np.inf else -1
