"""The `forecastle` command. Each command imports what it needs, so that start-up is quick."""

import functools
import inspect
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from .files import Reading
    from .model import Spec
    from .workspace.forecasts import Dataset
    from .workspace.trials import Trial, Tuning

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

# A field of ReadOptions, then its flag, the flag's placeholder and its help.
READING_FLAGS = {
    "date": ("--date", "COLUMN", "The date column. Repeat for parts, such as year and month."),
    "value": ("--value", "COLUMN", "The column to forecast."),
    "by": ("--by", "COLUMN", "Make a series for each value of this column."),
    "filters": ("--filter", "COLUMN=VALUE", "Keep only these rows. May be repeated."),
    "combine": ("--combine", "HOW", "Rows that share a date: sum, mean, count or keep."),
    "period": ("--resample", "PERIOD", "Group by hour, day, week, month, quarter or year."),
    "absent": ("--absent", "AS", "Dates with no row: gaps or zeros."),
    "start": ("--start", "YYYY-MM-DD", "The first day to keep."),
    "end": ("--end", "YYYY-MM-DD", "The last day to keep."),
    "sheet": ("--sheet", "NAME", "The workbook's sheet."),
    "encoding": ("--encoding", "NAME", "The text encoding, such as cp1252."),
    "separator": ("--separator", "CHAR", "A character, or comma, semicolon, tab, space or none."),
    "header_row": ("--header-row", "LINE", "The line that names the columns, or 0 for none."),
    "layout": (
        "--layout",
        "LAYOUT",
        "Dates down a column (rows), along the header (wide), or grid.",
    ),
    "date_order": ("--date-order", "ORDER", "day-first, month-first or year-first."),
    "decimal": ("--decimal", "MARK", "The decimal mark: point or comma."),
    "placeholders": ("--placeholders", "AS", "Codes such as -999: missing or keep."),
}
REPEATABLE = ("date", "filters")

SpecFile = Annotated[
    str | None, typer.Option(metavar="SPEC.json", help="The model. By default, Auto.")
]
Horizon = Annotated[
    str | None, typer.Option(metavar="N", help='A count of periods, or text such as "90 days".')
]
Period = Annotated[str | None, typer.Option(metavar="N", help="The step between cutoffs.")]
Initial = Annotated[str | None, typer.Option(metavar="N", help="The first fold's least history.")]
Cutoffs = Annotated[
    str | None, typer.Option(metavar="DATE,DATE", help="Forecast from these dates.")
]


def out_option(*extensions: str) -> Any:
    """The --out flag. A path that cannot work is refused before any work is done."""

    def check(out: Path | None) -> Path | None:
        if out and out.suffix.lower() not in extensions:
            raise typer.TyperException(f"--out must end in {' or '.join(extensions)}.")
        if out and not out.parent.is_dir():
            raise typer.TyperException(f"Cannot write {out}: its folder does not exist.")
        return out

    return typer.Option(metavar="PATH", callback=check, help="Write here, not to standard output.")


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the FILE argument and the reading flags in place of its first parameter."""

    @functools.wraps(command)
    def run(file: str, **arguments: Any) -> None:
        flags = {field: arguments.pop(f"read_{field}") for field in READING_FLAGS}
        command(read_file(file, flags), **arguments)

    def keyword(name: str, annotation: Any, **default: Any) -> inspect.Parameter:
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(name, kind, annotation=annotation, **default)

    file = typer.Argument(metavar="FILE", help="CSV, Excel, ODS or Parquet; - for standard input.")
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [keyword("file", Annotated[str, file])]
    parameters += [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in own]
    for field, (flag, metavar, text) in READING_FLAGS.items():
        kind = list[str] | None if field in REPEATABLE else str | None
        option = typer.Option(flag, metavar=metavar, help=text)
        parameters.append(keyword(f"read_{field}", Annotated[kind, option], default=None))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def read_file(file: str, flags: dict[str, Any]) -> "Reading":
    """Reads the series, and tells on standard error what was understood."""
    from pydantic import ValidationError

    from .files import ReadOptions, read_series
    from .model import InputError

    given = {field: value for field, value in flags.items() if value is not None}
    try:
        options = ReadOptions(**given | {"filters": _filters(given.get("filters", []))})
    except ValidationError as error:
        problem = error.errors()[0]
        flag = READING_FLAGS[str(problem["loc"][0])][0]
        cause = problem["msg"].replace("Input", flag, 1)
        if flag in ("--start", "--end"):
            cause = f"{flag} should be a day such as 2024-03-14"
        raise typer.TyperException(cause) from None
    try:
        reading = read_series(read_bytes(file), "" if file == "-" else Path(file).name, options)
    except InputError as error:
        if error.field not in READING_FLAGS:
            raise
        flag = READING_FLAGS[error.field][0]
        raise typer.TyperException(f"{str(error).removesuffix('.')} ({flag}).") from None
    for line in (*(f"{label}: {text}" for label, text in reading.summary), *reading.notes):
        tell(line)
    return reading


def read_bytes(file: str) -> bytes:
    from .files import MAX_FILE_BYTES

    try:
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            return stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise typer.TyperException(f"Cannot read {file}: {error.strerror}.") from None


def read_json(file: str) -> Any:
    try:
        return json.loads(read_bytes(file))
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise typer.TyperException(f"{file} is not JSON ({error}): correct it.") from None


def read_spec(file: str | None, dataset: "Dataset", horizon: str | None) -> "Spec":
    """Without a file, Auto's."""
    from .model.auto import suggestion
    from .model.parsing import parse_spec

    if file:
        return parse_spec(read_json(file))
    chosen = suggestion(dataset.history, horizon or dataset.default_horizon, parse_spec({}))
    tell(f"Auto: {chosen.why}")
    return chosen.spec


