"""All the terms' features as one matrix. A large one is kept, since few sliders change it."""

import threading
from collections.abc import Hashable, Mapping
from weakref import WeakKeyDictionary

import numpy as np
from cachetools import LRUCache

from ..arrays import Floats
from ..data.columns import Rows
from ..data.history import History
from .term import Term

WORTH_KEEPING = range(100_000, 10_000_000)  # cells
# Of one history, for as long as that lives: a fit's, and its forecast's.
_kept: WeakKeyDictionary[History, LRUCache[Hashable, Floats]] = WeakKeyDictionary()
_lock = threading.Lock()


def features_of(places: Mapping[Term, slice], rows: Rows) -> Floats:
    """It must not be written to."""
    if sum(term.width for term in places) * len(rows.ds) not in WORTH_KEEPING:
        return _written(places, rows)
    key = (rows.ds.tobytes(), *((term.width, term.recipe) for term in places))
    with _lock:
        if rows.columns.history not in _kept:
            _kept.clear()
        own = _kept.setdefault(rows.columns.history, LRUCache(2))
        kept = own.get(key)
    others = (term for term in places if term.recipe is None)
    if kept is None or not all(np.array_equal(kept[places[t]], t.features(rows)) for t in others):
        kept = _written(places, rows)
        with _lock:
            own[key] = kept
    return kept


def _written(places: Mapping[Term, slice], rows: Rows) -> Floats:
    features = np.zeros((sum(term.width for term in places), len(rows.ds)))
    for term, place in places.items():
        term.write(rows, features[place])
    features.flags.writeable = False
    return features
