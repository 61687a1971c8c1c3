"""A number as a planner types it."""

import re
from dataclasses import dataclass

from ...files.cells.units import SIGNS, Unit
from ...model.errors import InputError
from ...model.numbers import LOCALE, exact
from ...model.wording import quoted
from .outlook import Outlook

SIZES = {"": 1, "k": 1e3, "m": 1e6, "b": 1e9, "bn": 1e9}


@dataclass(frozen=True)
class Typed:
    """Such as 1.2m, +5% or -300. In the data's own units, unless it is a per cent."""

    size: float
    is_change: bool
    is_percent: bool

    @classmethod
    def parse(cls, text: str, outlook: Outlook, place: str) -> "Typed":
        """As a figure of the forecast."""
        return cls.in_unit(text, outlook.unit, outlook.dataset.history.actuals.min() < 0, place)

    @classmethod
    def in_unit(cls, text: str, unit: Unit, can_be_negative: bool, place: str) -> "Typed":
        """Where values cannot be negative, a minus sign makes a cut."""
        locale = LOCALE.get()
        bare = text if unit.symbol in ("", "%") else text.replace(unit.symbol, "")
        bare = re.sub(rf"[\s'’{SIGNS}]", "", bare).lower().replace("−", "-")
        bare = re.sub(r"^\((.*)\)$", r"=-\1", bare)
        group = "." if locale.decimal == "," else ","
        if re.match(rf"=?[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(?![\d{group}])", bare):
            bare = bare.replace(group, "")
        found = re.fullmatch(r"(=?)([-+]?)(\d+\.?\d*|\.\d+)(%|k|m|bn?|)", bare.replace(",", "."))
        if not found or len(bare) > 40:
            raise InputError(
                f"{quoted(text)} for {place} is not a number: type a figure such as "
                f"{exact(1200)}, or a change such as +5%."
            )
        is_set, sign, digits, suffix = found.groups()
        is_change = not is_set and (sign == "+" or (sign == "-" and not can_be_negative))
        size = float(sign + digits)
        if unit.symbol == "%":
            return cls(size / unit.scale, is_change, False)
        if suffix == "%":
            return cls(size, True, True)
        return cls(size * SIZES[suffix] / (unit.scale if suffix else 1), is_change, False)

    def applied_to(self, figure: float) -> float:
        if self.is_percent:
            return figure + abs(figure) * self.size / 100
        return figure + self.size if self.is_change else self.size
