"""Returns freed memory to the system."""

import ctypes
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def trim_heap() -> None:
    """glibc keeps what a thread has freed for that thread, where the next stage cannot reuse it."""
    if _trim:
        _trim(0)
