"""The lines of NEM12, in which Australia's meters are exported: each begins with its type."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Flags, Ints
from ...model.errors import InputError
from ..cells.grid import Cells, Grid, as_cells, last_above, matching
from ..limits import check_shape

# The types of line that name a meter's register, give its day, and qualify a part of that day.
STREAM = "200"
DAY = "300"
EVENT = "400"
STREAM_FIELDS = {"Meter": 1, "Register": 4, "Unit": 7}
MINUTES = 8  # the place of the interval's length in a stream's line
FIRST_READING = 2  # its place in a day's line
UPDATED = 3  # places from a day's quality to its UpdateDateTime
MINUTES_IN_A_DAY = 1440
NO_DATA = "N"  # as a quality, whose readings are then written as zeros
CLOCK = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(MINUTES_IN_A_DAY)]


def is_meter_data(grid: Grid) -> bool:
    types = [cell for cell in grid.columns[0][:5].to_pylist() if cell and cell != "100"]
    return len(grid.columns) > 25 and types[:2] == [STREAM, DAY]


def lines_of_type(grid: Grid, *types: str) -> Flags:
    return matching(grid.columns[0], f"^({'|'.join(types)})$")


@dataclass(frozen=True)
class MeterDays:
    """The lines that give a register's day."""

    grid: Grid
    cells: Cells  # all of the grid's, column after column, and then a column of blanks
    about: pd.DataFrame  # for each day: its row in the grid, Meter, Register, Unit, Date, minutes

    @property
    def rows(self) -> Ints:
        return self.about["row"].to_numpy()

    @property
    def counts(self) -> Ints:
        return MINUTES_IN_A_DAY // self.about["minutes"].to_numpy()

    def take(self, kept: Flags) -> "MeterDays":
        return replace(self, about=self.about[kept].reset_index(drop=True))

    def qualities(self) -> Cells:
        return self._after_readings(0)

    def updates(self) -> Cells:
        return self._after_readings(UPDATED)

    def _after_readings(self, places: int) -> Cells:
        columns = np.minimum(FIRST_READING + self.counts + places, len(self.grid.columns))
        return self.cells.take(columns * len(self.grid) + self.rows)

    def readings(self) -> Cells:
        """Returns them day after day, with blanks on a day that has no data."""
        day, place = intervals(self.counts)
        cells = self.cells.take((FIRST_READING + place) * len(self.grid) + self.rows[day])
        return pc.if_else(pc.equal(self.qualities().take(day), NO_DATA), "", cells)

    def table(self, values: Cells, labels: list[str], name: str = "Value") -> Grid:
        """Returns a row for each of the values, under a header."""
        day, place = intervals(self.counts)
        columns = {each: as_cells(self.about[each].tolist()).take(day) for each in labels}
        columns["Date"] = self.grid.columns[1].take(self.rows[day])
        columns["Time"] = as_cells(CLOCK).take(place * self.about["minutes"].to_numpy()[day])
        columns[name] = values
        return Grid(
            [pa.concat_arrays([as_cells([title]), cells]) for title, cells in columns.items()],
            np.append(self.grid.lines[0], self.grid.lines[self.rows[day]]),
        )


def meter_days(grid: Grid) -> MeterDays:
    rows = np.flatnonzero(lines_of_type(grid, DAY))
    streams = last_above(lines_of_type(grid, STREAM))[rows]
    lengths = grid.columns[MINUTES].take(streams).to_pylist()
    room = len(grid.columns) - FIRST_READING
    for stream, length in zip(streams, lengths, strict=True):
        if not length.isdecimal() or not int(length) or MINUTES_IN_A_DAY / int(length) > room:
            raise no_fitting_interval(int(grid.lines[stream]))
    about = pd.DataFrame({"row": rows, "stream": streams, "minutes": np.array(lengths, dtype=int)})
    about["Date"] = grid.columns[1].take(rows).to_pylist()
    for name, place in STREAM_FIELDS.items():
        about[name] = grid.columns[place].take(streams).to_pylist()
    cells = pa.concat_arrays([*grid.columns, as_cells([""] * len(grid))])
    days = MeterDays(grid, cells, about)
    check_shape(int(days.counts.sum()))
    return days


def no_fitting_interval(line: int) -> InputError:
    return InputError(
        f"Line {line} gives no interval that fits the readings after it: "
        "export the meter's data again."
    )


def intervals(counts: Ints) -> tuple[Ints, Ints]:
    """Returns each reading's day and its place in that day, for days of so many readings."""
    day = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return day, np.arange(len(day)) - starts[day]
