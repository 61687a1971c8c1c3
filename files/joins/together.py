"""Joins the sheets of a workbook, or files that were opened together, into one table."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...model.arrays import Flags, Ints
from ...model.errors import InputError
from ...model.wording import counted, listed, quoted
from .. import rules
from ..cells.grid import Grid, as_cells
from ..cells.moments import period_starts
from ..dates.choice import read_dates
from ..formats.opening import OpenFile
from ..limits import check_shape
from ..locating import Located, locate
from ..options import EVERY_SHEET, ReadOptions
from ..report import Report
from ..series.dimensions import Sample, mixed, places
from ..series.roles import Roles
from ..tables.columns import Columns
from ..tables.table import Table
from ..vocabulary import MONTHS, QUARTER_MARKS, plain, words
from .following import Following
from .parts import without_unit
from .seams import seam_note


def locate_chosen(source: OpenFile, options: ReadOptions, report: Report) -> Located:
    """Returns the table of the sheet that the options name, or of all of them joined."""
    if options.sheet == EVERY_SHEET and source.sheets:
        return _joined(source, options, report)
    return locate(source, options, report)


def numbered_sheets(source: OpenFile) -> list[str]:
    """The most whose names differ only in numbers or months, such as Sales 2023 and Sales 2024."""
    families = defaultdict(list)
    for name in source.sheets:
        families[_stem(name)].append(name)
    largest = max(families.values(), key=len)
    return largest if len(largest) > 1 else []


def _stem(name: str) -> tuple[str, ...]:
    return tuple(word for word in words(name) if word not in MONTHS and word not in QUARTER_MARKS)


def _joined(source: OpenFile, options: ReadOptions, report: Report) -> Located:
    wanted = (not source.is_archive and numbered_sheets(source)) or source.sheets
    parts, reports, errors = {}, {name: Report() for name in wanted}, []
    for name in wanted:
        try:
            parts[name] = locate(source, options.model_copy(update={"sheet": name}), reports[name])
        except InputError as error:
            errors.append(error)
    if not parts:
        raise errors[0]
    follows = rules.FILES_THAT_FOLLOW.holds_for(options)
    names = _column_keys({name: part.table for name, part in parts.items()}, follows)
    parts = _most_alike(parts, names)
    report.include_all({name: reports[name] for name in parts})
    kind = "File" if source.is_archive else "Sheet"
    report.note(f"Joined the {kind.lower()}s {listed(map(quoted, parts))}.")
    if left_out := [name for name in (*source.sheets, *source.unopened) if name not in parts]:
        tell = report.change if set(left_out) & {*wanted, *source.unopened} else report.note
        tell(f"Left out {listed(map(quoted, left_out))}, which the others are not like.")
    first = next(iter(parts.values()))
    agreed = {
        name: getattr(first.options, name)
        for name in ("encoding", "separator")
        if len({getattr(part.options, name) for part in parts.values()}) == 1
    }
    used = options.model_copy(update=agreed)
    tables = {name: part.table for name, part in parts.items()}
    table = _one_table(list(tables.values()), [names[name] for name in parts])
    owner = np.repeat(np.arange(len(parts)), [len(each.body) for each in tables.values()])
    columns = Columns(table, used)
    date_columns, dates = read_dates(columns)
    following = Following(tables, owner, columns, date_columns, dates.values)
    outdated = _outdated(following)
    misfit = following.misfit(overlaps=outdated is None)
    if misfit and follows:
        report.change(f"{str(misfit).rpartition('. ')[0]}. They were joined as they are.")
    if outdated is None:
        table = table.with_first({kind: as_cells(list(parts)).take(owner)})
        table = replace(table, blocks=(*table.blocks, table.names[0]))
    else:
        if follows and following.beside_the_seams.any():
            report.note(seam_note(dates.values[following.beside_the_seams]))
        lost = table.body.take(outdated)
        report.set_aside(lost.lines, lost.texts(), f"a later {kind.lower()} has it too")
        table = replace(table, body=table.body.take(~outdated))
    described = counted(len(parts), kind.lower())
    described = described if source.is_archive else f"Workbook, {described}"
    located = Located(first.found, table, used, described, source.sheets, tuple(parts))
    return replace(located, overlaps=outdated is None, misfit=misfit)


def _column_keys(tables: dict[str, Table], ignores_units: bool) -> dict[str, list[str]]:
    """Returns what each table's columns are matched by. Sales (USD) meets Sales (JPY)."""
    keys = {name: _names(table) for name, table in tables.items()}
    if not ignores_units or len(set(map(frozenset, keys.values()))) == 1:
        return keys
    bare = {name: [*map(without_unit, _without_years(table))] for name, table in tables.items()}
    return bare if all(len(set(each)) == len(each) for each in bare.values()) else keys


