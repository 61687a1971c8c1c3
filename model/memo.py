"""Keeps the results that will soon be needed again, by a hash of their inputs."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray

# An entry takes about this much beside its numbers.
ENTRY_BYTES = 400

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")
_lock = threading.Lock()


def array_cache(megabytes: int) -> LRUCache[Hashable, NDArray[Any]]:
    """Returns a cache for arrays of any size, which holds no more than this of them."""
    return LRUCache(megabytes * 2**20, getsizeof=lambda array: array.nbytes + ENTRY_BYTES)


def digest(*inputs: Any) -> bytes:
    """Returns a hash of arrays, by their bytes, and of anything else, by its `repr`."""
    hashed = hashlib.sha256()
    for each in inputs:
        hashed.update(each.tobytes() if isinstance(each, np.ndarray) else repr(each).encode())
    return hashed.digest()


def remembered(cache: LRUCache[bytes, Value], make: Callable[[], Value], *inputs: Any) -> Value:
    """Returns what the cache holds for these inputs, or else makes it and keeps it there."""
    return kept(cache, make, digest(*inputs))


def kept(cache: LRUCache[Key, Value], make: Callable[[], Value], key: Key) -> Value:
    """Returns what the cache holds under this key, or else makes it and keeps it there."""
    with _lock:
        value = cache.get(key)
    if value is None:
        value = make()
        if isinstance(value, np.ndarray):
            value.flags.writeable = False  # Every later caller gets the same one.
        with _lock:
            if cache.getsizeof(value) <= cache.maxsize:
                cache[key] = value
    return value
