"""What typing into the plan does to a setup. Either every cell is taken, or none is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...files.cells.units import Unit
from ...model.arrays import Span, date_text
from ...model.errors import InputError
from ...model.numbers import integer, tidy
from ...model.planning.periods import Period
from ...model.spec.levers import MAX_LEVERS
from ...model.wording import listed, quoted
from ..projects.setup import Budgeted
from ..projects.typed import Stored, typed_lever
from . import budgets
from .outlook import Outlook
from .plan import Line, line_of
from .plan_drivers import DriverColumn, driver_columns
from .typed_numbers import Typed

NOTE_LENGTH = 500
YES_OR_NO = {"1": "yes", "y": "yes", "true": "yes", "x": "yes", "0": "no", "n": "no", "false": "no"}


@dataclass(frozen=True)
class Cell:
    line: Line
    column: str  # final, adjustment, budget, locked, note, or a regressor's field
    text: str


def typed_into(outlook: Outlook, cells: Sequence[Cell], trusts_size: bool = False) -> Outlook:
    """Figures are checked against each other only once all the cells are in."""
    draft = _Draft(outlook)
    for cell in cells:
        if cell.column != "budget":
            draft.enter(cell)
    after = draft.outlook()
    known = outlook.what_ifs.levered.conflicts
    for key, conflict in after.what_ifs.levered.conflicts.items():
        if key not in known:
            raise InputError(f"{conflict} Nothing was changed.")

    budget_cells = [cell for cell in cells if cell.column == "budget"]
    for cell in budget_cells:
        after = _budgeted(after, cell)
    if any(cell.text.strip() for cell in budget_cells) and (budget := after.require_budget()):
        budgets.check(budget, outlook.budget, "That budget", trusts_size)
    return after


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
    return typed_lever(dates, outlook.dataset.column) | {"how": outlook.measure}


class _Draft:
    """The levers, as one cell after another changes them."""

    def __init__(self, outlook: Outlook) -> None:
        self._shown = outlook
        self._levers: list[Stored | None] = list(outlook.setup.levers)  # deleted ones leave a gap
        self._touched: set[tuple[Period, Span]] = set()
        self._drivers = {each.field: each for each in driver_columns(outlook)}

    def outlook(self) -> Outlook:
        """Works out the forecast again, if any lever has changed."""
        levers = [each for each in self._levers if each is not None]
        if len(levers) > MAX_LEVERS:
            most = integer(MAX_LEVERS)
            raise InputError(f"A series may have {most} levers: type into longer periods.")
        if levers != self._shown.setup.levers:
            self._shown = self._shown.with_changes(levers=levers)
            self._drivers = {each.field: each for each in driver_columns(self._shown)}
        self._levers = list(levers)
        self._touched.clear()
        return self._shown

    def enter(self, cell: Cell) -> None:
        """A change is one to the figure that was shown, whatever other cells come with it."""
        name = cell.line.name
        text = cell.text.strip()
        if cell.line.total is None:
            raise InputError(f"{name} is beyond the horizon: lengthen that first.")
        if not cell.line.is_open:
            raise InputError(f"{name} is already actual, so it has no forecast to change.")
        place = (cell.line.period, cell.line.span)
        if cell.column in self._drivers:
            self._type_driver(self._drivers[cell.column], cell.line, text)
            return
        if place in self._touched or cell.column == "locked":
            self.outlook()
        self._touched.add(place)
        line = line_of(self._shown, cell.line.span, cell.line.period)
        if cell.column == "note":
            self._note(line, text)
        elif cell.column == "locked":
            self._lock(line, bool(text))
        elif line.lock is not None:
            raise InputError(f"{name} is locked: unlock it to change it.")
        else:
            self._replace(line.typed, self._figure(line, cell.column, text) if text else None)

    def _replace(self, index: int | None, new: Stored | None) -> None:
        """The new lever keeps the old one's note."""
        old = {} if index is None else self._levers[index] or {}
        if index is not None:
            self._levers[index] = None
        if new is not None:
            self._levers.append(new | ({"note": old["note"]} if old.get("note") else {}))

    def _note(self, line: Line, text: str) -> None:
        index = line.lock if line.typed is None else line.typed
        if index is None:
            raise InputError(
                f"{line.name} has no change for a note to explain: type its forecast first."
            )
        self._levers[index] = (self._levers[index] or {}) | {"note": text[:NOTE_LENGTH]}

    def _lock(self, line: Line, is_locked: bool) -> None:
        """A lock is a lever of its own, so that unlocking leaves all as it would have been."""
        if is_locked and line.lock is None:
            lock = total_lever(self._shown, line.span) | {"size": tidy(line.final), "locked": True}
            self._levers.append(lock)
        elif not is_locked and line.lock is not None:
            own = self._levers[line.lock] or {}
            self._levers[line.lock] = None if own.get("typed") else own | {"locked": False}

    def _figure(self, line: Line, column: str, text: str) -> Stored:
        outlook = self._shown
        typed = Typed.parse(text, outlook, line.name)
        lever = total_lever(outlook, line.span)
        if column == "adjustment":
            typed = Typed(typed.size, True, typed.is_percent)
            lever["typed"] = "adjustment"
        figure = typed.applied_to(line.statistical if column == "adjustment" else line.final)
        was_a_figure = line.typed is not None and outlook.levers[line.typed].is_spread
        # What is shown is then a share of that figure, which no change to the model would follow.
        is_a_figure = was_a_figure or _is_within_a_typed_period(outlook, line)
        if not typed.is_change or (is_a_figure and column == "final"):
            return lever | {"size": tidy(figure)}
        return lever | _as_a_change(outlook, line, figure, typed, column)

    def _type_driver(self, column: DriverColumn, line: Line, text: str) -> None:
        place = f"{quoted(column.name)} in {line.name}"
        lever = total_lever(self._shown, line.span) | {"kind": "regressor", "name": column.name}
        new: Stored | None = None
        if text and column.categories:
            wanted = (
                text.casefold()
                if column.driver.levels
                else YES_OR_NO.get(text.lower(), text.lower())
            )
            named = [each for each in column.categories if each.casefold() == wanted]
            if not named:
                raise InputError(
                    f"{quoted(text)} for {place} is not one of {listed(column.categories)}."
                )
            new = lever | {"how": "value", "category": named[0]}
        elif text:
            # A minus sign makes no cut here, so a price of -4 is refused and not guessed at.
            typed = Typed.in_unit(text, Unit(), True, place)
            figure = typed.applied_to(float(column.figure(line.span)))
            if figure < 0 and not column.can_be_negative:
                raise InputError(f"{place} cannot be below 0: type a figure, or a cut such as -5%.")
            new = lever | {"how": column.measure, "size": tidy(figure)}
        self._replace(column.typed_for(line.span), new)


