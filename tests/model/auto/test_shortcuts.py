"""Each of Auto's quick ways gives what the direct computation does."""

import numpy as np
import pandas as pd
import pytest
from scipy.fft import dct

from forecastle.model import Spec, fit, suggest
from forecastle.model.arrays import median, sines_and_cosines
from forecastle.model.auto import weighing
from forecastle.model.auto.candidates import Candidate
from forecastle.model.auto.residuals import Residuals
from forecastle.model.auto.windows import all_windows
from forecastle.model.data import columns, marked_days
from forecastle.model.data.history import History
from forecastle.model.dates import detection
from forecastle.model.dates.day_rules import Days
from forecastle.model.inference import filtering, joint, linearising
from forecastle.model.memo import array_cache, kept
from forecastle.model.states import shocks, spectra
from forecastle.model.terms import seasonality

JOINT = {"carry_errors": True, "yearly_seasonality": 4}


def shop(seed, start="2021-01-01", days=900, weekly=0.1, yearly=0.2):
    random = np.random.default_rng(seed)
    ds = pd.date_range(start, periods=days)
    logs = weekly * (ds.day_of_week == 5) + yearly * np.sin(2 * np.pi * ds.day_of_year / 365.25)
    logs += random.normal(0, 0.004, days).cumsum() + random.normal(0, 0.04, days)
    return pd.DataFrame({"ds": ds, "y": 100 * np.exp(logs)})


def problem(frame, **settings):
    return weighing.problem_of(History.from_frame(frame), JOINT | settings)


def test_a_candidates_total_is_the_sum_over_its_occurrences():
    random = np.random.default_rng(0)
    days = Days(2020, 2023, "US", None)
    windows = all_windows(days)
    first_day = days.numbers[400]
    by_day = random.normal(size=600)
    values = dict(enumerate(by_day, first_day))
    table = windows.table_of(by_day, first_day)
    numbers = random.choice(len(windows.penalties), 300)
    expected = []
    for candidate in map(windows.candidate, numbers):
        covered = days.named(candidate.on)[:, None] + np.arange(candidate.first, candidate.last + 1)
        expected.append(sum(values.get(day, 0) for day in covered.ravel()))
    assert windows.totals(table)[numbers] == pytest.approx(expected)
    occurrences = windows.occurrences(numbers)
    assert occurrences.sums(occurrences.read(table)) == pytest.approx(expected)


def test_a_column_is_tested_as_by_generalised_least_squares():
    model = problem(shop(0, days=400))
    learned = model.learned()
    residuals = Residuals(model, learned)
    whitening = residuals.whiten(np.eye(400))
    known = model.regression.predictors.columns @ whitening
    inverse = np.linalg.inv(np.eye(400) + known.T * learned.column_sizes @ known)
    candidate = Candidate("1st day of the month", 0, 2)
    column = residuals.counts_of(candidate) @ whitening
    (tested,) = residuals.columns_of([candidate])
    assert tested.information == pytest.approx(column @ inverse @ column)
    assert tested.values == pytest.approx(inverse @ column, abs=1e-6)
    assert residuals.errors == pytest.approx(inverse @ whitening @ model.regression.y, abs=1e-6)


def test_the_correlations_of_shocks_are_products_with_their_signatures():
    random = np.random.default_rng(0)
    signatures = shocks._Signatures(random.normal(size=11), [1, 3, 13])
    errors = random.normal(size=11)
    expected = [[signatures.beginning_at(k, row) @ errors for row in range(11)] for k in range(4)]
    assert signatures.correlations(errors) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"seasonality_smoothness": 2},
        {"yearly_seasonality": 5},
        {"weekly_by_season": 2, "day_of_month_effects": True},
        {"seasonality_mode": "multiplicative"},
        {"pattern_changes": [{"start": "2022-01-01"}]},
        {"country": "US", "holidays": [{"name": "Labor Day", "like": "Sunday"}]},
    ],
)
def test_shared_cosines_are_those_of_the_models_own_columns(settings):
    assert len(problem(shop(0)).regression.predictors.cosines)
    for frame in (shop(1), shop(1, start="2021-01-02")):
        linear = problem(frame, **settings).regression.predictors
        assert linear.cosines == pytest.approx(dct(linear.columns, norm="ortho"))


@pytest.mark.parametrize("frequency", ["D", "W-MON", "MS"])
def test_counts_of_many_sets_are_those_of_each_period(frequency):
    ds = pd.date_range("2021-01-04", periods=40, freq=frequency)
    rows = problem(pd.DataFrame({"ds": ds[:-1], "y": np.arange(39.0)})).rows
    edges = ds.to_numpy().astype("datetime64[D]").view(np.int64)
    every = np.arange(edges[0] - 50, edges[-1] + 50)
    sets = [every[::3], every[:0], every[::17]]
    expected = [np.diff(days.searchsorted(edges)) for days in sets]
    assert np.array_equal(marked_days.count_each_in(rows, sets, "start"), expected)


