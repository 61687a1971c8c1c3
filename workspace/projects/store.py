"""Saved work: a JSON file for each project, in the data folder. Any server process may write."""

import hashlib
import json
import re
import secrets
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from pydantic import BaseModel, Field, ValidationError

from ...model.errors import InputError
from ...model.forecast.storage import check_format
from ...model.numbers import integer
from ...model.wording import quoted
from ..runtime.disk import patiently, remove, saving, write_atomically
from .migrations import migrate
from .setup import Setup
from .uploads import Uploads

FORMAT, VERSION = "forecastle-project", 3
PROJECT_ID = re.compile(r"[0-9a-f]{32}")
DAMAGED = "The project is damaged: open another copy of it."
LISTS = {"older": "earlier files", "budgeted": "budget figures", "new": "new items"}
GONE = "There is no such project: it may have been deleted."


class ConflictError(InputError):
    """Someone else has saved the project since this writer read it."""


class LostFileError(InputError):
    """The project needs a file that the server no longer has."""


class Project(BaseModel):
    setup: Setup
    last_good: Setup | None = None  # if the setup has a fault
    id: str = ""
    revision: int = 0
    saved: float = 0
    writer: tuple[str, int] = ("", 0)  # a page, and the number of its change
    share: str | None = None
    shared_series: str | None = None
    notice: str | None = None  # to be told once, when it is opened
    # It has a joint model that was fitted under the priors of format 2.
    has_old_priors: bool = Field(False, exclude=True)

    @property
    def working_setup(self) -> Setup:
        return self.last_good or self.setup

    @property
    def sources(self) -> set[str]:
        return self.setup.sources | self.working_setup.sources

    def with_setups(self, change: Callable[[Setup], Setup]) -> "Project":
        last_good = change(self.last_good) if self.last_good else None
        return self.model_copy(update={"setup": change(self.setup), "last_good": last_good})

    def dumps(self, **only: Any) -> bytes:
        fields = self.model_dump(mode="json", exclude_none=True, **only)
        return json.dumps({"format": FORMAT, "version": VERSION} | fields, indent=1).encode()

    @classmethod
    def loads(cls, data: bytes) -> "Project":
        try:
            check_format(document := json.loads(data), FORMAT, VERSION, "project")
            migrate(document)
            return cls.model_validate(document)
        except InputError:
            raise
        except ValidationError as invalid:
            raise InputError(_limit_passed(invalid) or DAMAGED) from None
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
            raise InputError(DAMAGED) from None


def _limit_passed(invalid: ValidationError) -> str | None:
    """Returns the sentence for a project that is sound, but has too much of something."""
    faults = invalid.errors()
    if not all(fault["type"].endswith("too_long") for fault in faults):
        return None
    fault = faults[0]
    field = [step for step in fault["loc"] if isinstance(step, str)][-1]
    count = integer(len(fault["input"]))
    limit = integer(fault["ctx"]["max_length"])
    if fault["type"] == "string_too_long":
        return f"The project has a {field} of {count} characters, and the limit is {limit}."
    return f"The project has {count} {LISTS.get(field, field)}, and the limit is {limit}."


