"""NEM12, in which Australia's electricity meters are exported: each line begins with its type."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model.errors import InputError
from ..cells.grid import Grid, as_cells, last_above, matching
from ..limits import check_shape
from ..report import Report

STREAM, DAY = "200", "300"  # the types of line that name a meter's register, and give its day
METER, REGISTER, UNIT, MINUTES = 1, 4, 7, 8  # places in a stream's line
HEADER = ("Meter", "Register", "Unit", "Date", "Time", "Value")
NO_DATA = "N"  # as a day's quality, whose readings are then written as zeros


def is_meter_data(grid: Grid) -> bool:
    types = [cell for cell in grid.columns[0][:5].to_pylist() if cell and cell != "100"]
    return len(grid.columns) > 25 and types[:2] == [STREAM, DAY]


def meter_readings(grid: Grid, report: Report) -> Grid:
    """A row for each reading, under a header."""
    is_stream, is_day = (matching(grid.columns[0], f"^{kind}$") for kind in (STREAM, DAY))
    others = grid.take(~is_stream & ~is_day).without_blank_rows()
    report.set_aside(others.lines, others.texts(), "not a meter's readings", data=False)
    days = np.flatnonzero(is_day)
    streams = last_above(is_stream)[days]
    lengths = grid.columns[MINUTES].take(streams).to_pylist()
    for stream, length in zip(streams, lengths, strict=True):
        if not length.isdecimal() or not int(length) or 1440 / int(length) > len(grid.columns) - 2:
            raise InputError(
                f"Line {grid.lines[stream]} gives no interval that fits the readings after it: "
                "export the meter's data again."
            )
    minutes = np.array(lengths, dtype=int)
    counts = 1440 // minutes
    check_shape(int(counts.sum()), len(HEADER))
    day = np.repeat(np.arange(len(days)), counts)
    place = np.arange(len(day)) - (np.cumsum(counts) - counts)[day]
    cells = pa.concat_arrays([*grid.columns[2:], as_cells([""] * len(grid))])
    quality = cells.take(counts[day] * len(grid) + days[day])
    clock = as_cells([f"{minute // 60:02}:{minute % 60:02}" for minute in range(1440)])
    columns = [
        *(grid.columns[field].take(streams[day]) for field in (METER, REGISTER, UNIT)),
        grid.columns[1].take(days[day]),
        clock.take(place * minutes[day]),
        pc.if_else(pc.equal(quality, NO_DATA), "", cells.take(place * len(grid) + days[day])),
    ]
    named = zip(HEADER, columns, strict=True)
    return Grid(
        [pa.concat_arrays([as_cells([name]), column]) for name, column in named],
        np.append(grid.lines[0], grid.lines[days[day]]),
    )
