"""The installed Prophet is the independent answer."""

import pytest
from support import shared

from benchmarks.agreement import gaps, too_wide
from benchmarks.reference import case_names, load_case
from forecastle.model import fit

CASES = [
    *("defaults", "long-daily", "monthly-multiplicative", "five-minute", "hourly-conditional"),
    *("custom-seasonality", "tight-seasonality", "country-holidays", "events-with-windows"),
    *("regressor", "logistic", "logistic-floor", "flat", "manual-changepoints"),
]
SLOW_FOR_PROPHET = ("long-daily", "hourly-conditional", "logistic")  # the benchmark has these too


def test_every_reference_case_is_listed():
    shared("data")
    assert case_names() == CASES


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_it_reaches_the_best_known_mode(name):
    shared("data")
    case = load_case(name)
    found = fit(case.frame, case.spec).log_posterior
    assert found == pytest.approx(case.best_log_posterior, abs=0.05)


@pytest.mark.parametrize("name", [name for name in CASES if name not in SLOW_FOR_PROPHET])
@pytest.mark.slow
def test_agrees_with_prophet(name):
    shared("data")
    assert too_wide(gaps(load_case(name))) == []