def trial_of(reading: "Reading", spec: str | None, cutoffs: str | None, **settings: Any) -> "Trial":
    from .workspace.setup import Backtesting
    from .workspace.trials import Trial, plan_for

    dataset = one_series(reading)
    parsed = read_spec(spec, dataset, settings["horizon"])
    dates = [date.strip() for date in cutoffs.split(",")] if cutoffs else None
    trial = Trial(
        dataset, parsed, plan_for(dataset, parsed, Backtesting(cutoffs=dates, **settings))
    )
    ahead = trial.plan.horizon.text(dataset.history.calendar)
    tell(f"Folds: {len(trial.plan.cutoffs):,}, each {ahead} ahead")
    if parsed.regressors:
        tell("Regressors are taken as known.")
    return trial


def with_progress(work: "Trial | Tuning", doing: str) -> dict[int, Any]:
    from rich.console import Console
    from rich.progress import track

    from .workspace.trials import run_now

    return dict(track(run_now(work), doing, total=len(work.tasks), console=Console(stderr=True)))


def one_series(reading: "Reading") -> "Dataset":
    from .workspace.forecasts import Dataset

    if by := reading.options.by:
        raise typer.TyperException(
            f"This command takes one series: use --filter {by}=VALUE, not --by."
        )
    return Dataset(reading)


def _filters(conditions: list[str]) -> list[tuple[str, list[str]]]:
    wanted: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals:
            raise typer.TyperException(
                f"--filter takes COLUMN=VALUE, such as Store=1, not {condition}."
            )
        wanted.setdefault(column, []).append(value)
    return list(wanted.items())


def tell(line: str) -> None:
    # A file's text must not steer the terminal.
    print("".join(c if c.isprintable() else " " for c in line), file=sys.stderr)


def write(data: bytes, out: Path | None) -> None:
    if out is None:
        try:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            # Python flushes once more as it exits, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    try:
        out.write_bytes(data)
    except OSError as error:
        raise typer.TyperException(f"Cannot write {out}: {error.strerror}.") from None


@app.callback()
def forecastle() -> None:
    """Forecast a series from a spreadsheet."""


@app.command()
@reads_a_file
def read(reading: "Reading", out: Annotated[Path | None, out_option(".csv")] = None) -> None:
    """Print the tidy series as CSV: ds, y and the --by column."""
    from .files import to_csv

    series = reading.frame.iloc[:, : 3 if reading.options.by else 2]
    write(to_csv(series.dropna(subset="y")), out)


