"""Keeps the results that a slider's next step will need again, by a hash of their inputs."""

import hashlib
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

Value = TypeVar("Value")
_lock = threading.Lock()


def digest(*inputs: Any) -> bytes:
    """Returns a hash of arrays, by their bytes, and of anything else, by its `repr`."""
    hashed = hashlib.sha256()
    for each in inputs:
        hashed.update(each.tobytes() if isinstance(each, np.ndarray) else repr(each).encode())
    return hashed.digest()


def remembered(cache: LRUCache[bytes, Value], make: Callable[[], Value], *inputs: Any) -> Value:
    """Returns what the cache holds for these inputs, or else makes it and keeps it there."""
    key = digest(*inputs)
    with _lock:
        value = cache.get(key)
    if value is None:
        value = make()
        with _lock:
            cache[key] = value
    return value
