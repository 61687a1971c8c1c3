"""A series written in a random dialect reads back as it was."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

DAY_PATTERNS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y"),
    *("%m/%d/%y", "%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y"),
]
PATTERNS = {
    "D": DAY_PATTERNS,
    "B": DAY_PATTERNS,
    "W-MON": [*DAY_PATTERNS, "%G-W%V"],
    "MS": [*DAY_PATTERNS, "%Y-%m", "%b %Y", "%b-%y", "%m/%Y", "%YM%m"],
    "7h": ["%Y-%m-%dT%H:%M:%S+02:00", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p"],
}


def write_number(value, decimal, group, style):
    digits = f"{abs(value):,.2f}".translate({ord(","): group, ord("."): decimal})
    if value < 0 and style == "brackets":
        return f"({digits})"
    return "-" * bool(value < 0) + {"dollars": "${}", "euros": "{} €"}.get(style, "{}").format(
        digits
    )


def write(dates, values, pick):
    pattern = pick(PATTERNS[dates.freqstr])
    decimal, group = pick([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")])
    style, missing = pick(["plain", "brackets", "dollars", "euros"]), pick(["", "NA", "-", "#N/A"])
    rows = [
        [date.strftime(pattern), missing if np.isnan(y) else write_number(y, decimal, group, style)]
        for date, y in zip(dates, values, strict=True)
    ][:: pick([1, -1])]
    rows = pick([[], [["Date", "Sales"]], [["Période", "Quantité"]]]) + rows
    rows += pick([[], [["Total", write_number(np.nansum(values), decimal, group, style)]]])
    if pick([True, False]):
        rows = [row[::-1] for row in rows]
    rows = pick([[], [["Report for the board"], []], [["# exported 2024-05-01"]]]) + rows
    rows += pick([[], [[], ["Source: our tills, unaudited"]]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",;\t|"),
        lineterminator=pick(["\n", "\r\n", "\r"]),
        quoting=pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    return text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(150))
def test_round_trip(read, seed):
    rng, pick = np.random.default_rng(seed), random.Random(seed).choice
    first = pd.Timestamp("1985-01-01") + pd.Timedelta(days=int(rng.integers(12_000)))
    dates = pd.date_range(first, periods=int(rng.integers(60, 120)), freq=pick(list(PATTERNS)))
    values = np.round(rng.normal(1, 1, len(dates)) * 10.0 ** rng.integers(7), 2)
    values[rng.random(len(dates)) < 0.05] = np.nan
    frame = read(write(dates, values, pick)).frame
    np.testing.assert_array_equal(frame["ds"], dates)
    np.testing.assert_array_equal(frame["y"], values)
