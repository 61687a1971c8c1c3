"""A column of written numbers to floats."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Flags, Floats
from ..options import Decimal
from ..vocabulary import MISSING
from .grid import Cells, as_mask, factorize, filled, matching, spread

_SPACE = "[ \u00a0\u202f\u2009]*"
_CURRENCY = (
    "[A-Z]{0,2}[$€£¥₹₩₽₺₪฿¢]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|INR|BRL|SEK|NOK|DKK|PLN|CZK|ZAR"
    r"|MXN|kr\.?|Rs\.?|Fr\."
)
_MINUS = "-−–"
# Shared by Python and Arrow, so it keeps to the syntax of both.
NUMBER = (
    rf"""^(?:'|=")?(?P<before>[{_MINUS}+(]?{_SPACE}(?:{_CURRENCY})?{_SPACE}[{_MINUS}+(]?){_SPACE}"""
    "(?P<digits>[0-9]{1,3}(?:[ '’\u00a0\u202f\u2009][0-9]{3})+(?:[.,][0-9]+)?"
    r"|[0-9]+(?:[.,][0-9]+)*\.?|[.,][0-9]+)"
    rf"(?P<exponent>[eE][-+]?[0-9]+)?(?:[.,][-–])?(?P<after>[-)]?){_SPACE}"
    r"(?P<scale>(?:[kKMB]|bn|mn|Mio|Mrd|Tsd)\b\.?)?"
    rf"{_SPACE}(?P<unit>[%‰$€£¥₹₩₽₺₪฿¢*]|°[CF]?|zł|Kč|[A-Za-z]{{1,4}}\.?|\([a-zA-Z]\))?"
    rf'{_SPACE}(?P<last>[-)]?)"?$'
)
# Excel's accounting format shows zero as a dash beside the currency.
ACCOUNTING_ZERO = rf"^(?:(?:{_CURRENCY}){_SPACE}[{_MINUS}]|[{_MINUS}]{_SPACE}(?:{_CURRENCY}))$"
SCALES = {"k": 3, "tsd": 3, "m": 6, "mn": 6, "mio": 6, "b": 9, "bn": 9, "mrd": 9}
EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
WITH_POINT = r"^(?:\d*|\d{1,3}(?:,\d{3})+|\d{1,2}(?:,\d\d)+,\d{3})(?:\.\d*)?$"
WITH_COMMA = r"^(?:\d*|\d{1,3}(?:\.\d{3})+)(?:,\d*)?$"


@dataclass(frozen=True)
class Numbers:
    values: Floats
    unreadable: Flags  # neither a number nor a mark for a missing one
    decimal: Decimal | None = None  # what the column itself shows, or was told
    doubtful: Flags | None = None  # cells such as 1.234 whose meaning nothing settles
    units: tuple[str, ...] = ()
    mixed_marks: bool = False
    dashed_zeros: bool = False
    signs: tuple[str, ...] = ()  # the currencies and per cent signs, with "" if some have none


def is_missing(cells: Cells) -> Flags:
    return as_mask(pc.is_in(pc.utf8_lower(cells), pa.array(sorted(MISSING))))


