"""Names for the array types that pass between modules."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.integer[Any]]
Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    """A read-only view. Mapped files and Ray give such arrays, and numba compiles once for all."""
    view = array.view()
    view.flags.writeable = False
    return view


def dense(array: NDArray[Any], dtype: type[np.generic]) -> NDArray[Any]:
    """The contiguous read-only form that kernels take, copied only if it has to be."""
    return frozen(np.ascontiguousarray(array, dtype))


def is_constant(array: NDArray[Any]) -> bool:
    """Whether the array is one value broadcast to its length, and so takes no memory."""
    return len(array) > 0 and array.strides == (0,)


def row_sums(offsets: Ints, values: Floats) -> Floats:
    sums, filled = np.zeros(len(offsets) - 1), np.diff(offsets) > 0
    sums[filled] = np.add.reduceat(values, offsets[:-1][filled])
    return sums
