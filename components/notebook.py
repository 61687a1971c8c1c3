"""`forecastle.Analysis`: the work of the page and the commands, from Python."""

from collections.abc import Mapping, Sequence
from copy import copy
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from warnings import warn

import pandas as pd

from ..files import ReadOptions
from ..files.series.splitting import JOINT
from ..model import Backtest, Spec
from ..model.evaluation.tuning import default_grid, ranked
from ..model.spec.fields import DateRange
from ..model.spec.parsing import parse, parse_spec
from ..workspace.commands import writer_for
from ..workspace.local import LocalWorkspace
from ..workspace.projects.setup import Setup, Totals
from ..workspace.results.backtests import Tuning
from ..workspace.results.batches import forecasts_table
from ..workspace.results.outlook import Outlook
from ..workspace.results.read_once import news
from ..workspace.results.tree.tables import tree_table
from ..workspace.study import Study
from ..workspace.terminal import read_bytes
from .exports import writers
from .exports.figures import titled
from .exports.tables import plan_table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

LEVERS_OF_THE_TOTAL = "The levers are on the total, so they reach its series only with add_up=True."
Data = str | PathLike[str] | pd.DataFrame


class Analysis:
    """A file, a project or a frame, with its forecast. `steer` gives a new one, and leaves this."""

    def __init__(self, data: Data, **reading: Any) -> None:
        """`reading` overrides the reader's guesses, as in `value="Units"` or `by="Store"`."""
        if isinstance(data, pd.DataFrame):
            name, content = (
                "data.csv",
                data.to_csv(
                    index=any(data.index.names) or isinstance(data.index, pd.DatetimeIndex)
                ).encode(),
            )
        else:
            name, content = Path(data).name, read_bytes(str(data))
        if isinstance(by := reading.get("by"), list | tuple):
            reading["by"] = JOINT.join(by)
        if isinstance(date := reading.get("date"), str):
            reading["date"] = [date]
        if isinstance(filters := reading.get("filters"), Mapping):
            reading["filters"] = [
                (k, [*map(str, v)] if isinstance(v, list) else [str(v)]) for k, v in filters.items()
            ]
        given = parse(ReadOptions, reading).model_dump(mode="json", exclude_unset=True)
        self._workspace = LocalWorkspace(name, content, reading=given)
        if given.get("by"):  # its totals are then those of the series that add up, as on the page
            self._workspace.setup.batch.add_up = True
        self._workspace.readings.dataset(self._workspace.setup)

    def steer(
        self,
        horizon: int | str | None = None,
        spec: Spec | Mapping[str, Any] | None = None,
        levers: Sequence[Mapping[str, Any]] | None = None,
        **settings: Any,
    ) -> Self:
        """`spec` replaces Auto. `settings` are said on top, as they are on the page."""
        workspace, other = copy(self._workspace), copy(self)
        setup = workspace.setup = workspace.setup.model_copy(deep=True)
        setup.horizon = setup.horizon if horizon is None else horizon
        setup.levers = setup.levers if levers is None else [dict(each) for each in levers]
        if isinstance(spec, Mapping):
            spec = parse_spec(dict(spec))
        workspace.steer(spec, parse_spec(settings).model_dump(mode="json", exclude_unset=True))
        other._workspace = workspace  # noqa: SLF001
        return other

    @property
    def data(self) -> pd.DataFrame:
        """The tidy series: `ds`, `y` and the other usable columns."""
        workspace = self._workspace
        return (workspace.panel or workspace.readings.dataset(workspace.setup)).reading.frame.copy()

    @property
    def spec(self) -> Spec:
        return self._setup.spec_in_effect

    @property
    def notes(self) -> list[str]:
        """What the reader assumed, why Auto chose as it did, and what the model warns of."""
        outlook, auto = self._outlook, self._setup.auto
        reasons = (auto.why, auto.news) if auto else ()
        kept = news(self._setup, self._workspace.readings)
        told = (self._workspace.notice, kept, *outlook.dataset.reading.notes, *reasons)
        warnings = (
            *(n.message for n in outlook.forecast.notes),
            *outlook.unheard,
            *outlook.adjustment.warnings.values(),
        )
        return [each for each in (*told, *warnings) if each]

    def forecast(self, history: bool = False, add_up: bool = False) -> pd.DataFrame:
        """With `by`, of every series, and with `add_up` of every level."""
        if add_up:
            return tree_table(self._workspace.planned(self._setup), history)
        if (panel := self._workspace.panel) is None:
            return self._outlook.table(history)
        outcomes = self._workspace.outcomes(panel, judged=False, with_history=history)
        table = forecasts_table(panel.by, outcomes)
        table.attrs["failed"] = {each.name: each.problem for each in outcomes if each.problem}
        if self._workspace.setup.levers and self._workspace.setup.series is None:
            table.attrs["warnings"] = [LEVERS_OF_THE_TOTAL]
            warn(LEVERS_OF_THE_TOTAL, stacklevel=2)
        return table

    def plan(self, per: str | None = None) -> pd.DataFrame:
        """The planning table, by week, month, quarter or year."""
        totals = parse(Totals, dict(self._setup.totals) | ({"period": per} if per else {}))
        return plan_table(self._outlook.with_changes(totals=totals)).frame

    def total(
        self, start: Any = None, end: Any = None, target: float | None = None
    ) -> dict[str, float]:
        """Of these dates, actuals included: the average, for a rate or a stock.

        With a target, it also gives the chance of reaching that.
        """
        outlook = self._outlook
        timeline = outlook.timeline
        span = timeline.span_of(parse(DateRange, {"start": start, "end": end}))
        timeline.require_whole(span)
        total = timeline.total(span, outlook.measure if outlook.is_a_level else "total")
        figures = {name: getattr(total, name) for name in ("value", "lower", "upper", "last_year")}
        if target is not None:
            timeline.require_paths()
            is_past = total.distribution is None
            figures["chance"] = (
                float(total.value >= target) if is_past else total.chance_of_reaching(target)
            )
        return figures

    def backtest(self, per: str | None = None) -> Backtest:
        """Auto chooses anew in each fold. `per` scores the totals of a week, month or quarter."""
        period = parse(Totals, {"period": per}).period
        return Backtest(self._workspace.scored(self._setup, period))

    def review(self) -> pd.DataFrame:
        """Of a project that has been updated: each series' newest actuals against its plan."""
        return self._workspace.review_table(self._setup)

    def findings(self) -> pd.DataFrame:
        """Each with a `fix` that `steer` takes as its keywords."""
        rows = [
            (each.message, each.fix | ({"horizon": each.horizon} if each.horizon else {}))
            for each in self._workspace.findings(self._setup)
        ]
        return pd.DataFrame(rows, columns=["message", "fix"])

    def tune(
        self, grid: Mapping[str, Sequence[Any]] | None = None, metric: str = "wape"
    ) -> pd.DataFrame:
        """The settings that were tried, with their errors, the best first."""
        backtest = self._workspace.backtest(self._setup)
        values = grid or default_grid(backtest.history, backtest.spec)
        tuning = Tuning(backtest, metric, values, self._setup.spec_with)
        board = ranked(tuning.cells, self._workspace.runner.results(tuning))
        return pd.DataFrame([cell | {metric: score.value} for cell, score in board])

    def figure(self, name: str = "forecast") -> "Figure":
        from plotly.graph_objects import Figure  # here, as it is slow to import

        return Figure(titled(Study(self._workspace, self._setup), name))

    def export(self, path: str | PathLike[str]) -> None:
        """In the format that the path ends in."""
        every = writers("forecast")
        Path(path).write_bytes(
            every[writer_for(Path(path), every)](Study(self._workspace, self._setup))
        )

    @property
    def _setup(self) -> Setup:
        self._workspace.choose()
        return self._workspace.setup

    @property
    def _outlook(self) -> Outlook:
        return self._workspace.outlook(self._setup)
