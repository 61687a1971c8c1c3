"""The `forecastle` command. Each command imports what it needs, so that start-up is quick."""

import functools
import gc
import inspect
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from .workspace.local import LocalWorkspace

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

# A field of ReadOptions, then its flag, the flag's placeholder and its help.
READING_FLAGS = {
    "date": ("--date", "COLUMN", "The date column. Repeat for parts, such as year and month."),
    "value": ("--value", "COLUMN", "The column to forecast."),
    "by": ("--by", "COLUMN", "A series for each of its values. May be repeated, or be `columns`."),
    "filters": ("--filter", "COLUMN=VALUE", "Keep only these rows. May be repeated."),
    "combine": ("--combine", "HOW", "Rows that share a date: sum, mean, count or keep."),
    "period": ("--resample", "PERIOD", "Group by hour, day, week, month, quarter or year."),
    "absent": ("--absent", "AS", "Dates with no row: gaps or zeros."),
    "start": ("--start", "YYYY-MM-DD", "The first day to keep."),
    "end": ("--end", "YYYY-MM-DD", "The last day to keep."),
    "sheet": ("--sheet", "NAME", "The workbook's sheet, or * to join those that are alike."),
    "encoding": ("--encoding", "NAME", "The text encoding, such as cp1252."),
    "separator": ("--separator", "CHAR", "A character, or comma, semicolon, tab, space or none."),
    "cells": ("--cells", "RANGE", "Read only these cells: B4:F40, or B4:F to the last row."),
    "header_row": ("--header-row", "LINE", "The line that names the columns, or 0 for none."),
    "layout": (
        "--layout",
        "LAYOUT",
        "rows, wide (dates in the header), grid, or columns (a series in each).",
    ),
    "date_order": ("--date-order", "ORDER", "day-first, month-first or year-first."),
    "decimal": ("--decimal", "MARK", "The decimal mark: point or comma."),
    "placeholders": ("--placeholders", "AS", "Codes such as -999: missing or keep."),
    "year_start": ("--year-start", "MONTH", "A financial year's first month, from 1 to 12."),
    "rules": ("--rules", "N", "Read by the rules of an earlier release: 1 or 2. The latest are 3."),
}
FLAG_OF = {field: flag for field, (flag, _, _) in READING_FLAGS.items()}
TABLES = (".csv", ".parquet")
REPEATABLE = ("date", "by", "filters")
# A file of many series is seconds of work from these sizes on, with a given spec and under Auto.
LEAST_BYTES = 10_000_000
LEAST_BYTES_FOR_AUTO = 200_000
# Reading a larger file takes so much memory that workers must not add theirs, to save a second.
MOST_BYTES = 100_000_000

SpecFile = Annotated[
    str | None, typer.Option(metavar="SPEC.json", help="The model. By default, Auto.")
]
Horizon = Annotated[
    str | None, typer.Option(metavar="N", help='A count of periods, or text such as "90 days".')
]
Country = Annotated[
    str | None, typer.Option(metavar="CODE[-REGION]", help="Whose holidays, as in US or DE-BY.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change one setting. May be repeated."),
]
Period = Annotated[str | None, typer.Option(metavar="N", help="The step between cutoffs.")]
Initial = Annotated[str | None, typer.Option(metavar="N", help="The first fold's least history.")]
Cutoffs = Annotated[
    str | None, typer.Option(metavar="DATE,DATE", help="Forecast from these dates.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", envvar="FORECASTLE_SCHEDULER", help="Run on this Dask cluster."
    ),
]


@contextmanager
def loading() -> Iterator[None]:
    """The libraries' objects last to the end, so the garbage collector need never look at them."""
    is_first = "pandas" not in sys.modules
    gc.disable()
    try:
        yield
    finally:
        if is_first:
            gc.freeze()
        gc.enable()


def out_option(*extensions: str, text: str = "Write here, not to standard output.") -> Any:
    """The --out flag. A path that cannot work is refused before any work is done."""

    def check(out: Path | None) -> Path | None:
        if out and extensions and out.suffix.lower() not in extensions:
            raise typer.TyperException(f"--out must end in {' or '.join(extensions)}.")
        if out and not out.parent.is_dir():
            raise typer.TyperException(f"Cannot write {out}: its folder does not exist.")
        return out

    return typer.Option(metavar="PATH", callback=check, help=text)


