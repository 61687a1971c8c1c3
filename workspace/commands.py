"""What the command line's commands do, once their flags are parsed."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..files import ReadOptions
from ..files.formats.archives import bundle
from ..files.limits import with_more_room
from ..files.merging.data_files import DataFile
from ..files.options import RULES
from ..model import Backtest, InputError
from ..model.evaluation.backtesting import Scored
from ..model.evaluation.tuning import default_grid, ranked, verdict
from ..model.spec.parsing import parse, parse_spec
from ..model.wording import counted, quoted
from .flags import flags_for, naming_the_flag, reading_options, settings_in
from .offline import Offline
from .projects.project_file import is_project_file, pack
from .projects.setup import Backtesting, Source, Totals
from .results import updating
from .results.backtests import BacktestRun, Tuning
from .results.batches import Outcome, scores_table
from .results.panel import Panel
from .results.study import Study
from .results.tree.planned import Planned
from .terminal import read_bytes, read_json, tell, with_progress, write, write_table

MOST_FINDINGS = 3
LARGE_BYTES = 10_000_000
Writers = Mapping[str, Callable[[Study], bytes]]  # by the end of the file's name
BatchWriter = Callable[[str, str, list[Outcome], str], bytes]
TreeWriter = Callable[[str, Planned, bool], bytes]


@with_more_room()
def opened(
    files: list[str], given: dict[str, Any], flags: dict[str, str], will_fit: bool
) -> Offline:
    """Reads the file, and tells what was understood. `flags` names the reading options' flags."""
    named = [("" if files == ["-"] else Path(file).name, read_bytes(file)) for file in files]
    desk = Offline(*bundle(named), with_progress)
    desk.setup.reading = desk.setup.reading | reading_options(given, flags)
    if will_fit and given.get("by") and sum(len(data) for _, data in named) > LARGE_BYTES:
        desk.cores.start()  # they get ready while the file is read
    with naming_the_flag(flags, desk.setup.reading):
        panel = desk.panel
        reading = panel.reading if panel else desk.readings.dataset(desk.setup).reading
    for line in (*(f"{label}: {text}" for label, text in reading.summary), *reading.notes):
        tell(line)
    if desk.notice:
        tell(desk.notice)
    if news := not panel and desk.readings.dataset(desk.setup).read_anew:
        tell(f"{news} To read it the new way, add {flags['rules']} {RULES}.")
    return desk


@with_more_room()
def update(
    project: str, file: str, given: dict[str, Any], flags: dict[str, str], out: Path
) -> None:
    if not is_project_file(project, stored := read_bytes(project)):
        raise InputError(f"{project} is not a project file: give the project first, then the data.")
    desk, before = Offline(project, stored, with_progress), None
    writing = ReadOptions(**reading_options(given, flags))
    newer = DataFile(
        read_bytes(file), "standard input" if file == "-" else Path(file).name, writing
    )
    try:
        desk.choose()
        before = desk.outlook(desk.setup)
    except InputError as error:
        tell(f"The project gives no forecast to hold against the new actuals. {error}")
    with naming_the_flag(flags, given):
        done = updating.update(desk.setup, newer, before, desk.readings, desk.keep)
        reading = desk.readings.dataset(done.setup).reading
    updated = done.setup
    with suppress(InputError):  # the project is still to be kept, so that its fault can be mended
        updated = desk.settled(updated)
    write(pack(updated, desk.file, desk.last_good), out)
    news = updated.auto.news if updated.auto and updated is not done.setup else ""
    for line in filter(None, (desk.notice, done.summary, *reading.notes, news)):
        tell(line)


def steer(
    desk: Offline,
    spec: str | None,
    country: str | None,
    changes: list[str],
    horizon: str | None,
    scheduler: str | None,
) -> None:
    """Flags win over what a project file holds."""
    desk.setup.horizon, desk.scheduler = horizon or desk.setup.horizon, scheduler or ""
    if why := desk.steer(
        parse_spec(read_json(spec)) if spec else None, settings_in(country, changes)
    ):
        tell(f"Auto: {why}")
        if desk.setup.auto and desk.setup.auto.news:
            tell(desk.setup.auto.news)


def _tell_findings(desk: Offline, scored: Scored | None = None) -> None:
    with suppress(InputError):  # a backtest needs no future values, and so may have no forecast
        for finding in desk.findings(scored)[:MOST_FINDINGS]:
            flags = flags_for(finding)
            tell(f"Finding: {finding.message}" + f" {finding.fix_label}: {flags}" * bool(flags))


def set_folds(desk: Offline, cutoffs: str | None, **settings: str | None) -> None:
    dates = [date.strip() for date in cutoffs.split(",")] if cutoffs else None
    given = {name: value for name, value in (settings | {"cutoffs": dates}).items() if value}
    desk.setup.backtest = Backtesting(**dict(desk.setup.backtest) | given)


def set_exports(
    desk: Offline, per: str | None, quantiles: str | None, template: str | None
) -> None:
    setup = desk.setup
    if per:
        setup.totals = parse(Totals, dict(setup.totals) | {"period": per})
    if quantiles:
        given = (each.strip().lstrip("Pp") for each in quantiles.split(","))
        setup.quantiles = [
            float(each) if re.fullmatch(r"\d+(\.\d+)?", each) else each for each in given
        ]
    if template:
        setup.template = Source(id=desk.keep(read_bytes(template)), name=Path(template).name)


