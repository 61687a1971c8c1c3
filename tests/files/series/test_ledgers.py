"""Orders, payments and statements: which column is meant, and which rows may be added."""

import numpy as np
import pandas as pd
import pytest

from forecastle.files import Question

ROWS = 120


@pytest.fixture
def log():
    random = np.random.default_rng(0)
    seconds = pd.to_timedelta(np.sort(random.integers(0, 30 * 86400, ROWS)), unit="s")
    amounts = random.uniform(5, 200, ROWS).round(2)
    return pd.DataFrame({"When": pd.Timestamp("2024-03-01") + seconds, "Amount": amounts})


def pick(*labels):
    return np.random.default_rng(1).choice(labels, ROWS)


def total(read, table, **options):
    return read(table.to_csv(index=False), **options).frame["y"].sum()


def totals_by_answer(read, table):
    with pytest.raises(Question) as asked:
        read(table.to_csv(index=False))
    return {label: total(read, table, filters=value) for value, label in asked.value.choices}


@pytest.mark.parametrize(
    "names", [("Tax 1 Value", "Subtotal", "Shipping", "Total"), ("税", "商品", "送料", "請求")]
)
def test_an_orders_total_is_the_value(read, log, names):
    goods = log.pop("Amount")
    parts = [(0.07 * goods).round(2), goods, pd.Series(pick(0, 4.5, 9))]
    table = log.assign(**dict(zip(names, [*parts, sum(parts).round(2)], strict=True)))
    assert read(table.to_csv(index=False)).value_name == names[-1]


def test_a_long_reference_is_not_the_value(read, log):
    references = 5_400_000_000 + np.random.default_rng(0).permutation(10**6)[:ROWS]
    table = log.assign(Ref=references)[["When", "Ref", "Amount"]].rename(columns={"Amount": "払"})
    assert read(table.to_csv(index=False)).value_name == "払"


def test_a_total_on_each_line_of_its_order_counts_once(read, log):
    orders = log.assign(Order=[f"A{n}" for n in range(ROWS)]).rename(columns={"Amount": "Total"})
    lines = orders.loc[orders.index.repeat(pick(1, 2, 3))]
    lines = lines.assign(Item=[f"item {n % 7}" for n in range(len(lines))])
    assert total(read, lines) == pytest.approx(orders["Total"].sum())
    twice = orders.loc[orders.index.repeat(pick(1, 2))]  # the same item, scanned again
    assert total(read, twice) == pytest.approx(twice["Total"].sum())


@pytest.mark.parametrize("name", ["Currency", "Ccy", "通貨"])
def test_currencies_are_not_added(read, log, name):
    table = log.assign(**{name: pick("usd", "eur", "sek")})
    expected = table.groupby(name)["Amount"].sum().to_dict()
    assert totals_by_answer(read, table) == pytest.approx(expected)
    assert "as they stand" in " ".join(read(table.to_csv(index=False), combine="sum").notes)
    assert len(read(table.to_csv(index=False), by=name).frame) > 30


def test_currency_signs_in_the_cells(read, log):
    signs = pick("$", "€")
    table = log.assign(Amount=signs + log["Amount"].astype(str))
    assert totals_by_answer(read, table) == pytest.approx(
        log["Amount"].groupby(signs).sum().to_dict()
    )


@pytest.mark.parametrize(
    "more", [{"Converted Amount": 0.9, "Converted Currency": "eur"}, {"Amount (EUR)": 0.9}]
)
def test_a_converted_amount_needs_no_question(read, log, more):
    table = log.assign(Currency=pick("usd", "gbp"))
    (name, rate), *rest = more.items()
    table = table.assign(**{name: (rate * log["Amount"]).round(2)}, **dict(rest))
    reading = read(table.to_csv(index=False))
    assert (reading.value_name, reading.unit.symbol) == (name, "EUR")


def test_what_does_not_describe_the_value_raises_no_question(read, log):
    table = log.assign(Unit=pick("kg", "box"), Card=pick("Debit", "Credit"))
    assert total(read, table) == pytest.approx(log["Amount"].sum())
    counts = log.assign(Amount=pick(1, 2, 5), Currency=pick("usd", "eur"))
    assert total(read, counts.rename(columns={"Amount": "Quantity"})) == counts["Amount"].sum()


@pytest.mark.parametrize("labels", [("Debit", "Credit"), ("S", "H"), ("Af", "Bij"), ("甲", "乙")])
@pytest.mark.parametrize("newest_first", [False, True])
def test_unsigned_amounts_that_go_both_ways(read, log, labels, newest_first):
    table = log.assign(When=log["When"].dt.date, Way=pick(*labels))
    if labels[0] == "甲":  # no word tells, but the balance does
        signed = np.where(table["Way"] == "甲", -1, 1) * table["Amount"]
        table["残"] = (5000 + signed.cumsum()).round(2)
    expected = table.groupby("Way")["Amount"].sum().to_dict()
    assert totals_by_answer(read, table[:: -1 if newest_first else 1]) == pytest.approx(expected)


