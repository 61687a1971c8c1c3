"""Tables laid out for the eye: what a row means is written once, somewhere above it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Ints
from ...model.wording import counted, listed, quoted
from .. import rules
from ..cells.grid import Cells, as_cells, factorize, filled, last_above, spread
from ..cells.kinds import cell_kind, is_year, part_of_year
from ..options import ReadOptions
from ..report import Report
from ..vocabulary import PERHAPS_TOTAL
from .table import Table, unique_names

SECTION = "Section"
MEASURE = "Measure"
LONGEST = 100_000  # rows of a table that someone laid out


def _taken(cells: Cells, rows: Ints) -> Cells:
    return pc.if_else(rows >= 0, cells.take(rows.clip(0)), "")


def with_unpacked_ids(table: Table, options: ReadOptions, report: Report) -> Table:
    """Eurostat packs its ids into one column, as "F,NR,AT" under "sex,unit,geo\\time"."""
    names, cells = table.names[0].partition("\\")[0].split(","), table.body.columns[0]
    if len(names) < 2 or not table.wide or 0 in table.wide.labels:
        return table
    if (np.asarray(pc.count_substring(cells, ",")) != len(names) - 1).any():
        return table
    parts = pc.split_pattern(cells, ",")
    ids = {name.strip(): as_cells(pc.list_element(parts, n)) for n, name in enumerate(names)}
    report.note(f"Split {quoted(table.names[0])} into {listed(map(quoted, ids))}.")
    return table.with_first(ids, replacing=1)


def with_measures_unnested(table: Table, options: ReadOptions, report: Report) -> Table:
    """A pivot table with several value fields has a column for each under every date."""
    if not table.wide or table.wide.holds != "Date" or len(table.body) < 2:
        return table
    places = np.array(list(table.wide.labels))
    count = int(np.diff(places).min(initial=len(table.names)))
    if count < 2 or places[-1] + count > len(table.names):
        return table
    second_row = table.body.rows(0, 1)[0]
    measures = second_row[places[0] : places[0] + count]
    is_repeated = all(second_row[place : place + count] == measures for place in places)
    are_names = len(set(measures)) == count and set(map(cell_kind, measures)) == {"text"}
    if not (is_repeated and are_names and rules.SEVERAL_MEASURES.holds_for(options)):
        return table

    body = table.body.cut(1)
    rows = np.tile(np.arange(len(body)), count)
    labels = [cells.take(rows) for cells in body.columns[: places[0]]]
    figures = [pa.concat_arrays(body.columns[place : place + count]) for place in places]
    names = [second_row[n] or table.names[n] for n in range(places[0])]
    names += [table.names[place] for place in places]
    dates = dict(enumerate(table.wide.labels.values(), int(places[0])))
    stacked = replace(
        table,
        names=unique_names(names),
        body=replace(body.take(rows), columns=[*labels, *figures]),
        wide=replace(table.wide, labels=dates),
    )
    report.note(f"{listed(map(quoted, measures))} became the column “{MEASURE}”.")
    return stacked.with_first({MEASURE: as_cells(list(np.repeat(measures, len(body))))})


def with_sections(table: Table, options: ReadOptions, report: Report) -> Table:
    """Headings that alone tell rows apart, such as ADJUSTED and NOT ADJUSTED, become a column."""
    body = table.body
    if len(body) > LONGEST or len(body.columns) < 2:
        return table
    labelling = _label_columns(table)
    is_heading = np.sum([filled(cells) for cells in body.columns], axis=0) == 1
    if is_heading.sum() < 2:
        return table
    texts = as_cells(pc.binary_join_element_wise(*body.columns, ""))
    is_heading[is_heading] = [cell_kind(t) == "text" for t in texts.filter(is_heading).to_pylist()]
    section = last_above(is_heading)
    rows = pd.DataFrame({n: factorize(body.columns[n])[0] for n in labelling})[~is_heading]
    names = factorize(_taken(texts, section))[0][~is_heading]
    again = rows.duplicated() & ~rows.assign(section=names).duplicated()
    if not labelling or again.mean() < 0.2:
        return table
    # They may be customers' names, which no note quotes.
    headings = counted(int(is_heading.sum()), "heading")
    report.note(f"The {headings} between the rows became the column “{SECTION}”.")
    table = table.with_first({SECTION: _taken(texts, section)})
    return replace(table, body=table.body.take(~is_heading), blocks=(table.names[0],))


def _label_columns(table: Table) -> list[int]:
    if table.wide:
        return list(range(min(table.wide.labels)))
    kinds = (map(cell_kind, spread(cells, 9).to_pylist()) for cells in table.body.columns)
    return [n for n, kind in enumerate(kinds) if not n or "number" not in kind]


def with_labels_repeated(table: Table, options: ReadOptions, report: Report) -> Table:
    """A pivot table in tabular form writes an outer label only on the first of its rows."""
    columns, parents = list(table.body.columns), np.zeros(len(table.body), np.int64)
    last = min(table.wide.labels) if table.wide else len(columns) - 1
    for n in range(last - 1 if 0 < len(table.body) <= LONGEST else 0):
        written = filled(columns[n])
        if not written[0] or cell_kind(columns[n][0].as_py()) == "date":
            break
        inner = np.any([filled(cells) for cells in columns[n + 1 : last]], axis=0)
        # A subtotal has its outer label too, which says nothing of how the others are written.
        skips_subtotals = table.wide and rules.SUBTOTALS_BY_NAME.holds_for(options) and inner.any()
        if (written[inner] if skips_subtotals else written).mean() > 0.7:
            break
        labels = pd.DataFrame({"parent": parents, "label": factorize(columns[n])[0]})[written]
        # Unlike notes beside a single series, they head rows whose own labels come again.
        comes_again = table.wide or len(pc.unique(columns[n + 1])) < 0.7 * len(written)
        if labels.duplicated().any() or not comes_again or written.sum() < 2:
            break
        parents = last_above(written)
        columns[n] = pc.if_else(inner, columns[n].take(parents), columns[n])
        report.note(f"Empty cells in {quoted(table.names[n])} took the label above them.")
    return replace(table, body=replace(table.body, columns=columns))


def with_periods_unnested(table: Table, options: ReadOptions, report: Report) -> Table:
    """A pivot table in compact form has years, months and labels in one column, each nested."""
    cells = table.body.columns[0]
    sample = spread(cells, 40).to_pylist() + cells[:20].to_pylist()
    if len(cells) > LONGEST or not any(map(part_of_year, sample)) or not any(map(is_year, sample)):
        return table
    texts = cells.to_pylist()
    levels = np.array(list(map(_level, texts)))
    if texts.count(texts[-1]) == 1 and levels[-1] == "label":
        levels[-1] = "total"  # the grand total, in any language
    order = [level for level in dict.fromkeys(levels) if level != "total"]
    # A level that first appears after the others have come round is a footnote.
    order = [level for level in order if (levels == level).argmax() < len(order) + 2]
    within = next((level for level in ("month", "quarter") if level in order), None)
    if "year" not in order or within is None:
        return table
    names = {"year": "Year", within: within.capitalize(), "label": table.names[0]}
    columns = {
        name: _taken(cells, last_above(levels == level))
        for level, name in names.items()
        if level in order
    }
    is_leaf = levels == order[-1]
    above = table.body.take(~is_leaf)
    report.set_aside(above.lines, above.texts(), "a heading or a subtotal", data=False)
    table = table.with_first(columns, replacing=1)
    return replace(table, body=table.body.take(is_leaf))


def _level(text: str) -> str:
    if is_year(text):
        return "year"
    if period := part_of_year(text):
        return "quarter" if period[0] == "Q" else "month"
    periods = [word for word in re.split(r"\s+", text) if is_year(word) or part_of_year(word)]
    return "total" if not text or periods or PERHAPS_TOTAL.search(text) else "label"