def parse_numbers(cells: Cells, decimal: Decimal | None = None) -> Numbers:
    """`decimal` settles only the cells that can be read either way."""
    if plain := _parse_plain(cells, decimal):
        return plain
    codes, distinct = factorize(cells)
    if (full_width := matching(distinct, "[０-９]")).any():
        distinct = pc.if_else(full_width, pc.utf8_normalize(distinct, "NFKC"), distinct)
    parts = pc.extract_regex(distinct, NUMBER)

    def part(name: str) -> Cells:
        return pc.struct_field(parts, name).fill_null("")

    digits = pc.replace_substring_regex(part("digits"), r"[^0-9.,]", "")
    point = matching(digits, WITH_POINT) & filled(digits)
    comma = matching(digits, WITH_COMMA) & filled(digits)
    either = matching(digits, EITHER_WAY)
    # 0,123 and 012.345 fit both patterns, but nobody groups thousands after a zero.
    grouped_zero = point & comma & ~either
    point &= ~(grouped_zero & matching(digits, ","))
    comma &= ~(grouped_zero & matching(digits, r"\."))
    only_point, only_comma = point & ~comma, comma & ~point
    if decimal is None and (only_point.any() or only_comma.any()):
        decimal = "comma" if only_comma.sum() > only_point.sum() else "point"
    if decimal is None and either.any():
        whole = point & comma & ~either
        decimal = _mark_from_style(digits.filter(either), digits.filter(whole), part("before"))
    by_comma = only_comma | (either & (decimal == "comma"))
    mantissa = pc.if_else(
        by_comma,
        pc.replace_substring(pc.replace_substring(digits, ".", ""), ",", "."),
        pc.replace_substring(digits, ",", ""),
    )
    scale, unit = _scales_and_units(part("scale"), part("unit"), part("before"))
    exponent = pc.if_else(filled(part("exponent")), part("exponent"), scale)
    written = pc.binary_join_element_wise(mantissa, exponent, "")
    values = np.asarray(pc.if_else(point | comma, written, "nan").cast(pa.float64()))
    signs = pc.binary_join_element_wise(part("before"), part("after"), part("last"), "")
    negative = matching(signs, rf"[{_MINUS}]|\(.*\)") | matching(unit, r"^(?i:dr)\.?$")
    unbalanced = matching(signs, r"^[^(]*\)|\([^)]*$")
    values = np.where(
        np.isfinite(values) & ~unbalanced, np.where(negative, -values, values), np.nan
    )
    dashed = matching(distinct, ACCOUNTING_ZERO)
    values[dashed] = 0
    marks = pc.binary_join_element_wise(part("before"), unit, " ")
    return Numbers(
        values[codes],
        (np.isnan(values) & ~is_missing(distinct))[codes],
        decimal,
        either[codes] if decimal is None and either.any() else None,
        tuple(filter(None, pc.unique(unit)[:20].to_pylist())),
        bool(only_point.any() and only_comma.any()),
        bool(dashed.any()),
        tuple(pc.unique(signs_of(pc.unique(marks.filter(~np.isnan(values))))).to_pylist()),
    )


def signs_of(cells: Cells) -> Cells:
    """Each cell's currency or per cent sign."""
    found = pc.extract_regex(cells, f"(?P<sign>%|zł|Kč|{_CURRENCY})")
    return pc.struct_field(found, "sign").fill_null("")


def _parse_plain(cells: Cells, decimal: Decimal | None) -> Numbers | None:
    """The fast way, for numbers as a program writes them."""
    try:
        sample = spread(cells, 200)
        sample.filter(filled(sample)).cast(pa.float64())  # failing is slow on a long column
        values = np.asarray(pc.if_else(filled(cells), cells, "nan").cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    with_point = cells.filter(pc.match_substring(cells, "."))
    if len(with_point):
        if decimal == "comma" or matching(spread(with_point, 200), EITHER_WAY).all():
            return None
        decimal = "point"
    infinite = np.isinf(values)
    return Numbers(np.where(infinite, np.nan, values), infinite, decimal)


def _mark_from_style(either: Cells, whole: Cells, prefixes: Cells) -> Decimal | None:
    """Beside 987, a 1.230 is in the thousands: decimals would be padded in both or in neither."""
    if matching(prefixes, r"^\W*[$£]").any():
        return "point"
    commas = matching(either, ",")
    if not len(whole) or commas.any() != commas.all():
        return None
    as_decimal: Decimal = "comma" if commas.all() else "point"
    as_thousands: Decimal = "point" if commas.all() else "comma"
    if matching(whole, r"\d{4}").any():
        # A workbook can hold both 6860 and the text 6,860, so the likelier size decides.
        gap = _usual_digit_count(either) - _usual_digit_count(whole)
        return as_thousands if gap < 1.5 else as_decimal
    if matching(whole, r"\d{3}").any() and (len(either) >= 20 or matching(either, "0$").any()):
        return as_thousands
    return None


def _usual_digit_count(numbers: Cells) -> float:
    return float(np.median(pc.count_substring_regex(numbers, r"\d")))


def _scales_and_units(scales: Cells, units: Cells, prefixes: Cells) -> tuple[Cells, Cells]:
    """A small m or b is a million or a billion only beside a currency or a k."""
    if filled(scales).any() or matching(prefixes, "[$€£]").any():
        small = matching(units, "^[mb]$") & ~filled(scales)
        scales, units = pc.if_else(small, units, scales), pc.if_else(small, "", units)
    positions = pc.index_in(pc.utf8_rtrim(pc.utf8_lower(scales), "."), pa.array(list(SCALES)))
    exponents = pa.array([f"e{power}" for power in SCALES.values()])
    return exponents.take(positions).fill_null(""), units