def read(desk: Offline, out: Path | None) -> None:
    panel = desk.panel
    frame = (panel or desk.readings.dataset(desk.setup)).reading.frame
    write_table(frame.iloc[:, : 3 if panel else 2].dropna(subset="y"), out)


def writer_for(out: Path, writers: Writers) -> str:
    """The longest ending that fits, as .prophet.py does before .py."""
    if not (ending := max(filter(out.name.lower().endswith, writers), key=len, default="")):
        raise InputError(f"--out must end in one of {', '.join(writers)}.")
    return ending


def forecast(
    desk: Offline,
    with_history: bool,
    adds_up: bool,
    out: Path | None,
    writers: Writers,
    many: tuple[BatchWriter, TreeWriter],
) -> None:
    batch, tree_file = many
    ending = writer_for(out, writers) if out else ".csv"
    if adds_up:
        return write(tree_file(ending, _planned(desk, ending), with_history), out)
    if panel := desk.panel:
        if ending not in (".csv", ".parquet", ".xlsx"):
            raise InputError("With --by, --out must end in .csv, .parquet or .xlsx.")
        outcomes = _outcomes(desk, panel, ending == ".xlsx", with_history)
        return write(batch(ending, panel.by, outcomes, desk.setup.backtest.metric), out)
    study = Study(desk, desk.setup, with_history)
    made = study.outlook.forecast
    if made.diagnostics and made.diagnostics.converged:
        tell(made.diagnostics.verdict)
    for line in (
        *(note.message for note in made.notes),
        *study.outlook.unheard,
        *study.outlook.adjustment.warnings.values(),
    ):
        tell(line)
    _tell_findings(desk)
    return write(writers[ending](study), out)


def backtest(desk: Offline, points: bool, rolling_window: float, out: Path | None) -> None:
    if panel := desk.panel:
        if points:
            raise InputError("--points takes one series: use --filter in place of --by.")
        outcomes = _outcomes(desk, panel, judged=True, with_history=False)
        return write_table(scores_table(panel.by, outcomes, desk.setup.backtest.metric), out)
    backtest = _planned_backtest(desk)
    result = Backtest(scored := backtest.scored(desk.run(backtest, "Backtesting")))
    if not backtest.spec.mcmc_samples:  # a backtest is at the mode, and should not wait for more
        _tell_findings(desk, scored)
    return write_table(result.points if points else result.metrics(rolling_window), out)


def tune(desk: Offline, grid: str | None, out: Path | None) -> None:
    if panel := desk.panel:
        raise InputError(f"Tuning takes one series: use --filter {panel.by}=VALUE, not --by.")
    backtest, metric = _planned_backtest(desk), desk.setup.backtest.metric
    values = read_json(grid) if grid else default_grid(backtest.history, backtest.spec)
    tuning = Tuning(backtest, metric, values, desk.setup.spec_with)
    board = ranked(tuning.cells, desk.run(tuning, "Tuning"))
    for cell, score in board[:10]:
        tell(f"{metric} {score.value:.5g}  {json.dumps(cell)}")
    tell(verdict([score for _, score in board], backtest.plan))
    best = tuning.spec_for(board[0][0])
    write(f"{best.model_dump_json(exclude_unset=True, indent=2)}\n".encode(), out)


def _outcomes(desk: Offline, panel: Panel, judged: bool, with_history: bool) -> list[Outcome]:
    batch = desk.setup.batch
    if batch.auto:
        tell("Auto chooses for each series.")
    elif batch.spec.get("mcmc_samples"):
        tell("Many series are forecast at the mode, so mcmc_samples is not used.")
    for note in panel.notes:
        tell(note)
    outcomes = desk.outcomes(panel, judged, with_history)
    failed = [outcome for outcome in outcomes if outcome.problem]
    for outcome in failed:
        tell(f"{panel.by} “{outcome.name}” failed: {outcome.problem}")
    for outcome in outcomes:
        if outcome.oddity:
            tell(f"{panel.by} “{outcome.name}”: {outcome.oddity}")
    if len(failed) == len(outcomes):
        raise InputError("No series could be forecast: see the reasons above.")
    if failed:
        tell(f"Warning: {len(failed):,} of {len(outcomes):,} series failed, and have no forecast.")
    return outcomes


def _planned(desk: Offline, ending: str) -> Planned:
    if ending not in (".csv", ".parquet", ".xlsx"):
        raise InputError("With --add-up, --out must end in .csv, .parquet or .xlsx.")
    if desk.readings.panel(desk.setup) is None:
        raise InputError("--add-up takes many series: name their id columns with --by.")
    planned = desk.planned(desk.setup, judged=ending == ".xlsx")
    tree, label = planned.tree, planned.family.label
    tell(f"{len(tree.leaves):,} series add up to {counted(tree.groups, 'total')}.")
    remarks = [f"{quoted(label(name))}: {text}" for name, text in planned.base.remarks.items()]
    warnings = [text for work in planned.works.values() for text in work.warnings.values()]
    for line in (
        *planned.family.panel.notes,
        *remarks,
        *planned.problems,
        *planned.grown.problems.values(),
        *warnings,
    ):
        tell(line)
    return planned


def _planned_backtest(desk: Offline) -> BacktestRun:
    backtest = desk.backtest(desk.setup)
    ahead = backtest.plan.horizon.text(backtest.history.calendar)
    tell(f"Folds: {len(backtest.plan.cutoffs):,}, each {ahead} ahead")
    if backtest.spec.regressors:
        tell("Regressors are taken as known.")
    return backtest