def test_signed_amounts_are_netted_and_their_balance_is_averaged(read, log):
    table = log.assign(When=log["When"].dt.date, Type=pick("Debit", "Credit"))
    table["動"] = np.where(table["Type"] == "Debit", -1, 1) * table.pop("Amount")
    table.insert(1, "残", (5000 + table["動"].cumsum()).round(2))
    assert total(read, table) == pytest.approx(table["動"].sum())
    assert total(read, table, value="残") == pytest.approx(table.groupby("When")["残"].mean().sum())


def test_failed_payments_are_pointed_out(read, log):
    table = log.assign(Status=pick("Paid", "Paid", "Failed"))
    failed = (table["Status"] == "Failed").sum()
    assert f"{failed} rows where “Status” is “Failed”" in read(table.to_csv(index=False)).notes[1]


def statistics(header, labels, values):
    months = pd.date_range("2022-01-01", periods=24, freq="MS")
    parts = zip(labels, values, strict=True)
    return pd.concat(pd.DataFrame({"Mês": months, header: a, "Valor": b}) for a, b in parts)


def test_an_index_and_its_change_are_not_added(read):
    change = np.random.default_rng(0).normal(0.3, 0.5, 24).round(2)
    index = (100 * np.cumprod(1 + change / 100)).round(2)
    found = totals_by_answer(read, statistics("何", ["甲", "乙"], [index, change]))
    assert found["甲"] == pytest.approx(index.sum())


def test_a_unit_column_asks_by_the_variable_and_gives_the_unit(read):
    table = statistics("Série", ["Volume", "Part"], np.random.default_rng(0).uniform(5, 9, (2, 24)))
    table["Unidade"] = np.where(table["Série"] == "Part", "%", "Mio EUR")
    assert list(totals_by_answer(read, table)) == ["Volume", "Part"]
    unit = read(table.to_csv(index=False), filters=[("Série", ["Volume"])]).unit
    assert (unit.symbol, unit.scale) == ("EUR", 1e6)


@pytest.mark.parametrize("other", ["NORTH  END", "northend", "Ｎｏｒｔｈ　Ｅｎｄ"])
def test_one_name_written_in_two_ways_is_one_series(read, other):
    table = statistics("Store", ["North End", "South"], [np.arange(24) + 0.5, np.ones(24)])
    table.iloc[18:24, 1] = other
    reading = read(table.to_csv(index=False), by="Store")
    assert reading.frame["Store"].value_counts().to_dict() == {"North End": 24, "South": 24}
    assert "as “North End”" in reading.notes[0]
    assert total(read, table, filters=[("Store", [other])]) == 288


@pytest.mark.parametrize("label", ["Refunded", "partially_refunded", "Erstattet"])
def test_refunded_orders_are_pointed_out(read, log, label):
    table = log.assign(Status=pick("Paid", "Paid", "Not refunded", label))
    refunded = table["Status"] == label
    notes = " ".join(read(table.to_csv(index=False)).notes)
    assert f"include {refunded.sum()} rows where “Status” is “{label}”." in notes
    table.loc[refunded, "Amount"] *= -1
    assert "include" not in " ".join(read(table.to_csv(index=False)).notes)


@pytest.mark.parametrize("newest_first", [False, True])
def test_rows_that_move_no_balance_are_asked_about(read, log, newest_first):
    table = log.assign(種類=pick("入", "入", "仮"))
    moved = table["Amount"].where(table["種類"] == "入", 0)
    table["Balance"] = (500 + moved.cumsum()).round(2)
    found = totals_by_answer(read, table[::-1] if newest_first else table)
    assert found["入"] == pytest.approx(moved.sum())


def journal(log):
    """Each sale goes to the bank and to sales, and each purchase to rent and to the bank."""
    entries = log.assign(When=log["When"].dt.date, Entry=np.arange(ROWS) + 7001)
    is_sale = pick(True, True, False)
    debits = entries.assign(Posten=np.where(is_sale, "Bank", "Miete"), Side="甲")
    credits = entries.assign(Posten=np.where(is_sale, "Verkauf", "Bank"), Side="乙")
    return pd.concat([debits, credits]).sort_values("Entry"), log["Amount"][is_sale].sum()


@pytest.mark.parametrize("written", ["signed", "with its side", "in two columns"])
def test_a_ledger_with_both_sides_asks_for_the_account(read, log, written):
    table, sales = journal(log)
    is_credit = table["Side"] == "乙"
    if written == "signed":
        table["Amount"] = table["Amount"].where(is_credit, -table["Amount"])
    if written == "in two columns":
        table["Credit"] = table["Amount"].where(is_credit)
        table["Debit"] = table.pop("Amount").where(~is_credit)
    if written != "with its side":
        table = table.drop(columns="Side")
    assert totals_by_answer(read, table)["Verkauf"] == pytest.approx(sales)


