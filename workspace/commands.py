"""What the command line's commands do, once their flags are parsed."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..files import ReadOptions
from ..files.formats.archives import bundle
from ..files.limits import with_more_room
from ..files.merging.conversion import Conversion
from ..files.merging.data_files import DataFile
from ..files.options import RULES
from ..model import Backtest, InputError
from ..model.dates.calendars import Calendar
from ..model.evaluation.backtesting import Scored
from ..model.evaluation.cutoffs import Plan
from ..model.evaluation.tuning import default_grid, ranked, verdict
from ..model.numbers import integer, machine_text, percent
from ..model.spec.parsing import parse, parse_spec
from ..model.wording import counted, quoted
from .flags import flags_for, naming_the_flag, reading_options, settings_in
from .local import LocalWorkspace
from .projects.project_file import is_project_file
from .projects.setup import Backtesting, Setup, Source, Totals
from .results import read_once, updating
from .results.backtests import Tuning
from .results.batches import Outcome, scores_table
from .results.panel import Panel
from .results.tree.planned import Planned
from .study import Study
from .terminal import read_bytes, read_json, tell, with_progress, write, write_table

MOST_FINDINGS = 3
Writers = Mapping[str, Callable[[Study], bytes]]  # by the end of the file's name
BatchWriter = Callable[[str, str, list[Outcome], str], bytes]
TreeWriter = Callable[[str, Study, Planned], bytes]


@with_more_room()
def opened(files: list[str], given: dict[str, Any], flags: dict[str, str]) -> LocalWorkspace:
    """Reads the file, and tells what was understood. `flags` names the reading options' flags."""
    named = [("" if files == ["-"] else Path(file).name, read_bytes(file)) for file in files]
    workspace = LocalWorkspace(*bundle(named), with_progress, reading_options(given, flags))
    with naming_the_flag(flags, workspace.setup.reading):
        panel = workspace.panel
        reading = panel.reading if panel else workspace.readings.dataset(workspace.setup).reading
    for line in (*(f"{label}: {text}" for label, text in reading.summary), *reading.notes):
        tell(line)
    if workspace.notice:
        tell(workspace.notice)
    if news := read_once.news(workspace.setup, workspace.readings):
        tell(f"{news} To read it the new way, add {flags['rules']} {RULES}.")
    return workspace


@with_more_room()
def update(
    project: str,
    file: str,
    given: dict[str, Any],
    flags: dict[str, str],
    answers: list[str],
    out: Path,
) -> None:
    if not is_project_file(project, stored := read_bytes(project)):
        raise InputError(f"{project} is not a project file: give the project first, then the data.")
    workspace, before = LocalWorkspace(project, stored, with_progress), None
    writing = ReadOptions(**reading_options(given, flags))
    name = "standard input" if file == "-" else Path(file).name
    with naming_the_flag(flags, given):
        newer = DataFile(read_bytes(file), name, writing, Conversion.of(answers))
    try:
        workspace.choose()
        before = workspace.outlook(workspace.setup)
    except InputError as error:
        tell(f"The project gives no forecast to hold against the new actuals. {error}")
    with naming_the_flag(flags, given):
        done = updating.update(workspace.setup, newer, before, workspace.readings, workspace.keep)
        reading = workspace.readings.dataset(done.setup).reading
    updated = done.setup
    with suppress(InputError):  # the project is still to be kept, so that its fault can be mended
        updated = workspace.settled(updated)
    write(workspace.project_file(updated, workspace.last_good), out)
    news = updated.auto.news if updated.auto and updated is not done.setup else ""
    for line in filter(None, (workspace.notice, done.summary, *reading.notes, news)):
        tell(line)


def review(project: str, out: Path | None) -> None:
    if not is_project_file(project, stored := read_bytes(project)):
        raise InputError(f"{project} is not a project file: write one with forecast --out.")
    workspace = LocalWorkspace(project, stored, with_progress)
    table = workspace.review_table(workspace.setup)
    if workspace.notice:
        tell(workspace.notice)
    tell(f"Off track: {integer(table['off_track'].sum())} of {integer(len(table))} series.")
    write_table(table.assign(off_track=table["off_track"].map({True: "true", False: "false"})), out)


def steer(
    workspace: LocalWorkspace,
    spec: str | None,
    country: str | None,
    changes: list[str],
    horizon: str | None,
    scheduler: str | None,
) -> None:
    """Flags win over what a project file holds."""
    workspace.setup.horizon = horizon or workspace.setup.horizon
    workspace.runner.scheduler = scheduler or ""
    if why := workspace.steer(
        parse_spec(read_json(spec)) if spec else None, settings_in(country, changes)
    ):
        tell(f"Auto: {why}")
        if workspace.setup.auto and workspace.setup.auto.news:
            tell(workspace.setup.auto.news)


