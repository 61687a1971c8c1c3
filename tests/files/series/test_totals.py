"""Totals among their parts, with labels that say nothing, and twins that have no total."""

import numpy as np
import pandas as pd
import pytest

from forecastle.files import Question

MONTHS = pd.date_range("2021-01-01", periods=36, freq="MS").strftime("%Y-%m")
SEEDS = range(5)


def stores(seed, count, dates=36):
    """With a shared season, and each with a size and a noise of its own."""
    random = np.random.default_rng(seed)
    season = 1 + 0.3 * np.sin(np.arange(dates) / 2)
    sizes = np.exp(random.normal(6, 0.7, (count, 1)))
    return (sizes * season * random.normal(1, 0.08, (count, dates))).round()


def wide(rows, header="項目"):
    table = pd.DataFrame(rows).T
    return table.set_axis(MONTHS[: table.shape[1]], axis=1).rename_axis(header).to_csv()


def long(rows, names):
    table = pd.DataFrame(rows, MONTHS).rename_axis(index="Mois", columns=names)
    return table.stack(names).dropna().rename("Wert").to_csv()


def unnamed(rows):
    return {f"行{n:x}": row for n, row in enumerate(rows)}


def nested(parts, totals_first):
    """Shops in threes, those in twos, and all of them."""

    def under(blocks, rows):
        total, inner = rows.sum(axis=0), [row for block in blocks for row in block]
        return [total, *inner] if totals_first else [*inner, total]

    def region(rows):
        return under([under([three], three) for three in np.split(rows, 2)], rows)

    return under([region(six) for six in np.split(parts, len(parts) // 6)], parts)


def answers(read, text, **options):
    with pytest.raises(Question) as asked:
        read(text, **options)
    return {
        label: read(text, **options | {asked.value.field: value}).frame["y"].to_numpy()
        for value, label in asked.value.choices
    }


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("totals_first", [True, False])
@pytest.mark.parametrize("dates", [6, 36])
def test_totals_at_three_depths(read, seed, totals_first, dates):
    parts = stores(seed, 24, dates)
    reading = read(wide(unnamed(nested(parts, totals_first))))
    np.testing.assert_allclose(reading.frame["y"], parts.sum(axis=0))
    assert sorted(len(total.parts) for total in reading.totals) == [2] * 4 + [3] * 8 + [4]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("count", [12, 60])
def test_totals_in_any_order(read, seed, count):
    parts = stores(seed, count)
    rows = [*parts, *(third.sum(axis=0) for third in np.split(parts, 3)), parts.sum(axis=0)]
    np.random.default_rng(seed).shuffle(rows)
    np.testing.assert_allclose(read(wide(unnamed(rows))).frame["y"], parts.sum(axis=0))


@pytest.mark.parametrize("seed", SEEDS)
def test_two_groupings_of_the_same_parts(read, seed):
    parts = stores(seed, 8)
    groups = [parts[:4], parts[4:], parts[::2], parts[1::2], parts]
    rows = [*parts, *(group.sum(axis=0) for group in groups)]
    np.random.default_rng(seed).shuffle(rows)
    np.testing.assert_allclose(read(wide(unnamed(rows))).frame["y"], parts.sum(axis=0))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_total_that_was_rounded_apart_is_read_as_published(read, seed):
    exact = stores(seed, 6) / 7
    total = exact.sum(axis=0).round()
    reading = read(wide(unnamed([*exact.round(), total])))
    np.testing.assert_array_equal(reading.frame["y"], total)


def test_a_total_outlasts_a_suppressed_part_and_parts_stand_in_for_it(read):
    parts = stores(0, 4)
    truth, total = parts.sum(axis=0), parts.sum(axis=0)
    parts[1, 7], total[20] = np.nan, np.nan
    np.testing.assert_array_equal(read(wide(unnamed([total, *parts]))).frame["y"], truth)


@pytest.mark.parametrize("seed", SEEDS)
def test_totals_in_two_columns_and_the_parts_as_series(read, seed):
    cube = stores(seed, 6).reshape(2, 3, -1)
    cube = np.concatenate([cube, cube.sum(axis=0, keepdims=True)])
    cube = np.concatenate([cube.sum(axis=1, keepdims=True), cube], axis=1)
    text = long({(f"s{a}", f"r{b}"): cube[a, b] for a in range(3) for b in range(4)}, ["S", "R"])
    reading = read(text)
    np.testing.assert_allclose(reading.frame["y"], cube[2, 0])
    assert {total.label: total.parts for total in reading.totals} == {
        "s2": ("s0", "s1"),
        "r0": ("r1", "r2", "r3"),
    }
    assert set(reading.splits) >= {"S", "R"}
    np.testing.assert_allclose(read(text, by="R").frame.query("R == 'r2'")["y"], cube[2, 2])


def test_subtotals_named_in_the_outer_column(read):
    a, b, c, d = stores(0, 4)
    rows = {("N", "a"): a, ("N", "b"): b, ("N 計", ""): a + b}
    rows |= {("S", "c"): c, ("S", "d"): d, ("S 計", ""): c + d}
    np.testing.assert_allclose(read(long(rows, ["R", "S"])).frame["y"], a + b + c + d)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_weighted_mean_is_the_whole(read, seed):
    rates = stores(seed, 4) / stores(seed, 4).mean(axis=1, keepdims=True) * 40
    whole = np.array([0.1, 0.2, 0.3, 0.4]) @ rates
    text = wide(unnamed(np.round([rates[0], whole, *rates[1:]], 1)))
    np.testing.assert_allclose(read(text).frame["y"], whole, atol=0.051)
    assert read(text).totals[0].is_mean
    assert read(text, period="year").frame["y"][0] == pytest.approx(whole[:12].mean(), abs=0.05)


def test_rates_of_two_things_are_not_added(read):
    rows = {}
    for illness, (young, old) in zip("xy", stores(0, 4).reshape(2, 2, -1), strict=True):
        rows |= {(illness, "0-14"): young, (illness, "15+"): old}
        rows[illness, "00+"] = (0.2 * young + 0.8 * old).round(1)
    found = answers(read, long(rows, ["K", "A"]))
    assert list(found) == ["x", "y"]
    np.testing.assert_allclose(found["y"], rows["y", "00+"])


def test_a_statement_in_any_language_is_never_summed(read):
    a, b, c, d, e, f = stores(0, 6) * np.array([[9], [9], [1], [1], [1], [1]])
    rows = unnamed([a, b, a + b, c, d, c + d, a + b - c - d, e, f, a + b - c - d - e + f])
    found = answers(read, wide(rows))
    np.testing.assert_allclose(found["行2"], a + b)
    assert not any("together" in label for label in found)


def test_one_group_among_other_rows_is_asked_about(read):
    a, b, c = stores(0, 3)
    found = answers(read, wide(unnamed([a, b, a + b, c])))
    np.testing.assert_allclose(found["The parts together"], a + b + c)


@pytest.mark.parametrize("label", ["Total", "World", "合計", "Insgesamt"])
def test_a_named_total_of_more_than_is_listed(read, label):
    a, b, c = stores(0, 3)
    text = wide({"a": a, "b": b, label: a + b + c})
    np.testing.assert_allclose(read(text).frame["y"], a + b + c)
    np.testing.assert_allclose(read(text, combine="mean").frame["y"], (a + b) / 2)


def test_a_product_with_total_in_its_name(read):
    a, b, c = stores(0, 3)
    small = (a / 50).round()
    np.testing.assert_allclose(
        read(wide({"Total Care": small, "b": b, "c": c})).frame["y"], small + b + c
    )


def plain_twins(seed):
    random, steps = np.random.default_rng(seed), np.arange(36)
    yield stores(seed, 3)
    yield stores(seed, 200)
    yield stores(seed, 300, dates=4)
    yield np.arange(1, 4)[:, None] * stores(seed, 1) + random.normal(0, 3, (3, 36)).round()
    yield random.poisson(0.7, (300, 8))
    yield random.poisson(0.2, (40, 36))
    yield (np.arange(1, 9)[:, None] * stores(seed, 1)).round()
    yield random.uniform(50, 90, (5, 1)).round() + random.integers(1, 9, (5, 1)) * steps
    yield (1000 + random.normal(5, 9, (6, 36)).cumsum(axis=1)).round(1)
    yield (1e5 / (1 + np.exp(-(steps - random.uniform(9, 25, (8, 1))) / 5))).round()


@pytest.mark.parametrize("seed", SEEDS)
def test_plain_parts_are_added_without_a_question(read, seed):
    for parts in plain_twins(seed):
        reading = read(wide(unnamed(parts)), absent="gaps")
        assert not reading.totals
        np.testing.assert_allclose(reading.frame["y"], parts.sum(axis=0))


def test_a_survey_with_a_named_whole_beside_a_weighted_one(read):
    (young, old), rows = stores(0, 2), {}
    rows["Bundesweit", "00+"] = whole = (0.3 * young + 0.7 * old).round()
    rows |= {("Bundesweit", "0-14"): young, ("Bundesweit", "15+"): old}
    for n, share in enumerate((0.8, 0.9, 1.1, 1.3)):
        rows[f"r{n}", "00+"] = (whole * share + stores(n, 1)[0] % 9).round()
    table = (
        pd.DataFrame(rows, MONTHS).rename_axis(index="Mois", columns=["R", "A"]).stack(["R", "A"])
    )
    table = table.dropna().rename("Inzidenz").reset_index()
    table.insert(0, "Meldungen", 900 + table["Mois"].factorize()[0] ** 2 % 37)
    np.testing.assert_allclose(read(table.to_csv(index=False)).frame["y"], whole)


def test_a_code_for_each_series_does_not_hide_their_dimensions(read):
    rows = {}
    for state, (a, b) in zip(("Raw", "Adjusted"), stores(0, 4).reshape(2, 2, -1), strict=True):
        for place, values in (("Canada", a + b), ("East", a), ("West", b)):
            rows[f"v{len(rows)}", place, state] = values
    found = answers(read, long(rows, ["VECTOR", "GEO", "Basis"]))
    np.testing.assert_allclose(found["Raw"], rows["v0", "Canada", "Raw"])


def test_a_row_that_is_nearly_the_sum_of_the_others_is_asked_about(read):
    parts = stores(0, 5)
    whole = (parts.sum(axis=0) * 1.02).round()
    np.testing.assert_allclose(answers(read, wide(unnamed([whole, *parts])))["行0"], whole)


def test_a_total_that_counts_the_subtotals_too_is_not_believed(read):
    a, b, c, d = stores(0, 4)
    rows = unnamed([a, b, a + b, c, d, c + d]) | {"Total": 2 * (a + b + c + d)}
    np.testing.assert_allclose(answers(read, wide(rows))["The parts together"], a + b + c + d)
