"""The leading eigenvectors of a sparse graph, found deterministically and in bounded memory."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from riswie_core.types import Floats

MOST_DENSE = 300
# A factorisation needs no more entries than the matrix's envelope, and on curves and surfaces
# far fewer. Above this, a graph is so well connected that products with the matrix do better.
LARGEST_ENVELOPE = 40_000_000
SHIFT = 1e-9


@dataclass(frozen=True, eq=False)
class Spectrum:
    """(k,) eigenvalues, largest first, and (n, k) orthonormal eigenvectors."""

    values: Floats
    vectors: Floats


def leading_spectrum(matrix: csr_array, count: int) -> Spectrum:
    """The `count` largest eigenpairs of a symmetric matrix whose eigenvalues lie in [-1, 1]."""
    size = matrix.shape[0]
    if size <= max(MOST_DENSE, 4 * count):
        values, vectors = eigh(matrix.toarray())
        return Spectrum(values[::-1][:count], vectors[:, ::-1][:, :count])
    # Numbering neighbours close together also makes every product with the matrix faster.
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    banded = matrix[order][:, order]
    reach = np.arange(size) - np.minimum.reduceat(banded.indices, banded.indptr[:-1])
    narrow = np.maximum(reach, 0).sum() <= LARGEST_ENVELOPE
    magnifier = _inverse(banded) if narrow else _polynomial(banded, count)
    start = np.random.default_rng(0).normal(size=size)
    found = eigsh(magnifier, count, which="LA", v0=start, ncv=3 * count + 4, tol=1e-13)[1]
    values, turn = eigh(found.T @ (banded @ found))
    return Spectrum(values[::-1], (found @ turn)[np.argsort(order), ::-1])


def _inverse(matrix: csr_array) -> LinearOperator:
    """1 / (1 - λ), which sets the eigenvalues next to 1 far apart."""
    shifted = ((1 + SHIFT) * eye_array(matrix.shape[0]) - matrix).tocsc()
    factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return LinearOperator(matrix.shape, factors.solve, dtype=np.float64)


def _polynomial(matrix: csr_array, count: int) -> LinearOperator:
    """A polynomial that is small below the `count` largest eigenvalues and steep among them."""
    # Any `count` orthonormal vectors bound the last wanted eigenvalue from below, and smooth
    # vectors bound it closely.
    trial = np.random.default_rng(0).normal(size=(matrix.shape[0], count))
    floor = 0.0
    for degree in (6, 12, 24):
        trial = np.linalg.qr(_chebyshev(matrix, floor, degree, trial))[0]
        floor = np.linalg.eigvalsh(trial.T @ (matrix @ trial))[0]
    gap = 1.2 * (1 - floor)
    degree = int(np.clip(2.5 / np.sqrt(gap), 1, 100))
    apply = partial(_chebyshev, matrix, 1 - gap, degree)
    return LinearOperator(matrix.shape, apply, dtype=np.float64)


def _chebyshev(matrix: csr_array, floor: float, degree: int, vectors: Floats) -> Floats:
    """Apply the polynomial that stays within ±1 from -1 to `floor` and grows fastest above."""
    centre, half_width = (floor - 1) / 2, (floor + 1) / 2
    before, current = vectors, (matrix @ vectors - centre * vectors) / half_width
    for _ in range(degree - 1):
        before, current = current, (matrix @ current - centre * current) * (2 / half_width) - before
    return current
