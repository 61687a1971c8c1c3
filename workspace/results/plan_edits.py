"""What typing into the plan does to a setup. Either every cell is taken, or none is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...files.cells.units import SIGNS
from ...model.arrays import Span, date_text
from ...model.errors import InputError
from ...model.numbers import LOCALE, exact, tidy
from ...model.planning.overrides import Unmet
from ...model.spec.levers import MAX_LEVERS
from ...model.wording import quoted
from ..projects.setup import Budgeted
from . import budgets
from .outlook import Outlook
from .plan import Line, line_of, typed_for

Column = Literal["final", "adjustment", "budget", "locked", "note"]
SIZES = {"": 1, "k": 1e3, "m": 1e6, "b": 1e9, "bn": 1e9}


@dataclass(frozen=True)
class Cell:
    line: Line
    column: Column
    text: str


@dataclass(frozen=True)
class Typed:
    """Such as 1.2m, +5% or -300. In the data's own units, unless it is a per cent."""

    size: float
    is_change: bool
    is_percent: bool

    @classmethod
    def parse(cls, text: str, outlook: Outlook, place: str) -> "Typed":
        unit, locale = outlook.unit, LOCALE.get()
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
        can_be_negative = outlook.dataset.history.actuals.min() < 0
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


def typed_into(outlook: Outlook, cells: Sequence[Cell], trusts_size: bool = False) -> Outlook:
    before = outlook
    for cell in cells:
        outlook = (_budgeted if cell.column == "budget" else _overridden)(outlook, cell)
    is_budgeted = any(cell.column == "budget" and cell.text.strip() for cell in cells)
    if is_budgeted and (budget := outlook.require_budget()):
        budgets.check(budget, before.budget, "That budget", trusts_size)
    return outlook


def dates_of(span: Span) -> dict[str, str]:
    start, end = (date_text(each.astype("datetime64[D]")) for each in span)
    return {"start": start, "end": end}


def total_lever(outlook: Outlook, span: Span) -> dict[str, Any]:
    """Without its size. It ends with the horizon, as the figure that the user sees does."""
    timeline = outlook.timeline
    end = timeline.covered(span)[1]
    dates = dates_of((span[0], end))
    if timeline.history.has_times and end != span[1]:
        dates["end"] = date_text(end, with_time=True)
    return {"kind": "override", "how": outlook.measure, "presented": False} | dates


def _overridden(outlook: Outlook, cell: Cell) -> Outlook:
    name, text = cell.line.name, cell.text.strip()
    if cell.line.total is None:
        raise InputError(f"{name} is beyond the horizon: lengthen that first.")
    if not cell.line.is_open:
        raise InputError(f"{name} is already actual, so it has no forecast to change.")
    line, levers = line_of(outlook, cell.line.span, cell.line.period), list(outlook.setup.levers)
    own = {} if line.typed is None else levers[line.typed]
    kept = {key: own[key] for key in ("note", "locked") if own.get(key)}
    as_it_is = total_lever(outlook, line.span) | kept | {"size": tidy(line.final)}

    if cell.column == "note" and line.typed is None:
        raise InputError(f"{name} has no change for a note to explain: type its forecast first.")
    if line.typed is not None and (cell.column == "note" or (cell.column == "locked" and not text)):
        levers[line.typed] = own | {cell.column: text[:500] if cell.column == "note" else False}
        return outlook.with_changes(levers=levers)
    if own.get("locked") and cell.column != "locked":
        raise InputError(f"{name} is locked: unlock it to change it.")

    new = None
    if cell.column == "locked":
        new = as_it_is | {"locked": True} if text else None
    elif text:
        typed = Typed.parse(text, outlook, name)
        figure = typed.applied_to(line.final)
        if cell.column == "adjustment":
            figure = Typed(typed.size, True, typed.is_percent).applied_to(line.statistical)
        new = as_it_is | {"size": tidy(figure)}
        if typed.is_percent and cell.column == "final" and _is_plain(outlook, line):
            new |= {"how": "percent", "size": typed.size}
    levers = [lever for index, lever in enumerate(levers) if index != line.typed]
    if new is None:
        return outlook.with_changes(levers=levers)
    if len(levers) >= MAX_LEVERS:
        raise InputError(f"A series may have {MAX_LEVERS} levers: type into longer periods.")
    changed = outlook.with_changes(levers=[*levers, new])
    if isinstance(warning := changed.adjustment.warnings.get(len(levers)), Unmet):
        raise InputError(warning)
    return changed


def _is_plain(outlook: Outlook, line: Line) -> bool:
    """Whether a per cent on each row is that per cent on the figure. It then follows refits."""
    assert line.total is not None
    ds = outlook.timeline.ds[outlook.timeline.rows(line.span)]
    has_locks = any(lever.locked and lever.covers(ds).any() for lever in outlook.levers)
    is_own = typed_for(outlook, line.span) is not None
    return not (has_locks or is_own or line.total.actual_rows) and line.final > 0


def _budgeted(outlook: Outlook, cell: Cell) -> Outlook:
    line, dates = cell.line, dates_of(cell.line.span)
    entries = [e for e in outlook.setup.budgeted if [e.start, e.end] != list(dates.values())]
    if cell.text.strip():
        typed = Typed.parse(cell.text, outlook, f"the budget of {line.name}")
        figure = outlook.budget.over(line.span) if outlook.budget else np.nan
        if np.isnan(figure) and line.total and not line.total.is_partial:
            figure = line.total.last_year
        if np.isnan(value := typed.applied_to(figure)):
            raise InputError(f"{line.name} has no budget or last year to change: type its figure.")
        entries.append(Budgeted(**dates, value=tidy(value), measure=outlook.measure))
    return outlook.with_changes(budgeted=entries)