def _is_within_a_typed_period(outlook: Outlook, line: Line) -> bool:
    start, end = outlook.timeline.covered(line.span)
    return any(
        lever.bounds[0] <= start and end <= lever.bounds[1]
        for index, lever in outlook.plan_overrides.items()
        if lever.is_spread and not lever.locked and index != line.typed
    )


def _as_a_change(
    outlook: Outlook, line: Line, figure: float, typed: Typed, column: str
) -> dict[str, Any]:
    """The per cent or the amount that takes the period to this figure, and that follows refits."""
    assert line.total is not None
    timeline = outlook.timeline
    rows = timeline.rows(line.span)
    actuals = timeline.values[rows][: line.total.actual_rows]
    ahead = slice(max(rows.start - timeline.first_future, 0), rows.stop - timeline.first_future)
    reference = outlook.statistical.mean if column == "adjustment" else outlook.before_plan
    before = float(reference[ahead].sum())
    count = line.total.rows if outlook.measure == "average" else 1
    change = figure * count - float(actuals.sum()) - before

    how = "extra"
    size = change
    if typed.is_percent and before:
        how = "percent"
        size = 100 * change / abs(before)
    elif outlook.measure == "average":
        how = "amount"
        size = change / (ahead.stop - ahead.start)
    is_as_typed = np.isclose(size, typed.size, rtol=1e-7, atol=0)
    return {"how": how, "size": typed.size if is_as_typed else tidy(size)}


def _budgeted(outlook: Outlook, cell: Cell) -> Outlook:
    line = cell.line
    dates = dates_of(line.span)
    column = outlook.dataset.column
    entries = [
        each
        for each in outlook.setup.budgeted
        if [each.start, each.end] != list(dates.values()) or each.column not in (None, column)
    ]
    if cell.text.strip():
        typed = Typed.parse(cell.text, outlook, f"the budget of {line.name}")
        figure = outlook.budget.over(line.span) if outlook.budget else np.nan
        if np.isnan(figure) and line.total and not line.total.is_partial:
            figure = line.total.last_year
        if np.isnan(value := typed.applied_to(figure)):
            raise InputError(f"{line.name} has no budget or last year to change: type its figure.")
        entries.append(Budgeted(**dates, value=tidy(value), measure=outlook.measure, column=column))
    return outlook.with_changes(budgeted=entries)
