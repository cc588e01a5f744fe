"""Sentences and what they hold, words or concepts, as a `Problem` (the paper's last figure)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dgmds.model.problem import Problem


def bipartite_problem(
    holds: sparse.csr_array, threshold: ArrayLike = 1.0, penalty: ArrayLike = np.inf
) -> Problem:
    """Sentences come first and need nothing. Each column needs its threshold, or pays."""
    n_sentences, n_columns = holds.shape
    holds, held_by = holds.sorted_indices(), holds.T.tocsr().sorted_indices()

    def sides(sentences: ArrayLike, columns: ArrayLike) -> np.ndarray:
        return np.append(
            np.broadcast_to(sentences, n_sentences), np.broadcast_to(columns, n_columns)
        )

    one = np.float64(1.0)
    return Problem(
        offsets=np.append(holds.indptr, held_by.indptr[1:].astype(np.int64) + holds.nnz),
        neighbours=np.append(holds.indices + n_sentences, held_by.indices),
        weight_in=np.asarray(one),
        weight_out=np.asarray(one),
        threshold=sides(0.0, threshold),
        cost=sides(1.0, np.inf),
        penalty=sides(np.inf, penalty),
    )
