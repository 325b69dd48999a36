"""What glibc's allocator and Linux are told about memory. Other systems are left alone."""

import ctypes
import mmap
import sys


def _call(function: str, *arguments: object) -> None:
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), function):
        getattr(libc, function)(*arguments)


def keep_freed_memory() -> None:
    """It would hand each batch's arrays back to the system, and fault them in again for the next."""
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    for parameter, size in ((trim_threshold, 2**26), (top_pad, 2**26), (mmap_threshold, 2**24)):
        _call("mallopt", parameter, size)


def return_freed_memory() -> None:
    """What one thread has freed is of no use to another, or to another process."""
    _call("malloc_trim", 0)


def supply(address: int, size: int) -> None:
    """Ask for the pages of an array at once, which costs half as much as a fault for each. Only a hint."""
    populate_write, piece = 23, 2**21  # no other thread can map memory while a piece is supplied
    for start in range(address - address % mmap.PAGESIZE, address + size, piece):
        length = min(piece, address + size - start)
        _call("madvise", ctypes.c_void_p(start), ctypes.c_size_t(length), populate_write)


def discard(address: int, size: int) -> None:
    """Hand back the pages that lie wholly within an array, whose values are then lost."""
    dont_need, start = 4, address + -address % mmap.PAGESIZE
    if (length := (address + size - start) // mmap.PAGESIZE * mmap.PAGESIZE) > 0:
        _call("madvise", ctypes.c_void_p(start), ctypes.c_size_t(length), dont_need)
