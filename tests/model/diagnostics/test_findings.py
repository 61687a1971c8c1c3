"""Each finding, on a series that has its problem and on one that does not."""

import holidays
import numpy as np
import pytest
from support import daily

from forecastle.model import Spec, backtest, fit, suggest
from forecastle.model.diagnostics import findings as checks
from forecastle.model.diagnostics import future_findings, residual_findings
from forecastle.model.diagnostics.evidence import Evidence
from forecastle.model.spec.parsing import parse_spec

DAYS = np.arange(1000)
HEALTHY = daily(1000)
WALK = np.random.default_rng(5).normal(0, 2, 1000).cumsum()
GERMAN = HEALTHY["ds"].dt.date.isin(holidays.country_holidays("DE", years=range(2021, 2025)))
NO_YEAR = {"yearly_seasonality": False}

# The check, the y that has the problem, and what its sentence or fix says.
PROBLEMS = [
    (checks.loses_to_a_rule, HEALTHY["y"] + WALK, "carry_errors"),
    (checks.band_too_narrow, HEALTHY["y"] + WALK, "band_calibration"),
    (residual_findings.jump, HEALTHY["y"] + 8 * (DAYS > 980), "well below"),
    (
        residual_findings.swings_grow,
        (HEALTHY["y"] - 0.05 * DAYS) * (1 + DAYS / 300),
        "multiplicative",
    ),
    (residual_findings.cycle_left, HEALTHY["y"] + np.sin(DAYS * 2 * np.pi / 29.5), "29.5"),
    (residual_findings.noisy_seasons, 100 + np.random.default_rng(1).normal(size=1000), "weekly"),
    (residual_findings.outliers, HEALTHY["y"] + 30 * (DAYS % 400 == 7), "3 of them"),
    (
        residual_findings.outliers,
        HEALTHY["y"] - 30 * (abs(DAYS - 500) < 6),
        "2022-05-11 to 2022-05-21",
    ),
    (residual_findings.holidays_explain_spikes, HEALTHY["y"] - 6 * GERMAN, "Germany"),
]


def found(check, y, spec=NO_YEAR, horizon=28):
    frame, spec = HEALTHY.assign(y=y), parse_spec(spec)
    scored = backtest(frame, spec, horizon=28, period=28, initial=500)._scored
    return list(check(Evidence(fit(frame, spec)._estimate, horizon, scored)))


@pytest.mark.parametrize(("check", "y", "words"), PROBLEMS)
def test_a_problem_is_found_and_its_fix_settles_it(check, y, words):
    (finding,) = found(check, y)
    assert words in f"{finding.message} {finding.fix}"
    assert finding.spans
    assert found(check, y, NO_YEAR | finding.fix) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_healthy_series_has_no_findings(seed):
    assert found(checks.findings, daily(1000, seed=seed)["y"]) == []


def test_a_trend_that_runs_away():
    y, spec = HEALTHY["y"] + np.maximum(DAYS - 750, 0), NO_YEAR
    (finding,) = found(future_findings.leaves_the_range, y, spec, horizon=450)
    (milder,) = found(future_findings.leaves_the_range, y, spec | finding.fix, horizon=450)
    assert "above every past peak" in milder.message and not milder.fix
    (finding,) = found(
        future_findings.leaves_the_range, 260 - HEALTHY["y"] - DAYS / 11, spec, horizon=200
    )
    assert finding.fix == {"lower_limit": 0}


def test_too_little_history():
    (finding,) = found(future_findings.too_little_history, HEALTHY["y"], horizon=800)
    assert found(future_findings.too_little_history, HEALTHY["y"], horizon=finding.horizon) == []


def test_tiny_and_constant_series_raise_nothing_but_their_length():
    for frame in (daily(3), daily(50).assign(y=0)):
        evidence = Evidence(fit(frame, Spec())._estimate, 1, None)
        assert checks.findings(evidence) == []


@pytest.mark.parametrize("seed", range(4))
def test_random_spikes_are_not_put_down_to_a_country(seed):
    y = 5.0 * (np.random.default_rng(seed).random(1000) < 0.1)
    assert found(residual_findings.holidays_explain_spikes, y) == []


def with_autos(y, spec, horizon=90):
    frame = HEALTHY.assign(y=y)
    return checks.findings(
        Evidence(fit(frame, spec or suggest(frame))._estimate, horizon, None, suggest(frame))
    )


@pytest.mark.parametrize("days", [(20, 23), (22, 28)])
def test_a_christmas_peak_is_no_shock_no_noise_and_not_finlands(days):
    ds = HEALTHY["ds"].dt
    y = HEALTHY["y"] * np.where((ds.month == 12) & ds.day.between(*days), 4, 1)
    (finding,) = with_autos(y, Spec())
    assert f"{days[0]} to {days[1]} December" in finding.message
    assert not any("December" in each.message for each in with_autos(y, parse_spec(finding.fix)))
    assert all("above every past peak" in each.message for each in with_autos(y, None))


def test_closed_sundays_are_offered_to_a_spec_that_lacks_them():
    y = HEALTHY["y"] * (HEALTHY["ds"].dt.day_of_week < 6)
    finding = with_autos(y, Spec())[0]
    assert finding.fix["calendar_effects"][0]["on"] == "Sundays"
    assert not any("Sundays" in each.message for each in with_autos(y, parse_spec(finding.fix)))


def test_seasons_that_pass_a_cap_are_offered_the_hard_limit():
    spec = NO_YEAR | {"growth": "logistic", "cap": 152}
    (finding,) = found(future_findings.passes_the_cap, HEALTHY["y"], spec)
    assert finding.fix == {"upper_limit": 152}
    assert found(future_findings.passes_the_cap, HEALTHY["y"], spec | finding.fix) == []


@pytest.mark.parametrize("lift", [0, 20])
def test_a_planned_column_is_offered_if_it_helps(lift):
    promo = np.random.default_rng(0).random(1000) < 0.1
    frame = HEALTHY.assign(y=(HEALTHY["y"] + lift * promo).where(DAYS < 970), promo=promo)
    offers = checks.unused_drivers(Evidence(fit(frame)._estimate, 30, None))
    assert [each.fix["regressors"] for each in offers] == [[{"name": "promo"}]] * bool(lift)