def reading_option(field: str) -> Any:
    flag, metavar, text = READING_FLAGS[field]
    return typer.Option(flag, metavar=metavar, help=text)


def is_worth_an_early_start(files: list[str], is_auto: bool) -> bool:
    """Whether workers should load their libraries while this process loads its own, and reads."""
    try:
        size = sum(Path(file).stat().st_size for file in files)
    except (OSError, ValueError):  # The reader says what is wrong.
        return False
    return (LEAST_BYTES_FOR_AUTO if is_auto else LEAST_BYTES) < size < MOST_BYTES


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the FILE argument and the reading flags in place of its first parameter."""

    @functools.wraps(command)
    def run(files: list[str], **arguments: Any) -> None:
        from .workspace.runtime.memory import keep_the_heap_small
        from .workspace.runtime.pool import AllCores

        values = {field: arguments.pop(f"read_{field}") for field in READING_FLAGS}
        given = {field: value for field, value in values.items() if value is not None}
        with closing(AllCores()) as cores:
            fits_many = "by" in given and command.__name__ != "read"
            if fits_many and is_worth_an_early_start(files, is_auto=not arguments.get("spec")):
                cores.start()
            with loading():
                from .workspace.commands import opened

            workspace = opened(files, given, FLAG_OF)
            workspace.runner.cores = cores
            keep_the_heap_small()  # This process fits too, as the workers do.
            command(workspace, **arguments)

    def keyword(name: str, annotation: Any, **default: Any) -> inspect.Parameter:
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(name, kind, annotation=annotation, **default)

    text = "A table, several to join, or a project; - for standard input."
    files = typer.Argument(metavar="FILE...", help=text)
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [keyword("files", Annotated[list[str], files])]
    parameters += [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in own]
    for field in READING_FLAGS:
        kind = list[str] | None if field in REPEATABLE else str | None
        option = reading_option(field)
        parameters.append(keyword(f"read_{field}", Annotated[kind, option], default=None))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


@app.callback()
def forecastle() -> None:
    """Forecast a series from a spreadsheet."""


@app.command()
@reads_a_file
def read(
    workspace: "LocalWorkspace", out: Annotated[Path | None, out_option(*TABLES)] = None
) -> None:
    """Print the tidy series as CSV: ds, y and the --by column."""
    from .workspace import commands

    commands.read(workspace, out)


@app.command()
@reads_a_file
def forecast(
    workspace: "LocalWorkspace",
    spec: SpecFile = None,
    country: Country = None,
    changes: Changes = None,
    horizon: Horizon = None,
    history: Annotated[bool, typer.Option("--history", help="Write the fitted rows too.")] = False,
    add_up: Annotated[bool, typer.Option("--add-up", help="Write every level, adding up.")] = False,
    chart: Annotated[str, typer.Option(metavar="NAME", help="Which, for an image.")] = "forecast",
    per: Annotated[
        str | None, typer.Option(metavar="PERIOD", help="The plan's: week, month and so on.")
    ] = None,
    quantiles: Annotated[str | None, typer.Option(metavar="N,N", help="Such as 10,50,90.")] = None,
    template: Annotated[str | None, typer.Option(metavar="FILE.pptx", help="For a deck.")] = None,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, out_option()] = None,
) -> None:
    """Write the forecast: as CSV, or in the format that --out ends in."""
    from .components.exports import batch_file, tree_file, writers
    from .workspace import commands

    commands.steer(workspace, spec, country, changes or [], horizon, scheduler)
    commands.set_exports(workspace, per, quantiles, template)
    commands.forecast(workspace, history, add_up, out, writers(chart), (batch_file, tree_file))


@app.command()
@reads_a_file
def backtest(
    workspace: "LocalWorkspace",
    spec: SpecFile = None,
    country: Country = None,
    changes: Changes = None,
    horizon: Horizon = None,
    period: Period = None,
    initial: Initial = None,
    cutoffs: Cutoffs = None,
    per: Annotated[
        str | None, typer.Option(help="Score the totals of each week, month, quarter or year.")
    ] = None,
    points: Annotated[bool, typer.Option("--points", help="Write each point instead.")] = False,
    rolling_window: Annotated[
        float, typer.Option(min=0, max=1, help="The share of points in a row.")
    ] = 0.1,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, out_option(*TABLES)] = None,
) -> None:
    """Write the errors of past forecasts: a row for each horizon, or with --by for each series."""
    from .workspace import commands

    commands.steer(workspace, spec, country, changes or [], horizon, scheduler)
    commands.set_folds(workspace, cutoffs, horizon=horizon, period=period, initial=initial)
    commands.backtest(workspace, per, points, rolling_window, out)


@app.command()
@reads_a_file
def tune(
    workspace: "LocalWorkspace",
    spec: SpecFile = None,
    country: Country = None,
    changes: Changes = None,
    grid: Annotated[str | None, typer.Option(metavar="GRID.json", help="Values to try.")] = None,
    metric: Annotated[str, typer.Option(metavar="NAME", help="What to judge by.")] = "wape",
    horizon: Horizon = None,
    period: Period = None,
    initial: Initial = None,
    cutoffs: Cutoffs = None,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, out_option(".json")] = None,
) -> None:
    """Backtest a grid of settings, and write the best spec as JSON."""
    from .workspace import commands

    commands.steer(workspace, spec, country, changes or [], horizon, scheduler)
    lengths = {"horizon": horizon, "period": period, "initial": initial}
    commands.set_folds(workspace, cutoffs, metric=metric.lower(), **lengths)
    commands.tune(workspace, grid, out)


@app.command()
def update(
    project: Annotated[str, typer.Argument(metavar="PROJECT", help="A project file.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help="Newer data; - for standard input.")],
    out: Annotated[
        Path, out_option(".forecastle", text="The updated project. It may be PROJECT itself.")
    ],
    sheet: Annotated[str | None, reading_option("sheet")] = None,
    date_order: Annotated[str | None, reading_option("date_order")] = None,
    decimal: Annotated[str | None, reading_option("decimal")] = None,
    convert: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HOW",
            help="For a file that does not fit: earlier, later, sum, mean or keep-dates for its "
            "dates, or a number to multiply its figures by (1 keeps them). May be repeated.",
        ),
    ] = None,
) -> None:
    """Merge newer data into a project, by series and date. Every setting stays."""
    from .workspace import commands

    values = {"sheet": sheet, "date_order": date_order, "decimal": decimal}
    given = {field: value for field, value in values.items() if value is not None}
    flags = {field: FLAG_OF[field] for field in values} | {"convert": "--convert"}
    commands.update(project, file, given, flags, convert or [], out)


@app.command()
def review(
    project: Annotated[str, typer.Argument(metavar="PROJECT", help="A project file.")],
    out: Annotated[Path | None, out_option(*TABLES)] = None,
) -> None:
    """Write each series' newest actuals against its plan, with what is off track first."""
    from .workspace import commands

    commands.review(project, out)