@pytest.mark.parametrize(("weekly", "yearly"), [(0, 0), (0.3, 0), (0, 0.4), (0.3, 0.4)])
def test_trials_that_are_cut_short_find_the_same_patterns(monkeypatch, weekly, yearly):
    frame = shop(0, days=1200, weekly=weekly, yearly=yearly)
    quick = suggest(frame)
    for name in ("CLEARLY_AHEAD", "CLEARLY_BEHIND", "FAR_BEHIND", "OUT_OF_REACH"):
        monkeypatch.setattr(weighing, name, 1e9)
    thorough = suggest(frame)
    assert quick.weekly_seasonality == thorough.weekly_seasonality == (3 if weekly else 0)
    assert quick.yearly_seasonality == thorough.yearly_seasonality


@pytest.mark.parametrize("period", ["D", "MS"])
def test_a_forecast_does_not_depend_on_what_ran_before(period):
    def forecast(seed, country):
        frame = shop(seed, days=1500).resample(period, on="ds").mean().reset_index()
        return fit(frame, suggest(frame, country=country)).forecast(12)

    caches = [
        *(seasonality._waves, linearising._cosines, spectra._drift_spectra, marked_days._counts),
        *(columns._times, detection._calendars, joint._learned, filtering._whitenings),
        linearising._shared_predictors,
    ]
    for cache in caches:
        cache.clear()
    alone = forecast(0, "US")
    for cache in caches:
        cache.clear()
    forecast(1, "DE")
    forecast(2, None)
    pd.testing.assert_frame_equal(forecast(0, "US"), alone, check_exact=True)


@pytest.mark.parametrize("recency", [None, 0.5])
def test_a_looser_level_reuses_the_older_rows_to_the_same_end(recency):
    ds = pd.date_range("2023-01-01", periods=5000, freq="h")
    noise = np.random.default_rng(0).normal(size=(2, len(ds)))
    frame = pd.DataFrame({"ds": ds, "y": 50 + ds.hour + noise[0] + noise[1].cumsum() / 10})

    def forecast(flexibility):
        spec = Spec(
            carry_errors=True,
            weekly_seasonality=30,
            recency_half_life=recency,
            neutral_flexibility=0.05,
            changepoint_prior_scale=flexibility,
        )
        return fit(frame, spec).forecast(24)

    alone = forecast(0.2)
    filtering._whitenings.clear()
    filtering._older_grams.clear()
    forecast(0.01)
    assert any(filtering._older_grams.values())
    pd.testing.assert_frame_equal(forecast(0.2), alone, check_exact=True)


def test_a_holiday_of_one_day_is_the_middle_of_a_longer_window():
    def features(**window):
        spec = Spec(country="US", holidays=[{"name": "Labor Day", **window}])
        model = weighing.problem_of(History.from_frame(shop(0)), dict(spec))
        return model.plain.features[model.places["Labor Day"]]

    assert np.array_equal(features()[0], features(lower_window=-1, upper_window=1)[1])


def test_a_cache_of_arrays_stays_within_its_size_and_guards_them():
    cache = array_cache(megabytes=1)
    for count in (50_000, 50_001, 50_002, 500_000):
        array = kept(cache, lambda count=count: np.zeros(count), count)
        assert len(array) == count
        assert not array.flags.writeable
    assert list(cache) == [50_001, 50_002]


@pytest.mark.parametrize("count", [1, 2, 7, 8])
def test_the_quick_median_and_waves_are_numpys(count):
    values = np.random.default_rng(count).normal(size=count)
    assert median(values) == np.median(values)
    angles = 2 * np.pi * np.arange(1, 4)[:, None] * values
    waves = np.vstack([np.sin(angles), np.cos(angles)])
    assert sines_and_cosines(values, 3) == pytest.approx(waves)


@pytest.mark.parametrize("period", [1, 7])
def test_the_waves_of_years_of_hours_are_the_sines_of_their_dates(period):
    ds = pd.date_range("2020-01-01", periods=30_000, freq="h")
    angle = 2 * np.pi * (ds - pd.Timestamp(0)).total_seconds().to_numpy() / 86_400 / period
    wave = 5 * np.sin(9 * angle) + 3 * np.cos(2 * angle)
    frame = pd.DataFrame({"ds": ds, "y": 100 + wave + np.arange(len(ds)) % 2 * 1e-3})
    orders = {"daily_seasonality": 10 * (period == 1), "weekly_seasonality": 10 * (period == 7)}
    fitted = fit(frame, Spec(growth="flat", yearly_seasonality=0, **orders)).forecast(0)
    np.testing.assert_allclose(fitted["additive_terms"], wave, atol=0.01)