@app.command()
@reads_a_file
def forecast(
    reading: "Reading",
    spec: SpecFile = None,
    horizon: Horizon = None,
    history: Annotated[bool, typer.Option("--history", help="Write the fitted rows too.")] = False,
    out: Annotated[Path | None, out_option(".csv")] = None,
) -> None:
    """Write the forecast as CSV."""
    from .files import to_csv
    from .files.export import forecast_table
    from .model import fit

    dataset = one_series(reading)
    fitted = fit(reading.frame, read_spec(spec, dataset, horizon))
    table = fitted.forecast(horizon or dataset.default_horizon)
    if fitted.diagnostics and fitted.diagnostics.converged:
        tell(fitted.diagnostics.verdict)
    for note in fitted.notes:
        tell(note)
    write(to_csv(forecast_table(table, dataset.history, history)), out)


@app.command()
@reads_a_file
def backtest(
    reading: "Reading",
    spec: SpecFile = None,
    horizon: Horizon = None,
    period: Period = None,
    initial: Initial = None,
    cutoffs: Cutoffs = None,
    points: Annotated[bool, typer.Option("--points", help="Write each point instead.")] = False,
    rolling_window: Annotated[
        float, typer.Option(min=0, max=1, help="The share of points in a row.")
    ] = 0.1,
    out: Annotated[Path | None, out_option(".csv")] = None,
) -> None:
    """Write the errors of past forecasts as CSV, a row for each horizon."""
    from .files import to_csv
    from .model import Backtest

    trial = trial_of(reading, spec, cutoffs, horizon=horizon, period=period, initial=initial)
    result = Backtest(trial.scored(with_progress(trial, "Backtesting")))
    write(to_csv(result.points if points else result.metrics(rolling_window)), out)


@app.command()
@reads_a_file
def tune(
    reading: "Reading",
    spec: SpecFile = None,
    grid: Annotated[str | None, typer.Option(metavar="GRID.json", help="Values to try.")] = None,
    metric: Annotated[str, typer.Option(metavar="NAME", help="What to judge by.")] = "wape",
    horizon: Horizon = None,
    period: Period = None,
    initial: Initial = None,
    cutoffs: Cutoffs = None,
    out: Annotated[Path | None, out_option(".json")] = None,
) -> None:
    """Backtest a grid of settings, and write the best spec as JSON."""
    from .model.tuning import default_grid, ranked, verdict
    from .workspace.trials import Tuning

    lengths = {"horizon": horizon, "period": period, "initial": initial}
    trial = trial_of(reading, spec, cutoffs, metric=metric.lower(), **lengths)
    values = read_json(grid) if grid else default_grid(trial.dataset.history, trial.spec)
    tuning = Tuning(trial, metric.lower(), values)
    board = ranked(tuning.cells, with_progress(tuning, "Tuning"))
    for cell, score in board[:10]:
        tell(f"{metric} {score.value:.5g}  {json.dumps(cell)}")
    tell(verdict([score for _, score in board], trial.plan))
    best = trial.spec.model_copy(update=board[0][0])
    write(f"{best.model_dump_json(exclude_unset=True, indent=2)}\n".encode(), out)


@app.command()
def serve(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Open this file.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    home: Annotated[Path | None, typer.Option(metavar="DIR", help="Where data is kept.")] = None,
) -> None:
    """Start the dashboard. This is what runs when no command is given."""
    from .app import create_app, run_server

    opened = (file.name, read_bytes(str(file))) if file else None
    run_server(create_app(home, opened), host, port, open_browser=not no_browser)


def _with_command(arguments: list[str]) -> list[str]:
    """`serve` is the command when none is named."""
    first = arguments[0] if arguments else "-"
    is_word = first.isalpha() and not Path(first).is_file()  # a command, if only a mistyped one
    return arguments if is_word or first == "--help" else ["serve", *arguments]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        sys.exit(app(_with_command(sys.argv[1:]), prog_name="forecastle", standalone_mode=False))
    except typer.TyperException as error:
        tell(f"{error.format_message().removesuffix('.')}.".replace("?.", "?"))
    except ValueError as error:
        from .model import InputError

        if not isinstance(error, InputError):
            raise
        tell(str(error))
    sys.exit(2)
