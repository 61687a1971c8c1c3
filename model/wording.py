"""Small pieces of the sentences that users read."""

import math
from collections.abc import Iterable

SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K"))


def number(value: float, signed: bool = False, digits: int = 3) -> str:
    """To a few significant digits: 1.21M, 845, 0.0312."""
    if math.isnan(value):
        return "–"
    rounded = float(f"{abs(value):.{digits}g}")
    sign = "−" if value < 0 else "+" if signed and rounded else ""
    size, suffix = next((pair for pair in SUFFIXES if rounded >= pair[0]), (1, ""))
    if rounded >= 1e15 or 0 < rounded < 1e-4:
        return f"{sign}{rounded:.3g}"
    places = 0 if size == 1 and not value % 1 else decimals(rounded / size, digits)
    return f"{sign}{rounded / size:.{places}f}{suffix}"


def decimals(size: float, digits: int) -> int:
    """The decimal places that show this many significant digits of a number of this size."""
    return min(12, max(0, digits - 1 - math.floor(math.log10(abs(size))))) if size else 0


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A file's text, on one line and cut short."""
    text = " ".join(text.split())
    return f"“{text}”" if len(text) <= 60 else f"“{text[:57]}...”"


def listed(items: Iterable[str], limit: int = 6) -> str:
    words = list(items)
    if len(words) > limit:
        words = [*words[:limit], "more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
