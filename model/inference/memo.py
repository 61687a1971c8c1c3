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
    parts = (x.tobytes() if isinstance(x, np.ndarray) else repr(x).encode() for x in inputs)
    return hashlib.sha256(b"".join(parts)).digest()


def remembered(cache: LRUCache[bytes, Value], make: Callable[[], Value], *inputs: Any) -> Value:
    key = digest(*inputs)
    with _lock:
        found = cache.get(key)
    if found is None:
        found = make()
        with _lock:
            cache[key] = found
    return found
