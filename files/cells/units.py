"""The unit that a header, a title, a label or a cell's format names."""

import math
import re
from dataclasses import dataclass

from ...model.numbers import LOCALE, apart, exact, number
from ..vocabulary import CURRENCIES, PERCENT_WORDS, mentions

SIGNS = "$€£¥₹₩₽₺₪฿"
_SPELT = {"dollar": "$", "euro": "€", "pounds sterling": "£", "yen": "¥", "円": "¥", "rupee": "₹"}
_CODES = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "BRL", "$"),
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
    "₹": ("INR",),
}
_MEASURES = "kWh MWh GWh TWh Wh kVArh kW MW GW kg tonnes tons litres liters gallons °C °F m³ ppm km"
_MEASURE_OF = {measure.lower(): measure for measure in _MEASURES.split()}
_MONEY = rf"(?:[A-Z]{{1,2}}\$|[{SIGNS}]|(?<![A-Z])(?:{'|'.join(sorted(CURRENCIES))})(?![A-Z]))"
_APART = r"(?<![^\W\d_])(?:{})(?![^\W\d_])"
SCALES = {
    "billions": (1e9, _APART.format(r"(?i:billions?|bn|mrd|milliarden|milliards)")),
    "millions": (
        1e6,
        _APART.format(r"(?i:millions?|millionen|millones|mio|mn|mln)")
        + rf"|{_MONEY} ?[mM]{{1,2}}\b|\b[mM] ?{_MONEY}|\bMEUR\b|百万",
    ),
    "thousands": (
        1e3,
        _APART.format(r"(?i:thousands?|tsd|tausend|milliers|ths)|TEUR|KEUR")
        + rf"|['’(]000|\b000s|{_MONEY} ?([kK]\b|000)|\bk ?{_MONEY}|\b(in|en) 1[ ,.]?000\b|千円",
    ),
}
FRACTION = 100  # the scale of a per cent that a workbook stores as 0.075


@dataclass(frozen=True)
class Unit:
    """A value of 1 stands for `scale` times the symbol."""

    symbol: str = ""
    scale: float = 1

    def __bool__(self) -> bool:
        return bool(self.symbol) or self.scale != 1

    def __or__(self, other: "Unit") -> "Unit":
        """With what this one leaves unsaid. A title's thousands do not apply to a per cent."""
        if self.symbol == "%" or (other.symbol == "%" and self):
            return self
        return Unit(self.symbol or other.symbol, other.scale if self.scale == 1 else self.scale)

    @property
    def is_money(self) -> bool:
        return re.fullmatch(_MONEY, self.symbol) is not None

    def is_like(self, other: "Unit") -> bool:
        """As € and EUR are."""
        a, b = self.symbol, other.symbol
        return a == b or any(code in _CODES.get(sign[-1], ()) for sign, code in ((a, b), (b, a)))

    @property
    def affixes(self) -> tuple[str, str]:
        """What stands before a number's digits, and after them."""
        if not self.symbol or self.symbol == "%":
            return "", self.symbol
        leads = self.is_money and self.symbol[-1] in SIGNS and not LOCALE.get().currency_last
        return (self.symbol, "") if leads else ("", f"\u00a0{self.symbol}")

    def write(self, value: float, signed: bool = False, digits: int = 3) -> str:
        """At its true size: 1,210 in thousands of dollars is $1.21M."""
        if math.isnan(value):
            return "–"
        text = self._around(number(value * self.scale, signed, digits))
        return text.replace("%", "\u00a0points") if signed and self.symbol == "%" else text

    def apart(self, first: float, second: float, signed: bool = False) -> tuple[str, str]:
        """Writes both with as many digits as it takes to tell them apart."""
        return apart(first, second, signed, write=self.write)

    def in_full(self, value: float) -> str:
        return self._around(exact(value * self.scale))

    def _around(self, text: str) -> str:
        digits, (before, after) = text.lstrip("+−"), self.affixes
        return text.removesuffix(digits) + before + digits + after

    def between(self, low: float, high: float, signed: bool = False) -> str:
        """Writes a range, with a unit that follows only once. One of no width is one figure."""
        first, last = self.apart(low, high, signed)
        if first == last:
            return last
        return f"{first.partition(chr(0xA0))[0]} to {last}"

    def __str__(self) -> str:
        scale = (name for name, (size, _) in SCALES.items() if size == self.scale)
        return ", in ".join(filter(None, (self.symbol, *scale)))


def unit_in(text: str) -> Unit:
    scale = next((size for size, pattern in SCALES.values() if re.search(pattern, text)), 1)
    text = re.sub(r"\b[TKM]EUR\b", "EUR", text)
    if re.fullmatch(r"(?i).*_[a-z]{3}|[a-z]{3}", text) and text[-3:].upper() in CURRENCIES:
        return Unit(text[-3:].upper(), scale)
    if money := re.search(_MONEY, text):
        return Unit(money[0], scale)
    if "%" in text or "per cent" in text.lower() or mentions(text, PERCENT_WORDS):
        return Unit("%")
    for names, ending in ((_MEASURE_OF, ""), (_SPELT, "s?")):
        if found := re.search(_APART.format(f"({'|'.join(names)}){ending}"), text.lower()):
            return Unit(names[found[1]], scale)
    return Unit(scale=scale)


def unit_of_format(code: str) -> Unit:
    """From a workbook's number format, such as #,##0 [$€-407]."""
    code = re.sub(r"\[\$([^-\]]*)[^\]]*\]", r'"\1"', code.partition(";")[0])
    if "%" in re.sub(r'"[^"]*"|\\.', "", code):
        return Unit("%", FRACTION)
    # A format's K or M scales only what is shown.
    return Unit(unit_in(re.sub(r'\[[^\]]*\]|[_*].|["\\#0,.]', " ", code).strip()).symbol)
