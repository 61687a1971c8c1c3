"""The one place where a number becomes text, or is rounded to significant digits.

Text for a reader follows `LOCALE` and has a true minus sign. Text that a program reads back, or
that is stored as a name or a key, comes from `machine_text` and is the same for everyone. Text
that is cached for several readers is made under `written_for(ENGLISH)`, so that it does not depend
on who asked first, and is shown through `in_readers_marks`.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

MISSING = "–"
SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K"))
# Beyond these sizes a run of zeros is harder to read than an exponent.
LARGEST = 1e15
SMALLEST_SHORT = 1e-4
SMALLEST_EXACT = 1e-10
MOST_DIGITS_APART = 6  # two numbers that agree this far are the same to a reader
TRUSTED_DIGITS = 12  # a float has about 16, and arithmetic leaves noise in the last few
TABLE_DIGITS = 4  # of a table's largest figure
# A date such as 1.2.2024, a version and a file's name are no numbers.
QUOTED_OR_NUMBER = re.compile(
    r"(“[^”]*”)|(?<![\w.,])\d{1,3}(?:(?:,\d{3})+(?:\.\d+)?|\.\d+)(?![.,]?\d|\.\w)"
)


@dataclass(frozen=True)
class Locale:
    """How the reader writes numbers."""

    decimal: Literal[".", ","] = "."
    group: Literal[",", ".", "\u00a0", "’"] = ","
    currency_last: bool = False


ENGLISH = Locale()
LOCALE = ContextVar("locale", default=ENGLISH)


@contextmanager
def written_for(locale: Locale) -> Iterator[None]:
    token = LOCALE.set(locale)
    try:
        yield
    finally:
        LOCALE.reset(token)


def significant(value: float, digits: int) -> float:
    """Rounds to this many significant digits."""
    return float(f"{value:.{digits}g}")


def tidy(value: float) -> float:
    """Drops the noise of floating-point arithmetic, so that 0.1 + 0.2 is 0.3."""
    return significant(value, TRUSTED_DIGITS)


def decimals(size: float, digits: int) -> int:
    """Returns the decimal places that show this many significant digits of such a number."""
    if not size:
        return 0
    places = digits - 1 - math.floor(math.log10(abs(size)))
    return min(TRUSTED_DIGITS, max(0, places))


def number(value: float, signed: bool = False, digits: int = 3) -> str:
    """Writes a few significant digits: 1.21M, 845, 0.0312."""
    if math.isnan(value):
        return MISSING
    rounded = significant(value, digits)
    if abs(rounded) >= LARGEST or 0 < abs(rounded) < SMALLEST_SHORT:
        return _for_reader(f"{rounded:.{digits}g}", signed)
    size, suffix = next((pair for pair in SUFFIXES if abs(rounded) >= pair[0]), (1, ""))
    is_small_and_whole = size == 1 and value % 1 == 0
    places = 0 if is_small_and_whole else decimals(rounded / size, digits)
    return _for_reader(f"{rounded / size:z.{places}f}", signed and rounded != 0) + suffix


def exact(value: float, signed: bool = False, digits: int = 10) -> str:
    """Writes a number in full, as for one that the user gave: 1,210,500 or 0.03125.

    Only decimals are dropped to keep within `digits`, and trailing zeros are not written.
    """
    if math.isnan(value):
        return MISSING
    if value and not SMALLEST_EXACT <= abs(value) < LARGEST:
        return _for_reader(f"{value:.{digits}g}", signed)
    whole_digits = len(str(int(abs(value))))
    rounded = Decimal(f"{value:z.{max(digits, whole_digits)}g}")
    return _for_reader(f"{rounded:,f}", signed)


def brief(value: float) -> str:
    """Writes a value of the data in full, but for a long tail of decimals: 1,210.57."""
    return exact(value, digits=6)


def fixed(value: float, places: int, signed: bool = False) -> str:
    """Writes a number in full with this many decimal places: 1,210.50."""
    if math.isnan(value):
        return MISSING
    return _for_reader(f"{value:z,.{places}f}", signed)


def integer(count: float) -> str:
    """Writes a count: 12,500."""
    return fixed(count, places=0)


def percent(share: float, signed: bool = False, places: int = 1) -> str:
    """Writes a share of one as a per cent: 0.125 is 12.5%."""
    if math.isnan(share):
        return MISSING
    return fixed(100 * share, places, signed) + "%"


def cell_writer(largest: float, scale: float = 1) -> Callable[..., str]:
    """Returns a writer of a table's figures, times `scale`, that gives all the same decimals.

    It leaves a missing figure blank, and gives no sign to one that rounds to zero.
    """
    places = decimals(scale * largest, TABLE_DIGITS)

    def write(value: float, signed: bool = False) -> str:
        if math.isnan(value):
            return ""
        is_zero = round(scale * value, places) == 0
        return fixed(scale * value, places, signed and not is_zero)

    return write


def apart(
    first: float,
    second: float,
    signed: bool = False,
    digits: int = 3,
    write: Callable[[float, bool, int], str] = number,
) -> tuple[str, str]:
    """Writes two numbers with as many more digits as it takes to tell them apart.

    Numbers that agree to `MOST_DIGITS_APART` get the same text.
    """
    for shown in range(digits, max(digits, MOST_DIGITS_APART) + 1):
        if significant(first, shown) != significant(second, shown):
            return write(first, signed, shown), write(second, signed, shown)
    both = write(first, signed, digits)
    return both, both


def in_readers_marks(text: str) -> str:
    """Gives the numbers of a cached sentence the reader's marks. What it quotes stays as it is."""
    locale = LOCALE.get()
    marks = {ord("."): locale.decimal, ord(","): locale.group}
    return QUOTED_OR_NUMBER.sub(lambda found: found[1] or found[0].translate(marks), text)


def machine_text(value: float, spec: str) -> str:
    """Writes a number by Python's format `spec` for CSS, a key or a stored name, in no locale."""
    return format(value, spec)


def _for_reader(text: str, signed: bool) -> str:
    """Gives a number as Python formats it the reader's marks and a true minus sign."""
    if signed and not text.startswith("-"):
        text = f"+{text}"
    locale = LOCALE.get()
    return text.translate({ord("."): locale.decimal, ord(","): locale.group, ord("-"): "−"})
