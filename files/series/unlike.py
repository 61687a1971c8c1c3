"""Finds labels whose rows must not be added to each other, and says what they are."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Floats
from ...model.wording import listed, quoted
from ..cells.units import unit_in
from ..tables.columns import Column
from ..vocabulary import (
    ADJUSTED_WORDS,
    COST_WORDS,
    DIRECTIONS,
    INCOME_WORDS,
    KIND_NAMES,
    MEASURE_WORDS,
    PAYING_WORDS,
    RATE_WORDS,
    SCENARIO_WORDS,
    TOTAL,
    UNIT_NAMES,
    VARIABLE_WORDS,
    mentions,
    plain,
    words,
)
from .dimensions import Figures

NO_TELLING = ("name", "code", "label", "gl", "id", "description")
FEW = 12


def holding(labels: list[str]) -> str:
    return f"{listed((quoted(label) for label in labels if label), 4)}, which may not add up"


def are_named_unlike(name: str, labels: list[str]) -> bool:
    """Stores add up. Actual and budget do not, and neither do revenue and sessions."""
    if " ".join(word for word in words(name) if word not in NO_TELLING[:4]) in KIND_NAMES:
        return True
    parts = [set(words(label)) for label in labels if label and not TOTAL.fullmatch(label)]
    if any({"actual", "actuals", "ist"} & part for part in parts) and any(
        SCENARIO_WORDS & part for part in parts
    ):
        return True
    # "Online sales" and "Store sales" name one measure; "Revenue" and "Costs" name two.
    measures = [frozenset(part & MEASURE_WORDS) for part in parts if part & MEASURE_WORDS]
    return len(set(measures)) > 1 and 2 * len(measures) > len(parts)


def are_unlike_series(name: str, labels: list[str], figures: Figures, is_list: bool) -> bool:
    """For labels that each have a figure on most dates, as in a report or a statistical table.

    In a list of orders, a label such as "% off" describes the order and is no unit of its amount.
    """
    if VARIABLE_WORDS.intersection([w for w in words(name) if w not in NO_TELLING][-1:]):
        return True
    earns, spends = (
        {label for label in labels if mentions(label, kind)} for kind in (INCOME_WORDS, COST_WORDS)
    )
    if (earns - spends and spends) or any(mentions(label, ADJUSTED_WORDS) for label in labels):
        return True
    if is_list:
        return False
    # "Index" and "Change (%)", but not "Milk 2%" and "Milk 1 kg".
    units = {unit_in(label) for label in labels[:FEW] if not re.search(r"\d ?[%a-zA-Z]", label)}
    return (len(labels) <= FEW and len(units) > 1) or _are_levels_and_changes(figures)


def titles_name_a_rate(titles: Iterable[str]) -> bool:
    """A statistical table says what its figures are on a line such as "Unit: mg per litre"."""
    for title in titles:
        name, is_labelled, unit = title.replace(" | ", ":").partition(":")
        if is_labelled and "unit" in words(name) and set(words(name)) <= UNIT_NAMES:
            return mentions(unit, RATE_WORDS) or "%" in unit
    return False


def _are_levels_and_changes(figures: Figures) -> bool:
    """An index stays high and moves little, and its change in per cent is near zero."""
    values = figures.values[figures.presence >= 0.5]
    if not 1 < len(values) <= FEW or values.shape[1] < FEW:
        return False
    typical = np.nanmedian(np.abs(values), axis=1)
    moves = pd.DataFrame(values.T).diff().abs().median().to_numpy()
    is_level = (np.nanmin(values, axis=1) > 0) & (moves < 0.05 * typical)
    is_change = (np.nanmin(values, axis=1) < 0) & (np.nanmax(values, axis=1) > 0)
    is_change &= np.nansum(values % 1, axis=1) > 0
    return bool((is_level[:, None] & is_change & (typical[:, None] > 10 * typical)).any())


def gives_direction(column: Column, values: Floats, kept: Flags, balances: Floats) -> bool:
    """Whether it says which of these unsigned amounts came in and which went out."""
    if not 1 < len(column.distinct) <= FEW or (values[kept] < 0).any():
        return False
    labels = {plain(label).rstrip(".") for label in column.distinct.to_pylist()} - {""}
    if labels in DIRECTIONS and not mentions(column.name, PAYING_WORDS):
        return True
    for signs in filter(np.any, directions(balances, values[: balances.shape[1]])):
        usual = pd.Series(signs[signs != 0]).groupby(column.codes[: len(signs)][signs != 0]).mean()
        if (usual.abs() > 0.9).all() and usual.min() < 0 < usual.max():
            return True
    return False


def are_opposites(name: str, other: str) -> bool:
    """Whether two columns are named as the two ways that money goes, as Paid in and Paid out."""
    differing = set(words(name)) ^ set(words(other))
    singular = {word.removesuffix("s") for word in differing}
    # Columns called C and D are more likely just lettered.
    return all(len(word) > 1 for word in differing) and any(
        pair in (differing, singular) for pair in DIRECTIONS
    )


def directions(balances: Floats, amounts: Floats) -> Floats:
    """1 or -1 where an amount moved a balance up or down, if most did. Otherwise zeros.

    Either may be several columns, one in each row. The table may begin with its latest entry.
    """
    found = np.zeros(np.broadcast_shapes(balances.shape, amounts.shape))
    needed = np.maximum(8, 0.8 * np.count_nonzero(np.nan_to_num(amounts), axis=-1, keepdims=True))
    for moves in (np.diff(balances, prepend=np.nan), -np.diff(balances, append=np.nan)):
        fits = (np.abs(np.abs(moves) - np.abs(amounts)) < 1e-4) & (amounts != 0)
        fits &= fits.sum(axis=-1, keepdims=True) >= needed
        found = np.where(fits, np.sign(moves * amounts), found)
    return found


def share_a_date(column: Column, dates: Dates, kept: Flags) -> bool:
    return bool(pd.Series(column.codes[kept]).groupby(dates[kept]).nunique().max() > 1)
