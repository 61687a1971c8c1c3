"""Sums that are met together, against a general solver and against arithmetic."""

import numpy as np
import pytest
from scipy.optimize import minimize

from forecastle.model.planning.balancing import Balance
from forecastle.model.planning.statements import sums_of


def balance(base, cells, targets, high=np.inf):
    base = np.array(base, float)
    sums = sums_of([np.array(each) for each in cells], len(base))
    ends = np.zeros(len(base)), np.full(len(base), high, float)
    return Balance(base, np.abs(base), *ends, sums, np.array(targets, float))


@pytest.mark.parametrize("seed", range(20))
def test_it_is_the_nearest_that_meets_crossing_sums_within_the_limits(seed):
    random = np.random.default_rng(seed)
    base = random.uniform(1, 9, 12)
    possible = random.uniform(-4, 14, 12).clip(0, 10)
    cells = [random.choice(12, random.integers(1, 9), replace=False) for _ in range(6)]
    problem = balance(base, cells, [possible[each].sum() for each in cells], high=10)
    values, shortfalls = problem.met()
    assert not shortfalls
    np.testing.assert_allclose(problem.sums @ values, problem.targets, atol=1e-7)

    def distance(x):
        return np.sum((x - base) ** 2 / base)

    equal = {"type": "eq", "fun": lambda x: problem.sums @ x - problem.targets}
    other = minimize(distance, possible, bounds=[(0, 10)] * 12, constraints=equal)
    assert distance(values) <= other.fun + 1e-4


def test_a_sum_spreads_in_proportion_around_one_inside_it():
    values, _ = balance([10, 20, 30, 40], [[0], [0, 1, 2]], [25, 125]).met()
    assert values == pytest.approx([25, 40, 60, 40])


def test_zeros_stay_zeros_unless_a_sum_has_nothing_else():
    assert list(balance([0, 5, 0], [[0, 1]], [8]).met()[0]) == [0, pytest.approx(8), 0]
    assert balance([0, 5, 0], [[1], [0, 1, 2]], [5, 9]).met()[0] == pytest.approx([2, 5, 2])


def test_a_conflict_names_the_sums_in_its_way_and_the_nearest_that_can_be_had():
    values, shortfalls = balance(
        [10, 20, 30, 40], [[3], [0], [1], [0, 1, 2]], [1, 50, 60, 90]
    ).met()
    assert values == pytest.approx([50, 60, 0, 1])
    assert shortfalls == {3: (pytest.approx(110), [1, 2])}
