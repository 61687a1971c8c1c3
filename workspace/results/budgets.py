"""A setup's budget: from its column, its file or last year, under the figures that were typed."""

from dataclasses import replace

import numpy as np

from ...files import Reading, ReadOptions
from ...files.cells.units import Unit
from ...model.arrays import Dates, Floats, date_text
from ...model.errors import InputError
from ...model.numbers import exact, significant
from ...model.planning.budget import Budget
from ...model.planning.totals import Measure, Timeline
from ...model.spec.fields import DayRange
from ...model.spec.parsing import parse
from ...model.wording import quoted
from ..projects.setup import Batch, Budgeted, Setup, number_in
from .datasets import Dataset
from .readings import Readings

FARTHEST = 20  # times the forecast, or that part of it. Beyond this it is likely in other units.


class OtherUnitsError(InputError):
    """A budget seems to be in other units, though only the user can be sure."""


def budget_of(
    setup: Setup, readings: Readings, statistical: Timeline, measure: Measure, unit: Unit
) -> Budget | None:
    """`measure` is how it is read out. It has no say in what the budget's own figures mean."""
    source = setup.budget
    dataset = readings.dataset(setup)
    growth = number_in(source.growth, "The budget's growth")
    typed = [each for each in setup.budgeted if each.column in (None, dataset.column)]
    if not (source.file or source.column or growth is not None or typed):
        return None
    unsaid = measure_unsaid(setup, dataset)
    since = min((day for each in typed if (day := as_of(each)) is not None), default=None)
    budget = Budget.empty(statistical, source.measure or unsaid, since)
    if source.file:
        budget = budget.with_series(*_from_file(setup, readings, unit))
    elif source.column:
        budget = budget.with_series(*_from_column(setup, readings))
    elif growth is not None:
        budget = budget.as_last_year(growth)
    for each in typed:
        span = parse(DayRange, {"start": each.start, "end": each.end}).bounds
        budget = budget.with_entries([(span, each.value)], each.measure or unsaid, as_of(each))
    return replace(budget, measure=measure)


def as_of(entry: Budgeted) -> np.datetime64 | None:
    """Returns the last moment whose actuals may shape this figure, or nothing if all may."""
    if entry.as_of is None:
        return None
    return parse(DayRange, {"start": entry.as_of, "end": entry.as_of}).bounds[1]


def with_budget_dated(setup: Setup, last_actual: np.datetime64) -> Setup:
    """Notes on each typed figure which actuals it has rested on, before newer ones are added."""
    day = date_text(last_actual.astype("datetime64[D]"))

    def dated(entries: list[Budgeted]) -> list[Budgeted]:
        return [each.model_copy(update={"as_of": each.as_of or day}) for each in entries]

    shelved = [each.model_copy(update={"budgeted": dated(each.budgeted)}) for each in setup.shelved]
    return setup.model_copy(update={"budgeted": dated(setup.budgeted), "shelved": shelved})


def measure_unsaid(setup: Setup, dataset: Dataset) -> Measure:
    """What a budget's figure or a target is that does not say, as none did before version 3."""
    return "total" if dataset.looks_like_counts or setup.headline == "total" else "average"


def column_setup(setup: Setup, readings: Readings) -> Setup:
    """Returns the setup that reads the budget's column, filtered and added as the value is."""
    used = readings.whole(setup).reading.options
    reading = setup.reading | {"value": setup.budget.column, "absent": "gaps"}
    reading |= {"combine": used.combine} if used.combine in ("sum", "mean") else {}
    return setup.model_copy(update={"reading": reading})


def file_setup(setup: Setup, by: str | None = None) -> Setup:
    """Returns the setup that reads the budget's file, as one series or split by this column."""
    source = setup.budget.file
    assert source is not None
    reading = (source.reading or ReadOptions()).model_dump(mode="json", exclude_defaults=True)
    if by:
        reading["by"] = by
    batch = Batch(joined=setup.batch.joined)
    return Setup(
        source=source, reading=reading, batch=batch, stored=setup.stored, rereads=setup.rereads
    )


