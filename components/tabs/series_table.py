"""Every series in a tree, ranked by how much its miss could cost the total."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from ...model.arrays import Ints
from ...model.hierarchy.tree import TOTAL
from ...model.numbers import in_readers_marks, integer, machine_text, percent
from ...model.wording import counted
from ...workspace.projects.setup import Setup
from ...workspace.projects.shelf import shelf
from ...workspace.results.business import unit_of
from ...workspace.results.outlook import measure_for
from ...workspace.results.tree.family import Family
from ...workspace.results.tree.figures import latest_year
from ...workspace.results.tree.locks import lock_on
from ...workspace.results.tree.planned import Planned
from ..framework.channels import Look
from ..framework.widgets import (
    Children,
    button,
    command,
    export_button,
    grid,
    hint,
    icon_button,
    looking,
    paged,
    row,
    spark,
    toggle,
)
from ..text.backtest_words import error_title
from ..text.formatting import measure

PAGE_ROWS = 50
SPARK_POINTS = 40
EXPORTS = {".xlsx": "Excel", ".csv": "CSV", ".parquet": "Parquet"}
ONE = "series:"  # before a name, as the series picker's value
BACKTESTS = (
    "Errors are those of past forecasts that were made to add up. On each date a group is tested "
    "on the series that had begun by then and have a value."
)
LOWEST_FIRST = ("name", "skill", "coverage")


class SeriesTable:
    """It fills as the series are forecast. Those that are not added up make a plain list."""

    def __init__(
        self,
        family: Family,
        setup: Setup,
        figures: pd.DataFrame,
        planned: Planned | None,
        look: Look,
        adds_up: bool,
        on_budget: Callable[[int], float] | None = None,
    ) -> None:
        """`on_budget` gives a node's forecast as a share above its budget."""
        self._on_budget = on_budget
        self._family = family
        self._setup = setup
        self._planned = planned
        self._look = look
        self._tree = planned.tree if planned else family.tree
        self._adds_up = adds_up
        self._figures = figures
        self._shelf = shelf(setup)
        self._measure = measure_for(setup, family.panel.longest)
        self._unit = unit_of(setup.unit, family.panel.reading.unit)
        self._path = self._tree.path(look.first_id)

    def card(self, is_done: bool) -> Component:
        is_weekly = self._family.whole.history.calendar.is_weekly
        latest = "Last 52 weeks" if is_weekly else "Last 12 months"
        titles = {
            "name": "Series",
            "": "",
            "volume": latest if self._measure == "total" else f"{latest}, average",
            "forecast": f"Forecast {self._measure}",
        }
        titles |= {"change": "On last year"} if self._adds_up else {}
        titles |= {"weight": "Likely miss", "error": error_title(self._setup.backtest.metric)}
        titles |= {"skill": "Better than repeating by", "coverage": "Range held"}
        titles |= {"remark": "Worth a look"}
        shown, pager = paged(self._listed(), PAGE_ROWS, self._look.page, "page")
        head: list[Component | str] = [
            title and self._sorter(title, name) for name, title in titles.items()
        ]
        if self._on_budget:  # Budgets are read only for the rows in view, and so cannot sort.
            head.insert(list(titles).index("weight"), "Rest, against budget")
        exports = [
            export_button(
                label, f"all-{end[1:]}", disabled=not is_done, **command("exportBatch", format=end)
            )
            for end, label in EXPORTS.items()
        ]
        summary = html.P(self._overall(), id="batch-summary", className="grow")
        problems = self._planned.problems if self._planned else []
        parts = [
            row(summary, hint("Export all"), *exports, kind="wrap"),
            *(html.P(each, className="message warning") for each in problems),
            self._first_ids(),
            grid("batch", head, [self._row(*each) for each in shown], kind="series"),
            hint(BACKTESTS) if self._adds_up else None,
            pager if shown else hint("No series has that in its name."),
        ]
        return html.Div(parts, className="card stack tight")

    def _overall(self) -> str:
        leaves = self._figures.iloc[self._tree.groups :]
        done = int(leaves["forecast"].count())
        failed = int((leaves["problem"] != "").sum())
        words = f"{integer(done)} series forecast"
        if failed:
            words += f", and {integer(failed)} failed"
        words += f", adding up to {counted(self._tree.groups, 'total')}." if self._planned else "."
        if tested := int(leaves["skill"].count()):
            better = f"{integer((leaves['skill'] > 0).sum())} of {integer(tested)}"
            words += f" In the backtest, {better} did better than simply repeating earlier values."
        return f"{words} {self._family.problem}".strip()

    def _first_ids(self) -> Component | None:
        tree = self._tree
        firsts = {tree.path(str(name))[1]: str(name) for name in tree.leaves}
        if not self._adds_up or len(firsts) < 2:
            return None
        ways = [
            toggle(
                name,
                level == self._path[1],
                kind="bare",
                **looking(first_id=name, opened=[], folded=[], page=0),
            )
            for level, name in sorted(firsts.items())
        ]
        return html.Div([hint("Split first by"), *ways], className="toggles")

    def _listed(self) -> list[tuple[int, int]]:
        """Each node with its depth."""
        tree = self._tree
        words = self._look.search.casefold().split()
        nodes = np.arange(0 if self._adds_up else tree.groups, len(tree))
        if words:
            labels = (self._label(node).casefold() for node in nodes.tolist())
            nodes = nodes[[all(word in label for word in words) for label in labels]]
        if words or not self._adds_up:
            return [(node, 0) for node in self._sorted(nodes)]
        return list(self._branch(TOTAL, 0))

    def _branch(self, node: int, depth: int) -> Iterator[tuple[int, int]]:
        yield node, depth
        if self._is_open(node):
            for child in self._sorted(self._tree.children(node, self._path)):
                yield from (
                    self._branch(child, depth + 1)
                    if child < self._tree.groups
                    else [(child, depth + 1)]
                )

    def _is_open(self, node: int) -> bool:
        """A group is as it was last clicked. Until then it is open if it leads to the series."""
        tree = self._tree
        shown = tree.nodes.get(self._setup.series or "", TOTAL)
        leads = node < shown and np.isin(tree.leaves_of(shown), tree.leaves_of(node)).all()
        name = tree.names[node]
        if name in self._look.folded:
            return node == TOTAL
        return node == TOTAL or bool(leads) or name in self._look.opened

    def _sorted(self, nodes: Ints) -> list[int]:
        return list(nodes[np.argsort(self._ranks[nodes])].tolist())

    @cached_property
    def _ranks(self) -> Ints:
        """Failures come first. Ties, and those that are not forecast yet, go by volume."""
        look = self._look
        figures = self._figures.reset_index(drop=True)
        if look.sort == "name":
            return np.arange(len(figures)) * (-1 if look.descending else 1)
        figures["failed"] = (figures["problem"] != "") & (look.sort in ("weight", "error"))
        keys = list(dict.fromkeys(["failed", look.sort, "volume"]))
        order = figures.sort_values(keys, ascending=not look.descending, kind="stable").index
        return np.argsort(order.to_numpy())

    def _sorter(self, title: str, name: str) -> Component:
        is_chosen = self._look.sort == name
        descending = not self._look.descending if is_chosen else name not in LOWEST_FIRST
        arrow = ""
        if is_chosen:
            arrow = " ↓" if self._look.descending else " ↑"
        props = looking(sort=name, descending=descending, page=0)
        return button(
            f"{title}{arrow}", kind="sorter", id=f"sort-{name}", title=f"Sort by {title}", **props
        )

    def _label(self, node: int) -> str:
        return self._family.label(self._tree.names[node])

    def _row(self, node: int, depth: int) -> Children:
        own = self._figures.iloc[node]
        write = self._unit.write
        said = in_readers_marks(own["problem"] or own["remark"])
        remark = html.Span(
            said,
            title=said,
            className="message error" if own["problem"] else "hint",
        )
        return [
            self._name(node, depth),
            self._spark(node),
            write(own["volume"]),
            write(own["forecast" if self._measure == "total" else "average"]),
            *[percent(own["change"], signed=True)] * self._adds_up,
            *([percent(self._on_budget(node), signed=True)] if self._on_budget else []),
            write(own["miss"]),
            measure(own["error"], self._setup.backtest.metric),
            percent(own["skill"], signed=True, places=0),
            percent(own["coverage"], places=0),
            remark,
        ]

    def _name(self, node: int, depth: int) -> Component:
        tree = self._tree
        name = self._tree.names[node]
        label = self._label(node)
        is_new = name not in self._family.tree.nodes
        work = self._shelf.get(name)
        opener = None
        if node != TOTAL and tree.sizes[node] > 1 and not self._look.search:
            is_open = self._is_open(node)
            opened = set(self._look.opened) - {name}
            folded = set(self._look.folded) - {name}
            (folded if is_open else opened).add(name)
            props = looking(opened=sorted(opened), folded=sorted(folded))
            props["aria-expanded"] = str(is_open).lower()
            opener = icon_button("chevron", f"The parts of {label}", **props)
        link = button(label, kind="link", **command("series", value=f"{ONE}{name}"))
        is_locked = bool(self._planned and lock_on(self._planned, name) is not None)
        tags = {
            "on screen": name == (self._setup.series or ""),
            "new": is_new,
            "own settings": work and work.spec is not None,
            "adjusted": work and len(work.levers) > is_locked,
        }
        lock = None
        if self._planned:
            props = command("series", action="lock", value=name) | {
                "aria-pressed": str(is_locked).lower()
            }
            lock = icon_button("lock", f"Lock {label}", **props)
        told = html.Span(", ".join(tag for tag, holds in tags.items() if holds), className="hint")
        parts = [html.Span(opener, className="opener"), link, told, lock]
        return html.Div(parts, className="series-name", style={"paddingLeft": 14 * depth})

    def _spark(self, node: int) -> Component | None:
        """The last 12 months, and then the forecast."""
        leaves = self._tree.leaves_of(node)
        members = self._family.members
        past = latest_year(self._family)
        old = leaves[leaves < len(members.rows)]
        values = members.totals(old, past) if len(old) else np.zeros(len(past))
        values = np.append(values, self._planned.final[node] if self._planned else [])
        size = -(-len(values) // SPARK_POINTS)
        if size > 1 and self._family.whole.history.calendar.unit == "day":
            size = 7 * -(-size // 7)
        means = pd.Series(values).groupby(np.arange(len(values)) // size).mean().fillna(0)
        edge = machine_text(len(past) / len(values), ".0%")
        colours = f"linear-gradient(90deg, var(--soft) {edge}, var(--accent) {edge})"
        return spark(
            np.linspace(0, 1, len(means)), np.asarray(means, np.float64), background=colours
        )
