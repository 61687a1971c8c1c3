"""A known series comes back from every shape, or after the right answer to one fair question."""

import numpy as np
import pytest
from file_shapes import SHAPES, as_file

from forecastle.files import Question

SEEDS = 12


def gives(reading, truth):
    known = reading.frame.dropna(subset="y")
    is_dated_alike = list(known["ds"]) == list(truth.index)
    return is_dated_alike and np.allclose(known["y"], truth)


def check(read, shape, seed):
    random = np.random.default_rng([seed, SHAPES.index(shape)])
    saved = shape(random)
    data = as_file(saved.rows, random)
    try:
        readings = [read(data)]
    except Question as question:
        assert saved.may_ask, f"{question}\n{saved.rows[:5]}"
        readings = [read(data, **{question.field: answer}) for answer, _ in question.choices]
    assert any(gives(each, saved.truth) for each in readings), (readings[0].notes, saved.rows[:5])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_known_series_comes_back(read, shape):
    for seed in range(SEEDS):
        check(read, shape, seed)