def _without_years(table: Table) -> list[str]:
    return [re.sub(r"\s*\b(19|20)\d\d\b", "", name) for name in table.names]


def _names(table: Table) -> list[str]:
    """Without a year, which may be all that tells one sheet's header from the next one's."""
    bare = [plain(name) for name in _without_years(table)]
    return bare if len(set(bare)) == len(bare) else table.names


def _most_alike(parts: dict[str, Located], keys: dict[str, list[str]]) -> dict[str, Located]:
    """Later exports often gain a column or two."""
    names = {name: set(keys[name]) for name in parts}
    groups = (
        [name for name, other in names.items() if len(own & other) >= 2 / 3 * len(own | other)]
        for own in names.values()
    )
    best = max(groups, key=lambda group: (len(group), sum(len(parts[n].table.body) for n in group)))
    return {name: parts[name] for name in best}


def _one_table(tables: list[Table], keys: list[list[str]]) -> Table:
    first = tables[0]
    titles = dict(zip(keys[0], first.names, strict=True))
    for table, own in zip(tables, keys, strict=True):
        more = {k: v for k, v in zip(own, table.names, strict=True) if k not in titles}
        titles = more | titles if first.wide else titles | more
    check_shape(sum(len(table.body) for table in tables), len(titles))
    cells = [
        dict(zip(own, table.body.columns, strict=True))
        for table, own in zip(tables, keys, strict=True)
    ]
    blanks = [as_cells([""] * len(table.body)) for table in tables]
    columns = [
        pa.concat_arrays([own.get(key, blank) for own, blank in zip(cells, blanks, strict=True)])
        for key in titles
    ]
    lines = np.concatenate([table.body.lines for table in tables])
    is_agreed = len({table.header_line for table in tables}) == 1
    return replace(
        first,
        names=list(titles.values()),
        body=Grid(columns, lines, day_zero=first.body.day_zero),
        header_line=first.header_line if is_agreed else None,
        blocks=tuple(dict.fromkeys(name for table in tables for name in table.blocks)),
    )


def _outdated(following: Following) -> Flags | None:
    """Marks the rows that a later part has again, or returns None for parts of different series."""
    columns, owner, dates = following.columns, following.owner, following.dates
    used = following.date_columns
    is_dated = ~np.isnat(dates)
    days = pd.DataFrame({"day": period_starts(dates, "day"), "part": owner})[is_dated]
    days = days.drop_duplicates()
    shared = days["day"].duplicated(keep=False).groupby(days["part"]).mean()
    if not shared.any():
        return np.zeros(len(dates), bool)
    ends = days.groupby("part")["day"].max().reindex(np.arange(owner.max() + 1))
    age = ends.rank(method="first", na_option="top").to_numpy()[owner]
    follows = rules.FILES_THAT_FOLLOW.holds_for(columns.options)
    if follows:
        age = following.ages.astype(float)

    def has_later(keys: Ints) -> Flags:
        return is_dated & np.asarray(age < pd.Series(age).groupby(keys).transform("max"))

    part = used[0].derived("", pa.array(owner).cast(pa.string()))
    ids = Roles(columns, used, dates).ids
    key = Sample(dates, np.ones(len(dates)), is_dated).key(ids, [part])
    # A store that each file names once tells the files apart.
    key += [c for c in ids if len(pd.unique(mixed([owner, c.codes]))) == owner.max() + 1]
    again, copies = has_later(places(dates, key)), has_later(places(dates, columns))
    if follows:
        again &= ~following.beside_the_seams
    is_update = shared.max() < 0.5 or copies.sum() > max(again.sum(), 1) / 2
    return again if is_update or (follows and following.only_touch) else None