def _tell_findings(workspace: LocalWorkspace, is_quick: bool) -> None:
    with suppress(InputError):  # a backtest needs no future values, and so may have no forecast
        for finding in workspace.findings(workspace.setup, is_quick)[:MOST_FINDINGS]:
            flags = flags_for(finding)
            fix = f" {finding.fix_label}: {flags}" if flags else ""
            tell(f"Finding: {finding.message}{fix}")


def set_folds(workspace: LocalWorkspace, cutoffs: str | None, **settings: str | None) -> None:
    dates = [date.strip() for date in cutoffs.split(",")] if cutoffs else None
    given = {name: value for name, value in (settings | {"cutoffs": dates}).items() if value}
    workspace.setup.backtest = Backtesting(**dict(workspace.setup.backtest) | given)


def set_exports(
    workspace: LocalWorkspace, per: str | None, quantiles: str | None, template: str | None
) -> None:
    setup = workspace.setup
    if per:
        setup.totals = parse(Totals, dict(setup.totals) | {"period": per})
    if quantiles:
        given = (each.strip().lstrip("Pp") for each in quantiles.split(","))
        setup.quantiles = [
            float(each) if re.fullmatch(r"\d+(\.\d+)?", each) else each for each in given
        ]
    if template:
        setup.template = Source(id=workspace.keep(read_bytes(template)), name=Path(template).name)


def read(workspace: LocalWorkspace, out: Path | None) -> None:
    panel = workspace.panel
    frame = (panel or workspace.readings.dataset(workspace.setup)).reading.frame
    write_table(frame.iloc[:, : 3 if panel else 2].dropna(subset="y"), out)


def writer_for(out: Path, writers: Writers) -> str:
    """The longest ending that fits, as .prophet.py does before .py."""
    if not (ending := max(filter(out.name.lower().endswith, writers), key=len, default="")):
        raise InputError(f"--out must end in one of {', '.join(writers)}.")
    return ending


def forecast(
    workspace: LocalWorkspace,
    with_history: bool,
    adds_up: bool,
    out: Path | None,
    writers: Writers,
    many: tuple[BatchWriter, TreeWriter],
) -> None:
    batch, tree_file = many
    ending = writer_for(out, writers) if out else ".csv"
    if adds_up and ending == ".forecastle":
        return write(workspace.project_file(_as_on_the_page(workspace)), out)
    if adds_up:
        planned = _planned(workspace, ending)
        return write(
            tree_file(ending, Study(workspace, workspace.setup, with_history), planned), out
        )
    if panel := workspace.panel:
        if ending not in (".csv", ".parquet", ".xlsx"):
            raise InputError("With --by, --out must end in .csv, .parquet or .xlsx.")
        outcomes = _outcomes(workspace, panel, ending == ".xlsx", with_history)
        return write(batch(ending, panel.by, outcomes, workspace.setup.backtest.metric), out)
    study = Study(workspace, workspace.setup, with_history)
    made = study.outlook.forecast
    if made.diagnostics and made.diagnostics.converged:
        tell(made.diagnostics.verdict)
    for line in (
        *(note.message for note in made.notes),
        *study.outlook.unheard,
        *study.outlook.adjustment.warnings.values(),
    ):
        tell(line)
    _tell_findings(workspace, is_quick=True)
    return write(writers[ending](study), out)


def backtest(
    workspace: LocalWorkspace,
    per: str | None,
    points: bool,
    rolling_window: float,
    out: Path | None,
) -> None:
    setup = workspace.setup
    period = parse(Totals, {"period": per}).period
    if panel := workspace.panel:
        if points or period:
            flag = "--points" if points else "--per"
            raise InputError(f"{flag} takes one series: use --filter in place of --by.")
        outcomes = _outcomes(workspace, panel, judged=True, with_history=False)
        return write_table(scores_table(panel.by, outcomes, setup.backtest.metric), out)
    run = workspace.backtest_as_shown(workspace.with_folds_for(setup, period))
    _tell_folds(workspace, run.plan, rechooses=run.rechoosing is not None)
    scored = workspace.scored(setup, period)
    _tell_rivals(scored, workspace.dataset(setup).history.calendar)
    # A backtest is at the mode, and should not wait for the sampler.
    if not setup.spec_in_effect.mcmc_samples:
        _tell_findings(workspace, is_quick=False)
    result = Backtest(scored)
    return write_table(result.points if points else result.metrics(rolling_window), out)


