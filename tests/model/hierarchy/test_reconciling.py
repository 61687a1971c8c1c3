import numpy as np
import pandas as pd
import pytest

from forecastle.model.forecast.predictive import Reporting
from forecastle.model.hierarchy.base import SCORES, Base
from forecastle.model.hierarchy.borrowing import borrowed
from forecastle.model.hierarchy.reconciled import Reconciliation
from forecastle.model.hierarchy.reconciling import Projection
from forecastle.model.hierarchy.tree import Tree


def crossed():
    """Five stores in three regions, by two products. The West has one store."""
    regions = dict(zip("abcde", ["North", "North", "South", "South", "West"], strict=True))
    rows = [(region, store, item) for store, region in regions.items() for item in ("tea", "jam")]
    ids = pd.DataFrame(rows, columns=["region", "store", "item"])
    return Tree.of(ids.set_axis(list(ids["store"] + " " + ids["item"])))


def bases(yhat, spreads, errors, fitted=None):
    quantiles = yhat[..., None] + spreads[:, None, None] * SCORES
    return Base(
        yhat, quantiles, np.zeros((len(yhat), 3)), errors if fitted is None else fitted, errors
    )


def reconciliation(tree, own):
    ds = pd.date_range("2024-01-01", periods=own.yhat.shape[1]).to_numpy("datetime64[us]")
    return Reconciliation(tree, ds, own, True, Reporting(0.8, 1000))


def test_nested_and_crossed_ids_give_each_level_once():
    tree = crossed()
    assert np.bincount(tree.level_of).tolist() == [1, 2, 3, 5, 6, 10]
    node = tree.nodes["region: North, item: jam"]
    assert list(tree.leaves.index[tree.leaves_of(node)]) == ["a jam", "b jam"]
    assert list(tree.ids.iloc[tree.nodes["store: c"]]) == ["South", "c", ""]
    assert tree.names[tree.same_as[tree.nodes["region: West"]]] == "store: e"
    children = tree.children(tree.nodes["region: South"], tree.path("region"))
    assert [tree.names[n] for n in children] == [
        f"region: South, item: {n}" for n in ("tea", "jam")
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_sparse_solve_is_dense_weighted_least_squares(seed):
    tree, random = crossed(), np.random.default_rng(seed)
    yhat, variances = random.uniform(1, 99, (len(tree), 3)), random.lognormal(0, 2, len(tree))
    once = tree.same_as == np.arange(len(tree))
    roots = variances[once, None] ** -0.5
    expected = np.linalg.lstsq(tree.sums.toarray()[once] * roots, yhat[once] * roots)[0]
    np.testing.assert_allclose(Projection(tree, variances).leaves(yhat), expected, rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_forecasts_and_paths_add_up_stay_positive_and_keep_closed_days(seed):
    tree, random = crossed(), np.random.default_rng(seed)
    yhat, spreads = random.lognormal(1, 2, (len(tree), 4)), random.uniform(1, 9, len(tree))
    yhat[-1], spreads[-1] = 0, 0
    found = reconciliation(tree, bases(yhat, spreads, random.normal(size=(len(tree), 40))))
    for values in (found.predictive.mean, *found.draws()):
        table = tree.leaves.join(pd.DataFrame(values[tree.groups :], tree.leaves.index))
        north = table.query("region == 'North'").iloc[:, 3:].sum()
        np.testing.assert_allclose(values[tree.nodes["region: North"]], north)
        assert values.min() >= 0 and not values[-1].any()
    means = [draws.mean(axis=1) for draws in found.draws()]
    np.testing.assert_allclose(np.transpose(means), found.predictive.mean, atol=1e-9)


@pytest.mark.parametrize(("shared", "spread"), [(0, 10**0.5), (1, (100 + 10) ** 0.5)])
def test_a_totals_band_is_wider_where_its_series_err_together(shared, spread):
    tree, random = crossed(), np.random.default_rng(0)
    errors = tree.added_up(random.normal(size=(10, 2000)) + shared * random.normal(size=2000))
    own = bases(tree.added_up(np.full((10, 9), 100.0)), errors.std(axis=1), errors)
    found = reconciliation(tree, own).predictive
    reach = np.ptp(found.band()[:, 0], axis=0).mean() / 2
    assert reach == pytest.approx(1.28 * spread, rel=0.06)
    of_nine = np.ptp(found.of(0).total(np.array([0]), np.array([9])).band) / 2
    assert of_nine == pytest.approx(3 * reach, rel=0.1)


def test_a_short_series_takes_its_groups_season_and_an_unlike_one_keeps_its_own():
    tree = Tree.of(pd.DataFrame({"item": list("abcdefgh")}, list("abcdefgh")))
    random, season = np.random.default_rng(0), 1 + 0.4 * np.sin(np.arange(132) * np.pi / 6)
    truth = 100 * np.array([*[season] * 7, 2 - season])
    actuals = truth[:, :120] + random.normal(0, 3, (8, 120))
    actuals[0, :-4] = np.nan
    own = tree.added_up(truth)
    own[1] = actuals[0, -4:].mean()  # four months show it no season
    errors = np.vstack([random.normal(0, 8, 120), actuals - own[1:, :120]])
    given = bases(own[:, 120:], np.full(9, 3.0), errors, own[:, :120])
    found = borrowed(tree, given, actuals, np.zeros((0, 8, 132)))
    before, after = (
        np.abs(each - truth[:, 120:]).mean(axis=1) for each in (own[1:, 120:], found.yhat[1:])
    )
    assert after[0] < before[0] / 3
    assert after[-1] < 0.5
