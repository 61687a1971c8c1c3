"""NEM12 to a table with one reading for each register and time, in one unit and interval."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.wording import counted, listed, quoted
from .. import rules
from ..cells.grid import Cells, Grid, as_cells, last_above, matching
from ..cells.numbers import parse_numbers
from ..options import ReadOptions
from ..report import Report
from .meter_days import (
    DAY,
    EVENT,
    MINUTES_IN_A_DAY,
    NO_DATA,
    STREAM,
    STREAM_FIELDS,
    MeterDays,
    intervals,
    lines_of_type,
    meter_days,
    no_fitting_interval,
)
from .sheets import OpenSheet, chosen_table
from .stored_cells import LOOKS_GROUPED

ENERGY = "Energy"
UNIT = re.compile(r"(?i)([km]?)(wh|varh|vah|var|va|w|v|a)")
PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6}  # NEM12 ignores case, and has no thousandths
SPELLINGS = {"wh": "Wh", "varh": "VArh", "vah": "VAh", "var": "VAr"}
DIRECTIONS = dict.fromkeys("ABC", "Export") | dict.fromkeys("DEF", "Import")  # by first letter
NOT_MEASURED = ("E", "F", "S")  # the qualities of estimates and substitutes
DECIMALS = 12  # more than any meter writes, and fewer than show the rounding of a sum


def meter_sheet(grid: Grid, options: ReadOptions, report: Report) -> OpenSheet:
    others = grid.take(~lines_of_type(grid, STREAM, DAY)).without_blank_rows()
    report.set_aside(others.lines, others.texts(), "not a meter's readings", data=False)
    days = meter_days(grid)
    labels = list(STREAM_FIELDS)
    if not rules.METER_CHANGES.holds_for(options):
        return OpenSheet(days.table(days.readings(), labels), "NEM12", options)
    days = _with_whole_lines(days, report)
    kinds = days.about["Unit"].map(_kind)
    tables = sorted(kinds.unique(), key=lambda kind: kind != ENERGY)
    kind = _chosen_kind(days, kinds, tables, options, report)
    days = _latest(days.take((kinds == kind).to_numpy()), report)
    is_amount = kind == ENERGY or kind.endswith("h")
    values = _measured(days, report)
    days, values = _in_one_unit(days, values, report)
    days, values = _in_one_interval(days, values, is_amount, report)
    if kind == ENERGY and _has_both_directions(days, options, report):
        # The reader asks before it adds up the labels of a column of this name.
        days = replace(days, about=days.about.assign(Measure=_directions(days)))
        labels.append("Measure")
    table = days.table(_as_text(values), labels, "Value" if is_amount else "Average value")
    if len(tables) == 1:
        return OpenSheet(table, "NEM12", options)
    return OpenSheet(table, "NEM12", options.model_copy(update={"sheet": kind}), tables=(*tables,))


def _with_whole_lines(days: MeterDays, report: Report) -> MeterDays:
    """In a line with too few or too many readings, none can be given its time."""
    has_more = matching(days.qualities(), r"^-?[\d.]+$")
    day, _ = intervals(days.counts)
    is_quality = matching(days.readings(), r"^[AEFNSV]\d*$")
    misfits = has_more | (np.bincount(day, is_quality, len(has_more)) > 0)
    misfits |= MINUTES_IN_A_DAY % days.about["minutes"].to_numpy() != 0
    if misfits.all():
        raise no_fitting_interval(int(days.grid.lines[days.about["stream"].iloc[0]]))
    lost = days.grid.take(days.rows[misfits])
    report.set_aside(lost.lines, lost.texts(), "its readings do not fit the meter's interval")
    return days.take(~misfits)


def _base_and_size(unit: str) -> tuple[str, float]:
    """Returns the unit without its prefix, and the prefix as a number."""
    found = UNIT.fullmatch(unit.lower())
    if not found:
        return unit, 1.0
    return SPELLINGS.get(found[2], found[2].upper()), PREFIXES[found[1]]


def _kind(unit: str) -> str:
    base, _ = _base_and_size(unit)
    return ENERGY if base in ("Wh", "") else base


def _chosen_kind(
    days: MeterDays,
    kinds: "pd.Series[str]",
    tables: list[str],
    options: ReadOptions,
    report: Report,
) -> str:
    """Energy is read, unless the sheet or a filter asks for a register of something else."""
    wanted = [label.lower() for _, labels in options.filters for label in labels]
    is_wanted = days.about["Register"].str.lower().isin(wanted)
    is_wanted |= days.about["Unit"].str.lower().isin(wanted)
    if options.sheet is None and is_wanted.any():
        kind = min(kinds[is_wanted].unique(), key=tables.index)
    else:
        kind = chosen_table(tables, options)
    if len(tables) > 1:
        others = days.about.loc[kinds != kind, ["Register", "Unit"]].drop_duplicates()
        names = listed(f"{quoted(register)} ({unit})" for register, unit in others.to_numpy())
        choices = " or ".join(quoted(table) for table in tables if table != kind)
        report.change(
            f"Left out {names}, in which the meter measures something else. "
            f"To read one, filter by its Register, or set the Sheet (--sheet) to {choices}."
        )
    elif kind != ENERGY:
        report.note(f"The readings are in {days.about['Unit'].iloc[0]}, which is not energy used.")
    return str(kind)


def _latest(days: MeterDays, report: Report) -> MeterDays:
    """Of a day that was sent twice, the later update stays, or else the later line."""
    from_update = days.about.assign(updated=days.updates().to_pylist())
    in_order = from_update.sort_values(["updated", "row"])
    is_old = in_order.duplicated(["Meter", "Register", "Date"], keep="last").sort_index().to_numpy()
    lost = days.grid.take(days.rows[is_old])
    report.set_aside(lost.lines, lost.texts(), "the day was sent again with a later update")
    return days.take(~is_old)


def _measured(days: MeterDays, report: Report) -> Floats:
    """Returns the readings, without those that are marked as null."""
    numbers = parse_numbers(days.readings(), "point")
    day, _ = intervals(days.counts)
    if numbers.unreadable.any():
        count = counted(int(numbers.unreadable.sum()), "reading")
        line = days.grid.lines[days.rows[day[numbers.unreadable.argmax()]]]
        report.change(f"Left {count} missing, first on line {line}: not a number.")
    qualities = _qualities(days)
    is_null = qualities == NO_DATA
    if is_null.any():
        count = counted(int(is_null.sum()), "interval")
        line = days.grid.lines[days.rows[day[is_null.argmax()]]]
        report.change(f"The meter has no data for {count}, first on line {line}: left missing.")
    if estimates := int(np.isin(qualities, NOT_MEASURED).sum()):
        report.note(
            f"The figures include {counted(estimates, 'estimated or substituted reading')}."
        )
    return np.where(is_null, np.nan, numbers.values)


def _qualities(days: MeterDays) -> NDArray[np.str_]:
    """Returns the first letter of each reading's quality: its day's, or that of a 400 line."""
    grid = days.grid
    counts = days.counts
    starts = np.cumsum(counts) - counts
    qualities = np.repeat(np.array(days.qualities().to_pylist(), dtype="U1"), counts)
    positions = {row: position for position, row in enumerate(days.rows.tolist())}
    is_event = lines_of_type(grid, EVENT)
    owners = last_above(lines_of_type(grid, STREAM, DAY))[is_event]
    events = grid.take(is_event)
    fields = (column.to_pylist() for column in events.columns[1:4])
    for line, owner, first, last, quality in zip(events.lines, owners, *fields, strict=True):
        day = positions.get(owner)
        if day is None:
            continue
        if not (
            first.isdecimal() and last.isdecimal() and 0 < int(first) <= int(last) <= counts[day]
        ):
            raise InputError(
                f"Line {line} marks intervals that its day lacks: export the meter's data again."
            )
        qualities[starts[day] + int(first) - 1 : starts[day] + int(last)] = quality[:1]
    return qualities


def _in_one_unit(days: MeterDays, values: Floats, report: Report) -> tuple[MeterDays, Floats]:
    """Readings in several multiples of a unit are all given in thousands of it, such as kWh."""
    units = days.about["Unit"]
    named = units[units != ""]
    sizes = named.map(lambda unit: _base_and_size(unit)[1])
    if sizes.nunique() < 2:
        spelt = units.where(units == "", named.iloc[0]) if len(named) else units
        return replace(days, about=days.about.assign(Unit=spelt)), values
    unit = f"k{_base_and_size(named.iloc[0])[0]}"
    factors = (sizes / PREFIXES["k"]).reindex(units.index, fill_value=1.0)
    converted = listed(units[factors != 1].unique())
    report.change(f"The unit changes, so the readings in {converted} were converted to {unit}.")
    values = values * np.repeat(factors.to_numpy(), days.counts)
    return replace(days, about=days.about.assign(Unit=unit)), values


def _in_one_interval(
    days: MeterDays, values: Floats, is_amount: bool, report: Report
) -> tuple[MeterDays, Floats]:
    """Registers that could be added up get the shortest interval that all of theirs divide.

    An interval that lacks one of its parts is missing.
    """
    own = days.about["minutes"]
    common = own.groupby(days.about["Register"].str[:1]).transform(np.lcm.reduce)
    is_finer = own != common
    if not is_finer.any():
        return days, values
    longer = replace(days, about=days.about.assign(minutes=common))
    parts = np.repeat((common // own).to_numpy(), longer.counts)
    sums = np.add.reduceat(values, np.cumsum(parts) - parts)
    registers = listed(map(quoted, days.about.loc[is_finer, "Register"].unique()))
    before = listed(map(str, sorted(own[is_finer].unique())))
    after = listed(map(str, sorted(common[is_finer].unique())))
    verb = "summed" if is_amount else "averaged"
    report.change(
        f"The intervals differ, so on {counted(int(is_finer.sum()), 'day')} the readings of "
        f"{registers} were {verb} from {before} to {after} minutes."
    )
    return longer, sums if is_amount else sums / parts


def _directions(days: MeterDays) -> "pd.Series[str]":
    return days.about["Register"].str[:1].str.upper().map(DIRECTIONS).fillna("Other")


def _has_both_directions(days: MeterDays, options: ReadOptions, report: Report) -> bool:
    """Whether energy from the grid and energy sent to it could end up in one series."""
    directions = _directions(days)
    if not {"Import", "Export"} <= set(directions) or "register" in (options.by or "").lower():
        return False
    registers = days.about["Register"].groupby(directions).unique()
    tell = report.note if options.filters else report.change
    tell(
        f"The meter has both energy taken from the grid ({listed(registers['Import'])}) and energy "
        f"sent to it ({listed(registers['Export'])}). A filter on “Register” keeps them apart."
    )
    return True


def _as_text(values: Floats) -> Cells:
    cells = pa.array(values.round(DECIMALS), from_pandas=True).cast(pa.string()).fill_null("")
    return as_cells(pc.replace_substring_regex(cells, LOOKS_GROUPED.pattern, r"\10"))
