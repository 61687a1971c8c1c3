"""Lists of entries in which not every row is money that came in: wallets and ledgers."""

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Floats, largest_first
from ...model.wording import listed, quoted
from ..cells.moments import period_starts
from ..options import Question
from ..tables.columns import Column
from ..vocabulary import ACCOUNT_WORDS, MEMO_LABELS, PAYOUT_WORDS, mentions, plain
from .arithmetic import MOSTLY
from .dimensions import Dimension
from .personal import is_personal
from .unlike import FEW

LOOKED_AT = 2000  # rows
MOST_MEASURES = 12
LEAST_MOVES = 8  # of a balance by an amount, which no two columns give by chance
LEAST_DAYS = 3  # on which a ledger must balance
LEAST_PAID_OUT = 0.3  # of the other rows' sum
CENT = 0.0051


def memo_question(
    value: Column, measures: list[Column], ids: list[Column], kept: Flags
) -> Question | None:
    """Asks about rows that repeat a payment and move no money, such as an authorisation."""
    labelled = [each for each in ids if each.kind == "text" and 1 < len(each.distinct) <= 3 * FEW]
    is_idle = _move_no_balance(measures[:MOST_MEASURES]) if labelled else None
    for column in sorted(labelled, key=lambda column: len(column.distinct)):
        labels = column.distinct.to_pylist()
        present = np.flatnonzero(np.bincount(column.codes[kept])).tolist()
        memos = _labels_of(is_idle, column) if is_idle is not None else []
        memos = memos or [code for code in present if plain(labels[code]) in MEMO_LABELS]
        memos = [code for code in memos if code in present]
        real = [code for code in present if code not in memos]
        if memos and real:
            names = listed(quoted(labels[code]) for code in memos)
            about = f"{names}, whose rows move no money and may repeat others"
            return Dimension((column,)).question(
                about, [*real, *memos], real, value.options, f"All but {names}"
            )
    return None


def _move_no_balance(measures: list[Column]) -> Flags | None:
    """Returns which of the first rows have an amount and leave a running balance where it was."""
    for balance in measures:
        levels = balance.numbers.values[:LOOKED_AT]
        oldest_first = np.diff(levels, prepend=np.nan)
        newest_first = -np.diff(levels, append=np.nan)
        for amount in (each for each in measures if each is not balance):
            sizes = np.abs(np.nan_to_num(amount.numbers.values[:LOOKED_AT]))
            for moves in (np.abs(oldest_first), np.abs(newest_first)):
                moved = (sizes > 0) & (np.abs(moves - sizes) < CENT)
                is_idle: Flags = (sizes > 0) & (moves == 0)
                is_explained = (moved | is_idle).sum() >= MOSTLY * np.count_nonzero(sizes)
                is_telling = len(np.unique(sizes[moved])) >= LEAST_MOVES
                if is_explained and is_telling and is_idle.any():
                    return is_idle
    return None


def _labels_of(rows: Flags, column: Column) -> list[int]:
    """Returns the labels that mark these of the first rows and few others, if there are such."""
    codes = column.codes[: len(rows)]
    shares = pd.Series(rows).groupby(codes).mean()
    found = shares.index[shares >= MOSTLY].tolist()
    return found if np.isin(codes[rows], found).mean() >= MOSTLY else []


def payout_question(value: Column, ids: list[Column], kept: Flags) -> Question | None:
    """Asks about payouts to the bank, which would cancel the sales that they pay out."""
    amounts = value.numbers.values[kept]
    if not (amounts < 0).any():
        return None
    for column in (each for each in ids if each.kind == "text" and len(each.distinct) <= 3 * FEW):
        sums = pd.Series(amounts).groupby(column.codes[kept]).sum()
        labels = column.distinct.to_pylist()
        payouts = [code for code in sums.index if mentions(labels[code], PAYOUT_WORDS)]
        payouts = [code for code in payouts if sums[code] < 0]
        others = sums.drop(payouts)
        if payouts and -sums[payouts].sum() > LEAST_PAID_OUT * others.sum() > 0:
            names = listed(quoted(labels[code]) for code in payouts)
            about = f"{names}, whose rows move money out and cancel the others"
            rest = others.sort_values(ascending=False, kind="stable").index.tolist()
            return Dimension((column,)).question(
                about, [*rest, *payouts], rest, value.options, f"All but {names}"
            )
    return None


def ledger_question(
    value: Column, measures: list[Column], ids: list[Column], dates: Dates, kept: Flags
) -> Question | None:
    """Asks for one account where the file has both sides of each entry, as a general ledger has."""
    rows = np.flatnonzero(kept)[:LOOKED_AT]
    days = period_starts(dates[rows], "day")
    amounts = np.nan_to_num(value.numbers.values[rows])
    sides = [each for each in ids if len(each.distinct) == 2]
    signed = [amounts, *(amounts * (2 * side.codes[rows] - 1) for side in sides)]
    # Two series that are equal cancel too, so the column of sides is not that of accounts.
    for side, each in zip(sides, signed[1:], strict=True):
        if _cancel_within(each, [days]):
            ids = [column for column in ids if column is not side]
    for other in measures[:MOST_MEASURES]:
        credits = np.nan_to_num(other.numbers.values[rows])
        # An entry's own total is on both sides, and any other row on one.
        has_both = (amounts != 0) & (credits != 0)
        if (amounts == credits)[has_both].all():
            signed.append(np.abs(amounts) - np.abs(credits))
    balanced = next((each for each in signed if _cancel_within(each, [days])), None)
    if balanced is None:
        return None
    accounts = [
        column
        for column in ids
        if 1 < len(column.distinct) <= len(column.cells) / 2 and not is_personal(column)
        if not _cancel_within(balanced, [days, column.codes[rows]])
    ]
    if not accounts:
        return None
    column = max(accounts, key=_likeness_to_accounts)
    sizes = np.bincount(column.codes[rows], np.abs(balanced)).astype(np.float64)
    codes = [code for code in largest_first(sizes).tolist() if sizes[code]]
    about = "both sides of each entry, which do not add up"
    return Dimension((column,)).question(about, codes, [], value.options)


def _cancel_within(amounts: Floats, keys: list[np.ndarray]) -> bool:
    """Returns whether nearly every group adds up to nothing. A few prices would do so by chance."""
    used = amounts != 0
    if len(np.unique(np.abs(amounts[used]))) < LEAST_DAYS:
        return False
    sums = pd.Series(amounts[used]).groupby([key[used] for key in keys]).sum()
    return bool(len(sums) >= LEAST_DAYS and (sums.abs() < CENT).mean() >= MOSTLY)


def _likeness_to_accounts(column: Column) -> tuple[bool, ...]:
    """A name is easier to choose by than a number, and Debit or Credit is no account."""
    return (
        mentions(column.name, ACCOUNT_WORDS),
        len(column.distinct) > 2,
        column.kind == "text",
        len(column.distinct) <= 10 * FEW,
    )