def _tell_rivals(scored: Scored, calendar: Calendar) -> None:
    own = scored.overall("wape")
    if np.isnan(own):
        return
    tell(f"Off by {percent(own)} in all.")
    for column, name in scored.rivals(calendar).items():
        error = scored.overall("wape", column)
        verdict = ", which is better" if column in scored.beaten_by(calendar) else ""
        tell(f"With {name}: {percent(error)}{verdict}.")


def tune(workspace: LocalWorkspace, grid: str | None, out: Path | None) -> None:
    if panel := workspace.panel:
        raise InputError(f"Tuning takes one series: use --filter {panel.by}=VALUE, not --by.")
    backtest = workspace.backtest(workspace.setup)
    _tell_folds(workspace, backtest.plan)
    metric = workspace.setup.backtest.metric
    values = read_json(grid) if grid else default_grid(backtest.history, backtest.spec)
    tuning = Tuning(backtest, metric, values, workspace.setup.spec_with)
    board = ranked(tuning.cells, workspace.runner.results(tuning))
    for cell, score in board[:10]:
        tell(f"{metric} {machine_text(score.value, '.5g')}  {json.dumps(cell)}")
    tell(verdict([score for _, score in board], backtest.plan))
    best = tuning.spec_for(board[0][0])
    write(f"{best.model_dump_json(exclude_unset=True, indent=2)}\n".encode(), out)


def _outcomes(
    workspace: LocalWorkspace, panel: Panel, judged: bool, with_history: bool
) -> list[Outcome]:
    batch = workspace.setup.batch
    if batch.auto:
        tell("Auto chooses for each series.")
    elif batch.spec.get("mcmc_samples"):
        tell("Many series are forecast at the mode, so mcmc_samples is not used.")
    for note in panel.notes:
        tell(note)
    outcomes = workspace.outcomes(panel, judged, with_history)
    failed = [outcome for outcome in outcomes if outcome.problem]
    for outcome in failed:
        tell(f"{panel.by} “{outcome.name}” failed: {outcome.problem}")
    for outcome in outcomes:
        if outcome.oddity:
            tell(f"{panel.by} “{outcome.name}”: {outcome.oddity}")
    if len(failed) == len(outcomes):
        raise InputError("No series could be forecast: see the reasons above.")
    if failed:
        tell(
            f"Warning: {integer(len(failed))} of {integer(len(outcomes))} series failed, and have "
            "no forecast."
        )
    return outcomes


def _as_on_the_page(workspace: LocalWorkspace) -> Setup:
    """The page opens on the total, and splits the file by `batch.split` and not by `reading.by`."""
    setup = workspace.setup
    if workspace.readings.panel(setup) is None:
        raise InputError("--add-up takes many series: name their id columns with --by.")
    reading = dict(setup.reading)
    split = reading.pop("by", None) or setup.batch.split
    batch = setup.batch.model_copy(update={"add_up": True, "split": split})
    setup = setup.model_copy(update={"reading": reading, "batch": batch})
    if problem := workspace.readings.family(setup).problem:
        raise InputError(problem)
    return workspace.settled(setup)


def _planned(workspace: LocalWorkspace, ending: str) -> Planned:
    if ending not in (".csv", ".parquet", ".xlsx"):
        raise InputError("With --add-up, --out must end in .csv, .parquet, .xlsx or .forecastle.")
    if workspace.readings.panel(workspace.setup) is None:
        raise InputError("--add-up takes many series: name their id columns with --by.")
    workspace.lists_findings = ending == ".xlsx"
    planned = workspace.planned(workspace.setup)
    tree, label = planned.tree, planned.family.label
    tell(f"{integer(len(tree.leaves))} series add up to {counted(tree.groups, 'total')}.")
    remarks = [f"{quoted(label(name))}: {text}" for name, text in planned.base.remarks.items()]
    warnings = [
        text for each in planned.levered.adjustments.values() for text in each.warnings.values()
    ]
    of_items = [text for text in planned.new_items.problems.values() if text not in planned.notes]
    for line in (
        *planned.family.panel.notes,
        *remarks,
        *planned.notes,
        *of_items,
        *warnings,
    ):
        tell(line)
    return planned


def _tell_folds(workspace: LocalWorkspace, plan: Plan, rechooses: bool = False) -> None:
    ahead = plan.horizon.text(workspace.dataset(workspace.setup).history.calendar)
    tell(f"Folds: {integer(len(plan.cutoffs))}, each {ahead} ahead")
    if rechooses:
        tell("Auto chooses anew in each fold.")
    if workspace.setup.spec_in_effect.regressors:
        tell("Planned drivers are taken as known." if rechooses else "Drivers are taken as known.")
