"""Small pieces of the sentences that users read."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K"))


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


def local(digits: str) -> str:
    """A number as Python formats it, with the reader's marks and a true minus sign."""
    locale = LOCALE.get()
    return digits.translate({ord("."): locale.decimal, ord(","): locale.group, ord("-"): "−"})


def exact(value: float, signed: bool = False) -> str:
    """With all its digits, for a number that the user gave."""
    return local(f"{value + 0.0:{'+' * signed},.10g}")


def number(value: float, signed: bool = False, digits: int = 3) -> str:
    """To a few significant digits: 1.21M, 845, 0.0312."""
    if math.isnan(value):
        return "–"
    rounded = float(f"{abs(value):.{digits}g}")
    sign = "−" if value < 0 else "+" if signed and rounded else ""
    size, suffix = next((pair for pair in SUFFIXES if rounded >= pair[0]), (1, ""))
    if rounded >= 1e15 or 0 < rounded < 1e-4:
        return sign + local(f"{rounded:.3g}")
    places = 0 if size == 1 and not value % 1 else decimals(rounded / size, digits)
    return sign + local(f"{rounded / size:.{places}f}") + suffix


def decimals(size: float, digits: int) -> int:
    """The decimal places that show this many significant digits of a number of this size."""
    return min(12, max(0, digits - 1 - math.floor(math.log10(abs(size))))) if size else 0


def counted(count: int, noun: str) -> str:
    return f"{local(f'{count:,}')} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A file's text, on one line and cut short."""
    text = " ".join(text.split())
    return f"“{text}”" if len(text) <= 60 else f"“{text[:57]}...”"


def shorten(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}…"


def listed(items: Iterable[str], limit: int = 6) -> str:
    words = list(items)
    if len(words) > limit:
        words = [*words[:limit], "more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
