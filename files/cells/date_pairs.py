"""Dates of two numbers, such as 2011-12, whose meaning only the whole column shows."""

import re

import pyarrow.compute as pc

from .grid import Cells

PAIR = r"^(?:FY ?)?([0-9]{4}|[0-9]{2})[-/–]([0-9]{4}|[0-9]{2})$"
DOTTED_MONTH = r"^0{0,2}([1-9]|1[0-2])\.(?:19|20)[0-9]{2}$"
# What each style is called, and how it is rewritten as a date that needs no context.
STYLES = {
    "years that span two calendar years, each dated by the first": r"\1",
    "years and weeks": r"\1-W\2",
    "months and two-digit years": r"\1 mm \2",
}
SPANS, WEEKS, MONTHS = STYLES


def has_dotted_months(sample: list[str]) -> bool:
    """1.2021 could be a number, but not when only months stand before the dot and years after."""
    found = [pair for cell in sample if (pair := re.match(DOTTED_MONTH, cell))]
    return len(found) > 0.9 * len(sample) and len({pair[1] for pair in found}) > 2


def pair_style(sample: list[str], weekly: bool = False) -> str | None:
    """`weekly` is for a column that is named as weeks, which may all be 12 or less."""
    found = [pair.groups() for cell in set(sample) if (pair := re.match(PAIR, cell))]
    if len(found) < max(2, 0.7 * len(set(sample))):
        return None
    pairs = [(int(first), int(second)) for first, second in found]
    if all(first > 1000 and second in (first + 1, (first + 1) % 100) for first, second in pairs):
        return SPANS
    if all(first > 1000 and 1 <= second <= 53 for first, second in pairs):
        return WEEKS if weekly or len({second for _, second in pairs if second > 12}) > 1 else None
    if all(1 <= first <= 12 and second < 100 for first, second in pairs):
        return MONTHS
    return None


def rewrite_pairs(cells: Cells, style: str) -> Cells:
    return pc.replace_substring_regex(cells, PAIR, STYLES[style])
