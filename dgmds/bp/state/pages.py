"""Gives the memory of part of an array back to the system, which numpy can only do by copying."""

import ctypes
import mmap
import sys
from typing import Any

from numpy.typing import NDArray


def discard(array: NDArray[Any]) -> None:
    """Its pages read as zeros afterwards or, if they map a file, are read from that again."""
    first = -(-array.ctypes.data // mmap.PAGESIZE) * mmap.PAGESIZE
    size = (array.ctypes.data + array.nbytes - first) // mmap.PAGESIZE * mmap.PAGESIZE
    if sys.platform == "linux" and size > 0:
        ctypes.CDLL(None).madvise(ctypes.c_void_p(first), ctypes.c_size_t(size), mmap.MADV_DONTNEED)
