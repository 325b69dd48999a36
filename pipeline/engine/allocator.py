"""What glibc's allocator is told about memory. Other systems are left alone."""

import ctypes
import sys


def _call(function: str, *arguments: object) -> None:
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), function):
        getattr(libc, function)(*arguments)


def keep_freed_memory() -> None:
    """Have glibc keep what a batch frees, which it would hand back and fault in again for the next."""
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    for parameter, size in ((trim_threshold, 2**26), (top_pad, 2**26), (mmap_threshold, 2**24)):
        _call("mallopt", parameter, size)


def return_freed_memory() -> None:
    """Hand freed memory back to the system: what one thread has freed is of no use to another."""
    _call("malloc_trim", 0)
