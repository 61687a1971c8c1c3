"""A project without the files that it has lost and can do without, and the words for that."""

from collections.abc import Callable

from ...model.errors import InputError
from ...model.wording import listed, quoted
from .setup import Budgeting, Setup, Source, Work
from .store import Project
from .uploads import id_of

SERIES_LOST = (
    "The series that this project stored is damaged or missing, so its file is read again."
)


def sound_file(read: Callable[[str], bytes], file_id: str) -> bytes | None:
    """Returns the file's content, unless it is missing or no longer matches its id."""
    try:
        content = read(file_id)
    except InputError:
        return None
    return content if id_of(content) == file_id else None


def lost_among(file_ids: set[str], read: Callable[[str], bytes]) -> set[str]:
    return {file_id for file_id in file_ids if sound_file(read, file_id) is None}


def without_lost(project: Project, lost: set[str]) -> Project:
    """Returns the project without the files that have these ids. Its notice names them."""
    if not lost:
        return project
    project = project.model_copy(deep=True)
    names: dict[str, None] = {}
    notices = [project.notice]
    for setup in filter(None, (project.setup, project.last_good)):
        names |= dict.fromkeys(_remove_files(setup, lost))
        if lost.intersection(setup.stored.values()):
            setup.stored = {key: file for key, file in setup.stored.items() if file not in lost}
            notices.append(SERIES_LOST)
    if names:
        notices.append(f"Damaged or missing, and so left out: {listed(names)}.")
    project.notice = " ".join(filter(None, dict.fromkeys(notices))) or None
    return project


def _remove_files(setup: Setup, lost: set[str]) -> list[str]:
    """Changes the setup in place, and returns the name of each thing that it took out."""

    def is_lost(file: Source | None) -> bool:
        return file is not None and file.id in lost

    names = [f"the version {quoted(each.name)}" for each in setup.versions if is_lost(each)]
    setup.versions = [each for each in setup.versions if not is_lost(each)]
    works: list[Work] = [setup, *setup.shelved]
    for work in works:
        if is_lost(work.earlier):
            names.append("the forecast from before the last update")
            work.earlier = None
    if setup.budget.file and is_lost(setup.budget.file):
        names.append(f"the budget's file {quoted(setup.budget.file.name)}")
        setup.budget = Budgeting()
    if setup.template and is_lost(setup.template):
        names.append(f"the deck's template {quoted(setup.template.name)}")
        setup.template = None
    return names
