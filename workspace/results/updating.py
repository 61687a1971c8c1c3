"""Newer data: merge it into the data so far, keep all that was said, and keep the old forecast."""

from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...files import Question, ReadOptions
from ...files.merging.conversion import FIELD, Conversion
from ...files.merging.data_files import WRITING, DataFile, join_newer, writing_of
from ...model.arrays import date_text
from ...model.errors import InputError
from ...model.wording import listed, quoted
from ..projects.project_file import is_project_file
from ..projects.setup import MAX_OLDER_FILES, Auto, Setup, Source
from .budgets import with_budget_dated
from .keeping import with_plan_kept
from .outlook import Outlook
from .read_once import rewritten_history
from .readings import Readings
from .review import Review
from .tree.turnover import news_of_series
from .versions import EARLIER, dumps, numbers_of_all

ONE_SERIES_KEPT = (
    "The other series had not been forecast, so only this one's forecast was kept for the review. "
    "To keep them all, undo, let the Series tab finish, and update again."
)


class MisfitError(Question):
    """The new file cannot be merged as it is. It may be converted, or replace the data."""


@dataclass(frozen=True)
class Update:
    setup: Setup
    summary: str
    keeps_older: bool = False
    judges_earlier: bool = False


@dataclass(frozen=True)
class _Merged:
    older: list[Source]  # the files that are still needed
    writing: ReadOptions  # of the new file
    conversion: Conversion | None
    summary: str


def update(
    setup: Setup,
    newer: DataFile,
    before: Outlook | None,
    readings: Readings,
    keep: Callable[[bytes], str],
    replaces: bool = False,
) -> Update:
    """`before` is the forecast so far. `keep` stores a file, and gives its id."""
    if is_project_file(newer.name, newer.data):
        raise InputError("That is a project, not data: open it, or choose a spreadsheet.")
    lost = readings.lost([*setup.older, setup.source])
    source = Source(id=keep(newer.data), name=newer.name)
    if source.id in {each.id for each in lost}:
        return Update(setup, f"The server has {quoted(newer.name)} again.")
    options, writing = _options_so_far(setup, readings), newer.writing
    sources = [each for each in (*setup.older, setup.source) if each not in lost]
    if replaces or not sources:
        older, summary = list[Source](), f"Now using {quoted(newer.name)} alone."
        options = setup.read_options()
    else:
        merged = _merged(sources, newer, options, readings)
        older, writing, summary = merged.older, merged.writing, merged.summary
        source = source.model_copy(update={"conversion": merged.conversion})
    if lost and not replaces:
        summary += f" The server no longer had {listed(quoted(each.name) for each in lost)}."
    reading = _reading_for(setup, options, writing)
    changed = setup.model_copy(
        update={
            "source": source,
            "older": older,
            "reading": reading,
            "name": setup.project_name,
            "auto": _carried_over(setup, reading),
        }
    )
    with suppress(InputError):  # Data that cannot be read has shaped no budget.
        changed = with_budget_dated(changed, readings.whole(setup).history.last_actual)
    last = None
    try:
        last = readings.dataset(changed).history.last_actual
    except InputError as error:
        if error.field is None:
            raise  # no setting could mend it, so the project stays as it is
    summary += rewritten_history(setup, changed, readings)
    summary += news_of_series(readings, setup, changed)
    judges = False
    if before and last is not None and last <= before.dataset.history.last_actual:
        summary += f" The actuals still end on {date_text(last)}."
    elif before and before.has_future:
        reviewed = Review.of(before.setup, readings)
        numbers = numbers_of_all(before)
        frozen = dumps(EARLIER, numbers, reviewed.misses if reviewed else None)
        earlier = Source(id=keep(frozen), name=before.setup.source.name)
        changed = _with_earlier(changed, earlier, numbers)
        if before.awaits_tree:
            summary += f" {ONE_SERIES_KEPT}"
        judges = True
        if last is not None:
            changed, kept = with_plan_kept(changed, before, readings)
            summary = " ".join([summary, *kept])
    return Update(changed, summary, bool(older), judges)


def _with_earlier(setup: Setup, earlier: Source, series: Container[str]) -> Setup:
    """It also replaces what an update kept while another of its series was on screen."""
    shelved = [
        each.model_copy(update={"earlier": earlier})
        if each.earlier and each.name in series
        else each
        for each in setup.shelved
    ]
    return setup.model_copy(update={"earlier": earlier, "shelved": shelved})


def _carried_over(setup: Setup, reading: dict[str, Any]) -> Auto | None:
    """It is still the same series, so Auto's choices serve until it has made new ones."""
    if not (setup.auto and setup.auto.grounds and setup.has_choices):
        return setup.auto
    grounds = setup.auto.grounds.model_copy(update={"reading": reading})
    return setup.auto.model_copy(update={"grounds": grounds})


def _options_so_far(setup: Setup, readings: Readings) -> ReadOptions:
    """With the value that was guessed as a choice, so that a new column cannot take its place."""
    options = setup.read_options()
    with suppress(InputError):  # a faulty filter or date is no reason to refuse newer data
        used = readings.whole(setup).reading.options
        if used.layout == "rows":
            return options.model_copy(update={"value": used.value})
    return options


def _merged(
    sources: list[Source], newer: DataFile, options: ReadOptions, readings: Readings
) -> _Merged:
    # The setup's options are about to describe the new file, so each older one keeps its own.
    own = ReadOptions(**writing_of(options))
    older = [each.model_copy(update={"reading": each.reading or own}) for each in sources]
    try:
        done, writing = join_newer(readings.data_files(older), newer, options)
    except InputError as error:
        if isinstance(error, Question) and error.field in WRITING:
            raise
        message = f"{quoted(newer.name)} was not added. {error}"
        if isinstance(error, Question) and error.field == FIELD:
            raise MisfitError(message, FIELD, error.choices) from None
        raise MisfitError(message) from None
    needs_old = done.join.needs_old or done.conversion.changes_rows
    if needs_old and len(sources) > MAX_OLDER_FILES:
        raise MisfitError(
            f"The data already comes from {len(sources)} files: update it with one that has it all."
        )
    summary = " ".join([done.join.tally.text, *done.notes])
    if needs_old:
        return _Merged(older, writing, done.conversion, summary)
    return _Merged([], writing, None, summary)


def _reading_for(setup: Setup, options: ReadOptions, writing: ReadOptions | None) -> dict[str, Any]:
    """The choices about the rows stay. Those about how a file is written are now the new one's."""
    reading = {name: value for name, value in setup.reading.items() if name not in WRITING}
    if options.value:
        reading["value"] = options.value
    written = writing_of(writing or ReadOptions())
    if setup.reading.get("layout") == "columns":
        written["layout"] = "columns"
    return reading | written
