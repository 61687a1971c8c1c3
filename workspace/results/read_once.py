"""A project stores the series that it read, so that a better reader never changes them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from ...files import Reading
from ...model.errors import InputError
from ..projects.setup import Auto, Setup, Work
from .budgets import column_setup, file_setup
from .readings import Readings, ReadRequest

# The parts of a reading that only describe it. Each of the others may bear on the numbers.
DESCRIPTIONS = ("options", "columns", "sheets", "summary", "notes", "set_aside", "preview")
DECISIVE_OPTIONS = {"value", "layout", "by", "combine", "period", "absent"}


def with_series(setup: Setup, readings: Readings, keep: Callable[[bytes], str]) -> Setup:
    """Returns the setup with all its series stored. `keep` stores a file, and gives its id."""
    stored = {
        request.key: request.stored or readings.store(request, keep)
        for request in _requests(setup, readings)
        if request.stored or _reading(request, readings)
    }
    if not any(request.key in stored for request in _data_requests(setup, readings)):
        return setup  # it keeps what it has until its reading options are mended
    for key, same in _other_keys(setup, readings).items():
        if same in stored:
            stored.setdefault(key, stored[same])
    return setup if stored == setup.stored else setup.model_copy(update={"stored": stored})


def news(setup: Setup, readings: Readings) -> str:
    """Says what today's reader would take in place of the project's series, if it differs."""
    if not (setup.stored or _has_old_rules(setup)):
        return ""
    for request in _requests(setup, readings):
        options = request.options.model_copy(update={"rules": None})
        found = readings.difference(request, replace(request, options=options))
        if found is None:
            continue
        file = "its file" if request.sources[-1] == setup.source else "its budget's file"
        kept = f"This project reads {file} as it did when it was saved: {found.old}."
        if found.is_question:
            return f"{kept} The reader would now ask: {found.new}"
        return f"{kept} The reader would now take {found.new}."
    return ""


def rewritten_history(before: Setup, after: Setup, readings: Readings) -> str:
    """Says so if an update, which reads the earlier files again, takes them differently."""
    if not after.older:
        return ""
    for request in _data_requests(before, readings):
        options = request.options
        if options.layout != "columns":  # an update holds the reader to the column in use
            options = options.model_copy(update={"value": after.reading.get("value")})
        anew = replace(request, options=options)
        # The first release joined files in another way, which ends with this update.
        if options.rules == 1:
            anew = replace(anew, sources=tuple(after.older))
        elif not request.stored:
            continue
        if found := readings.difference(request, anew):
            now = "" if found.is_question else f" It is now {found.new}."
            return (
                " The earlier data was read again by a newer reader, which changed the history, "
                f"also where the new file has no rows. It was {found.old}.{now}"
            )
    return ""


def read_anew(setup: Setup) -> Setup:
    """Returns the setup whose files are read again, by today's rules."""
    rereads = setup.rereads + 1 if setup.stored else setup.rereads
    return _without_rules(setup).model_copy(update={"rereads": rereads})


def without_needless_rules(setup: Setup, readings: Readings) -> Setup:
    """Frees a project of an earlier release from its rules, if today's give the same series.

    Its updates then have today's reader. Auto does not choose again.
    """
    if setup.stored or not _has_old_rules(setup):
        return setup
    current = _without_rules(setup).model_copy(deep=True)
    old = [_reading(each, readings) for each in _requests(setup, readings)]
    new = [_reading(each, readings) for each in _requests(current, readings)]
    if not any(old) or len(old) != len(new) or not all(map(_are_same, old, new)):
        return setup
    for auto in _autos(current):
        if auto and auto.grounds and auto.grounds.reading == setup.reading:
            auto.grounds.reading = current.reading
    return current


def _requests(setup: Setup, readings: Readings) -> list[ReadRequest]:
    """Returns a request for each reading that any series of the project may rest on."""
    requests = _data_requests(setup, readings)
    with suppress(InputError):
        if setup.budget.file:
            requests.append(readings.whole_request(file_setup(setup)))
            panel = readings.panel(setup)
            if panel and (by_series := readings.panel_request(file_setup(setup, panel.by))):
                requests.append(by_series)
        elif setup.budget.column:
            requests += _data_requests(column_setup(setup, readings), readings)
    return list({request.key: request for request in requests}.values())


def _data_requests(setup: Setup, readings: Readings) -> list[ReadRequest]:
    """Returns those for the series that the file opens on, its many series, and their total."""
    requests = []
    with suppress(InputError):  # each rests on the reading before it
        requests.append(readings.whole_request(setup))
        if panel := readings.panel_request(setup):
            requests.append(panel)
            requests.append(readings.total_request(setup))
        if panel and panel.options.layout == "columns":
            # The page drops the value column as it goes from one column to another.
            requests.append(readings.total_request(_reading_with(setup, value=None)))
    return requests


def _other_keys(setup: Setup, readings: Readings) -> dict[str, str]:
    """Returns further keys of the many series and their total, each with the key that it has.

    To name the column that tells the series apart, as `--by` does, asks for no new reading.
    """
    try:
        panel = readings.panel_request(setup)
    except InputError:
        return {}
    if panel is None or setup.reading.get("by") or panel.options.layout == "columns":
        return {}
    named = readings.panel_request(_reading_with(setup, by=panel.options.by))
    assert named is not None
    total = readings.whole_request(_reading_with(setup, value=panel.options.value))
    return {named.key: panel.key, total.key: readings.whole_request(setup).key}


def _reading_with(setup: Setup, **options: str | None) -> Setup:
    return setup.model_copy(update={"reading": setup.reading | options})


def _reading(request: ReadRequest, readings: Readings) -> Reading | None:
    try:
        return readings.reading(request)
    except InputError:
        return None


def _has_old_rules(setup: Setup) -> bool:
    file = setup.budget.file
    return bool(setup.reading.get("rules") or (file and file.reading and file.reading.rules))


def _without_rules(setup: Setup) -> Setup:
    reading = {name: value for name, value in setup.reading.items() if name != "rules"}
    changes: dict[str, Any] = {"reading": reading}
    if (file := setup.budget.file) and file.reading:
        options = file.reading.model_copy(update={"rules": None})
        file = file.model_copy(update={"reading": options})
        changes["budget"] = setup.budget.model_copy(update={"file": file})
    return setup.model_copy(update=changes)


def _are_same(old: Reading | None, new: Reading | None) -> bool:
    if old is None or new is None:
        return old is new
    names = [field.name for field in fields(Reading) if field.name not in (*DESCRIPTIONS, "frame")]
    return (
        old.frame.equals(new.frame)
        and all(getattr(old, name) == getattr(new, name) for name in names)
        and all(getattr(old.options, n) == getattr(new.options, n) for n in DECISIVE_OPTIONS)
    )


def _autos(setup: Setup) -> Iterator[Auto | None]:
    yield setup.auto
    yield from (each.auto for each in setup.shelved)
    works: list[Work] = [setup, *setup.shelved]
    for scenario in (scenario for work in works for scenario in work.scenarios):
        yield scenario.auto
        if scenario.rest:
            yield from (each.auto for each in scenario.rest.shelved)