class Projects:
    def __init__(
        self, folder: Path, uploads: Uploads, with_series: Callable[[Setup], Setup]
    ) -> None:
        """`with_series` stores the series of a setup that is about to be saved."""
        self._folder = folder
        self._uploads = uploads
        self._with_series = with_series

    def create(
        self, setup: Setup, last_good: Setup | None = None, notice: str | None = None
    ) -> Project:
        project = Project(id=secrets.token_hex(16), setup=setup, last_good=last_good, notice=notice)
        project = project.with_setups(self._with_series)
        with self._locked():
            self._secure_data(project.setup)
            return self._write(project)

    def read(self, project_id: str) -> Project:
        try:
            project = Project.loads(patiently(self._path(project_id).read_bytes))
        except FileNotFoundError:
            raise InputError(GONE) from None
        return project.model_copy(update={"id": project_id})

    def open(
        self, project_id: str, mend: Callable[[Project], Project] = lambda project: project
    ) -> Project:
        """Returns it mended, with its series stored and a notice that no later opening repeats.

        None of that is a change of the user's, so the revision stays.
        """
        saved = project = self.read(project_id)
        with suppress(InputError):  # a folder that cannot be written still opens
            project = mend(saved).with_setups(self._with_series)
            if project != saved or project.notice:
                with self._locked():
                    if self.read(project_id) == saved:
                        told = project.model_copy(update={"notice": None})
                        write_atomically(self._path(project_id), told.dumps())
        return project

    def all(self) -> dict[str, Project | InputError]:
        """The latest first. One that cannot be read is listed with the reason."""
        found: dict[str, Project | InputError] = {}
        for path in self._folder.glob("*.json"):
            if PROJECT_ID.fullmatch(path.stem):
                try:
                    found[path.stem] = self.read(path.stem)
                except InputError as error:
                    found[path.stem] = error
        return dict(sorted(found.items(), key=lambda item: -getattr(item[1], "saved", 0)))

    def save(self, new: Project) -> Project:
        """`new.revision` is the one that its writer last saw."""
        new = new.with_setups(self._with_series)
        with self._locked():
            old = self.read(new.id)
            if old.writer[0] == new.writer[0] and old.writer[1] >= new.writer[1]:
                return old  # overtaken on its way by a later change
            if old.writer[0] != new.writer[0] and old.revision != new.revision:
                if old.setup == new.setup:
                    return old
                raise ConflictError("This project was changed in another tab.")
            if old.sources != new.sources:
                for upload_id in old.sources:  # undo may go back to them
                    self._uploads.secure(upload_id)
                self._secure_data(new.setup, known=old.sources)
            return self._write(
                new.model_copy(
                    update={
                        "revision": old.revision,
                        "share": old.share,
                        "shared_series": old.shared_series,
                    }
                )
            )

    def rename(self, project_id: str, name: str) -> None:
        with self._locked():
            project = self.read(project_id)
            project.setup.name = project.working_setup.name = name.strip()[:300] or None
            self._write(project.model_copy(update={"writer": ("", 0)}))

    def delete(self, project_id: str) -> None:
        with self._locked():
            project = self.all().get(project_id)
            remove(self._path(project_id))
            if isinstance(project, Project):
                remove(self._link(project.share or ""))
                self._uploads.hold(project.sources)
                self._tidy(project.sources)

    def tidy(self, at_once: Iterable[str] = ()) -> None:
        """Remove files that no project needs. One that cannot be read might need any of them."""
        with self._locked():
            self._tidy(at_once)

    def _tidy(self, at_once: Iterable[str]) -> None:
        projects = list(self.all().values())
        readable = [project for project in projects if isinstance(project, Project)]
        if len(readable) == len(projects):
            needed = set().union(*(project.sources for project in readable))
            self._uploads.tidy(needed, at_once)

    def share(self, project_id: str, is_shared: bool, series: str | None) -> Project:
        """With the link that it has, a new one to this series, or none after revoking."""
        with self._locked():
            project = self.read(project_id)
            if is_shared and not project.share:
                project.share, project.shared_series = secrets.token_urlsafe(24), series
                write_atomically(self._link(project.share), project_id.encode())
            elif project.share and not is_shared:
                remove(self._link(project.share))
                project.share = None
            write_atomically(self._path(project_id), project.dumps())
            return project

    def shared(self, token: str) -> Project | None:
        with suppress(OSError, InputError):
            project = self.read(self._link(token).read_text())
            return project if project.share == token else None
        return None

    def _secure_data(self, setup: Setup, known: Collection[str] = ()) -> None:
        """A project must not look saved while its data is gone."""
        there = {each for each in setup.sources if each in known or self._uploads.secure(each)}
        for source in (*setup.older, setup.source):
            if source.id not in there:
                raise LostFileError(f"The server no longer has its data, {quoted(source.name)}.")

    def _write(self, project: Project) -> Project:
        project = project.model_copy(
            update={"revision": project.revision + 1, "saved": time.time()}
        )
        write_atomically(self._path(project.id), project.dumps())
        return project

    def _path(self, project_id: str) -> Path:
        if not PROJECT_ID.fullmatch(project_id):
            raise InputError(GONE)
        return self._folder / f"{project_id}.json"

    def _link(self, token: str) -> Path:
        return self._folder / f"{hashlib.sha256(token.encode()).hexdigest()}.link"

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with saving():
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self._folder / "lock"):
                yield
