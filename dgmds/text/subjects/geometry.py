"""Dense coordinates in which the texts of one subject lie close, even with no word in common."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats32

Vectors: TypeAlias = sparse.csr_array | Floats32

NEIGHBOURS = 12
ROWS_AT_ONCE = 512  # of the products of all pairs
LATENT_DIMENSIONS = 128
SPECTRAL_DIMENSIONS = 1.5  # for each subject
DIFFUSION_STEPS = 4


def unit_length(rows: Floats32) -> Floats32:
    """A row of zeros stays one."""
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.float32(1e-6))


def densified(matrix: Vectors) -> Floats32:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def by_context(
    vectors: Vectors, context: sparse.csr_array, random: np.random.Generator
) -> Floats32:
    """For the sentences of long documents: latent semantic analysis of each with its context."""
    latent = _latent(vectors, context, random)
    # Partly whitened, so that a small subject counts beside the largest.
    latent /= np.sqrt(np.linalg.norm(latent, axis=0) + np.float32(1e-9))
    return unit_length(_centred(latent))


def by_neighbours(vectors: Vectors, count: int, random: np.random.Generator) -> Floats32:
    """For short texts, which have no context but their nearest neighbours.

    Half of the coordinates are a diffusion map of the graph of neighbours, which follows chains of
    paraphrases. The other half are the texts' latent vectors, averaged over that graph.
    """
    graph = _neighbours(vectors)
    n, degree = graph.shape[0], graph.sum(axis=1)
    walk, scale = sparse.diags_array(1 / degree) @ graph, sparse.diags_array(degree**-0.5)
    identity = sparse.eye_array(n, dtype=np.float32, format="csr")
    lazy = (scale @ graph @ scale + identity) / 2

    def diffuse(values: Floats32) -> Floats32:
        for _ in range(DIFFUSION_STEPS):
            values = lazy @ values
        return values

    dimensions = min(int(SPECTRAL_DIMENSIONS * count) + 2, max(n // 4, count))
    spectral, values = _eigenvectors(diffuse, n, dimensions, 8, random)
    averaged = _centred(walk @ (walk @ _latent(vectors, identity, random)))
    return unit_length(np.hstack([unit_length(spectral * values), unit_length(averaged)]))


def _neighbours(vectors: Vectors) -> sparse.csr_array:
    """Symmetric, with squared cosines as weights, and a light loop so that no row is empty."""
    n = vectors.shape[0]
    k, columns = min(NEIGHBOURS, n // 4 + 1), []
    cosines, transposed = [], vectors.T if isinstance(vectors, np.ndarray) else vectors.T.tocsr()
    for first in range(0, n, ROWS_AT_ONCE):
        products = densified(vectors[first : first + ROWS_AT_ONCE] @ transposed)
        np.fill_diagonal(products[:, first:], 0)
        columns.append(np.argpartition(-products, k - 1, axis=1)[:, :k].copy())
        cosines.append(np.take_along_axis(products, columns[-1], axis=1))
    weights = np.concatenate(cosines).ravel().clip(0) ** 2
    graph = sparse.csr_array(
        (weights, np.concatenate(columns).ravel(), k * np.arange(n + 1)), (n, n)
    )
    return (graph + graph.T + 0.1 * sparse.eye_array(n)).tocsr().astype(np.float32)


def _latent(vectors: Vectors, mixing: sparse.csr_array, random: np.random.Generator) -> Floats32:
    """The rows of `mixing @ vectors` in their leading directions. `mixing` is symmetric."""

    def gram(values: Floats32) -> Floats32:
        return mixing @ (vectors @ (vectors.T @ (mixing @ values)))

    basis, values = _eigenvectors(gram, vectors.shape[0], LATENT_DIMENSIONS, 2, random)
    return basis * np.sqrt(values)


def _eigenvectors(
    times: Callable[[Floats32], Floats32], n: int, count: int, rounds: int,
    random: np.random.Generator,
) -> tuple[Floats32, Floats32]:  # fmt: skip
    """The leading ones of a positive semidefinite operator, with their values, by iteration."""
    basis = random.standard_normal((n, min(count, n)), np.float32)
    for _ in range(rounds):
        basis = times(basis)
        values, turn = np.linalg.eigh((basis.T @ basis).astype(np.float64))
        kept = values > 1e-6 * values.max(initial=0)
        basis = basis @ (turn[:, kept] / np.sqrt(values[kept])).astype(np.float32)
    values, turn = np.linalg.eigh(basis.T @ times(basis))
    return basis @ turn, values.clip(0)


def _centred(rows: Floats32) -> Floats32:
    return rows - rows.mean(axis=0)