def _from_column(setup: Setup, readings: Readings) -> tuple[Dates, Floats]:
    own = column_setup(setup, readings)
    try:
        return readings.dataset(own).history.by_date
    except InputError as error:
        raise InputError(f"The budget's column cannot be read. {error}") from None


def _from_file(setup: Setup, readings: Readings, unit: Unit) -> tuple[Dates, Floats]:
    reading = _file_reading(setup, readings)
    theirs = reading.unit
    if theirs.symbol and unit.symbol and not theirs.is_like(unit):
        raise InputError(
            f"The budget is in {theirs.symbol}, and the data in {unit.symbol}: convert it first."
        )
    known = reading.frame.dropna(subset="y")
    scale = theirs.scale / unit.scale if theirs.scale != 1 or theirs.symbol else 1
    return known["ds"].to_numpy(), known["y"].to_numpy() * scale


def _file_reading(setup: Setup, readings: Readings) -> Reading:
    if setup.series is None:
        return readings.dataset(file_setup(setup)).reading
    panel = readings.panel(setup)
    own = file_setup(setup, panel.by if panel else None)
    own.series = setup.series
    try:
        if panel is None or setup.series in panel.rows:
            return readings.dataset(own).reading
        tree, theirs = readings.family(setup).tree, readings.panel(own)
        assert theirs is not None
        names = tree.leaves.index[tree.leaves_of(tree.nodes[setup.series])]
        rows = theirs.cut([theirs.require(name) for name in names])[0]
        return replace(
            theirs.reading, frame=rows.groupby("ds", as_index=False)[["y"]].sum(min_count=1)
        )
    except InputError as error:
        raise InputError(f"The budget's file has nothing for this series. {error}") from None


def file_notes(setup: Setup, readings: Readings, budget: Budget) -> list[str]:
    """What was understood of the budget's file, if it has one."""
    if setup.budget.file is None:
        return []
    reading = _file_reading(setup, readings)
    facts = dict(reading.summary)
    found = f"The budget is {quoted(reading.value_name)}: {facts['Frequency']}, {facts['Range']}."
    if reading.frame["y"].count() == 1:
        known = budget.ds[~np.isnan(budget.values)]
        dates = f"{date_text(known[0])} to {date_text(known[-1])}"
        found = f"The budget has one figure. By its size, it is taken to cover {dates}."
    if setup.budget.measure != budget.measure:
        found += f" Its figures are taken as {setup.budget.measure}s."
    return [found, *reading.notes]


def check(budget: Budget, before: Budget | None, name: str, trusts_size: bool = False) -> None:
    """Of a budget that is about to replace `before`."""
    timeline = budget.timeline
    first = timeline.periods.around(timeline.horizon[0], "year")[0]
    if budget.last is None or budget.last < first:
        raise InputError(
            f"{name} has no figure for the year that is being forecast, from {date_text(first)}, "
            "or the next: check its dates."
        )
    theirs = budget.on_timeline
    rows = ~np.isnan(theirs) & (theirs != (before.on_timeline if before else np.nan))
    size, usual = (np.abs(each[rows]).sum() for each in (theirs, timeline.values))
    if not rows.any():  # it lies beyond the horizon
        size, usual = np.nanmean(np.abs(budget.values)), np.abs(timeline.values[-366:]).mean()
    if size and usual and not trusts_size and not 1 / FARTHEST < size / usual < FARTHEST:
        times = exact(significant(max(size / usual, usual / size), 2))
        raise OtherUnitsError(
            f"{name} is about {times} times {'larger' if size > usual else 'smaller'} than the "
            "forecast, as if in other units: give it in those of the data."
        )


def size_gap(budget: Budget | None) -> float:
    """How many times larger or smaller than the forecast it is, on the dates that both have."""
    rows = ~np.isnan(budget.on_timeline) if budget else np.zeros(0, bool)
    if budget is None or not rows.any():
        return np.inf
    size = np.abs(budget.on_timeline[rows]).sum()
    usual = np.abs(budget.timeline.values[rows]).sum()
    return float(max(size / usual, usual / size)) if size and usual else np.inf


def source_name(setup: Setup) -> str:
    source = setup.budget
    if source.file or source.column:
        return f"The budget in {quoted(source.file.name if source.file else str(source.column))}"
    return "That budget"