def setting(name: str, text: str, **more: Any) -> Any:
    return typer.Option(envvar=f"FORECASTLE_{name}", help=text, **more)


@app.command()
def serve(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Open this file.")] = None,
    host: Annotated[str, setting("HOST", "The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, setting("PORT", "0 takes any free port.", min=0, max=65535)] = 8050,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    home: Annotated[Path | None, setting("HOME", "Where data is kept.", metavar="DIR")] = None,
    token: Annotated[str | None, setting("TOKEN", "Required of every visitor.")] = None,
    prefix: Annotated[str | None, setting("PREFIX", "The path behind a proxy.")] = None,
    scheduler: Scheduler = None,
) -> None:
    """Start the dashboard. This is what runs when no command is given."""
    with loading():
        from .app import create_app, run_server
    from .components.framework.access import is_loopback
    from .workspace.terminal import read_bytes

    opened = (file.name, read_bytes(str(file))) if file else None
    made = "" if token or is_loopback(host) else secrets.token_urlsafe(24)
    page = create_app(home, opened, token=token or made, prefix=prefix, scheduler=scheduler)
    run_server(page, host, port, not no_browser, query=f"?token={made}" if made else "")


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
        message = f"{error.format_message().removesuffix('.')}.".replace("?.", "?")
    except ValueError as error:
        from .model import InputError

        if not isinstance(error, InputError):
            raise
        message = str(error)
    from .workspace.terminal import tell

    tell(message)
    sys.exit(2)
