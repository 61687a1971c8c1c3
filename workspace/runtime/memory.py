"""Make glibc's allocator suit a threaded server of many short, array-heavy requests."""

import ctypes
import platform
import threading

from cachetools import TTLCache, cached

M_TRIM_THRESHOLD = -1
M_MMAP_THRESHOLD = -3
M_ARENA_MAX = -8
MEGABYTE = 2**20


def share_one_heap() -> None:
    """By default each thread grows a heap of its own."""
    keep_the_heap_small()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)


def keep_the_heap_small() -> None:
    """A fit's usual arrays are reused from the heap, and larger ones go back to the system."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, 4 * MEGABYTE)
        libc.mallopt(M_TRIM_THRESHOLD, 16 * MEGABYTE)


@cached(TTLCache(1, 30), lock=threading.Lock())
def give_back() -> None:
    """After a burst of large arrays, whose holes in the heap glibc would keep.

    At most twice a minute, since a slider's next step must fault those pages in again.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