@pytest.mark.parametrize("header", ["Billing Name", "Shipping Street", "購入者"])
def test_notes_quote_no_customer(read, log, header):
    people = [f"Ann Lee {n}" for n in range(30)]
    table = log.assign(**{header: pick(*people, *map(str.upper, people[:5]))})
    assert "lee" not in " ".join(read(table.to_csv(index=False)).notes).lower()


def countries(title, first):
    random = np.random.default_rng(0)
    names = [first, *(f"Land {letter}" for letter in "ABCDEFGHIJ")]
    values = random.uniform(8, 35, (11, 1)) + random.normal(0, 1, (11, 12))
    table = pd.DataFrame(values.round(2), pd.Index(names, name="Geo"), range(2010, 2022))
    return f"{title}\n\n{table.to_csv()}", table.round(2)


@pytest.mark.parametrize(
    ("title", "first"),
    [("Nitrate", "European Union"), ("Unit of measure,Milligrams per litre", "Land K")],
)
def test_the_concentrations_of_countries_are_not_added(read, title, first):
    text, table = countries(title, first)
    with pytest.raises(Question) as asked:
        read(text)
    answer, label = asked.value.choices[0]
    assert label == first
    assert list(read(text, filters=answer).frame["y"]) == list(table.loc[first])


def test_the_tonnes_of_countries_are_added(read):
    text, table = countries("Unit of measure,Tonnes", "Land K")
    assert list(read(text).frame["y"]) == pytest.approx(list(table.sum()))


def test_two_equal_series_are_no_ledger(read):
    sales = np.random.default_rng(0).integers(100, 999, 24)
    assert total(read, statistics("Store", ["A", "B"], [sales, sales])) == 2 * sales.sum()


def test_payouts_do_not_cancel_the_sales(read, log):
    table = log.assign(Category="charge")
    payouts = table.groupby(table["When"].dt.floor("7D")).agg({"When": "max", "Amount": "sum"})
    payouts = payouts.assign(Amount=-payouts["Amount"].round(2), Category="payout")
    found = totals_by_answer(read, pd.concat([table, payouts]))
    assert found["charge"] == pytest.approx(log["Amount"].sum())


def test_an_amount_goes_before_a_price_and_a_documents_number(read, log):
    table = log.assign(Num=pick(*range(1000, 1040)), Qty=pick(1, 2, 3))
    table.insert(1, "Sales Price", (table["Amount"] / table["Qty"]).round(2))
    assert read(table.to_csv(index=False)).value_name == "Amount"
    debits = table[["When", "Num"]].assign(Debit=table["Amount"])
    assert read(debits.to_csv(index=False)).value_name == "Debit"


def test_a_repeated_total_counts_once_with_few_prices_too(read, log):
    orders = log.assign(Order=np.arange(ROWS) + 1001, Item="Cap")
    orders["Order Total"] = pick(*np.arange(12) * 7.5 + 10)
    lines = pd.concat([orders, orders[::3].assign(Item="Gift")]).sort_values("Order")
    assert total(read, lines.drop(columns="Amount")) == orders["Order Total"].sum()


def test_a_pivot_table_with_two_value_fields_asks_which(read):
    months = pd.date_range("2022-01", periods=14, freq="MS").strftime("%b %Y")
    figures = np.random.default_rng(0).integers(100, 9000, (2, 2 * len(months)))
    rows = [
        ["", *(cell for month in months for cell in (month, ""))],
        ["Region", *["Sum of Units", "Sum of Sales"] * len(months)],
        ["East", *figures[0]],
        ["West", *figures[1]],
        ["Grand Total", *figures.sum(axis=0)],
    ]
    found = totals_by_answer(read, pd.DataFrame(rows[1:], columns=rows[0]))
    assert found["Sum of Sales"] == figures[:, 1::2].sum()


@pytest.mark.parametrize(
    ("first", "second"),
    [("Debit", "Credit"), ("Paid out", "Paid in"), ("Withdrawals (€)", "Deposits (€)")],
)
def test_taking_one_side_of_a_statement_is_the_first_thing_said(read, log, first, second):
    is_first = np.arange(ROWS) % 3 > 0
    sides = {first: log["Amount"].where(is_first), second: log["Amount"].where(~is_first)}
    text = log[["When"]].assign(**sides).to_csv(index=False)
    reading = read(text)
    assert reading.notes[0].startswith(f"Only “{first}” is forecast, and “{second}” is not")
    assert reading.frame["y"].sum() == pytest.approx(sides[first].sum())
    assert "Only" not in " ".join(read(text, value=second).notes)
