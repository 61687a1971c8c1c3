"""A project as one portable file: a zip of its JSON and its data. Nothing in it is ever run."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress

from ...files.limits import MAX_UNPACKED_BYTES, check_file_size
from ...files.prophet_model import is_prophet_model, read_prophet_model
from ...model.errors import InputError
from ...model.wording import quoted
from .losses import sound_file, without_lost
from .setup import Setup, Source
from .store import DAMAGED, Project
from .stored_series import ZIP_FAULTS
from .uploads import id_of

EXTENSION, MANIFEST = ".forecastle", "forecastle-project.json"


def is_project_file(name: str, data: bytes) -> bool:
    """A model that Prophet saved counts as one, since it too has both data and settings."""
    is_zip = data.startswith(b"PK") and MANIFEST.encode() in data[:100]
    return name.lower().endswith(EXTENSION) or is_zip or is_prophet_model(data)


def pack(setup: Setup, read: Callable[[str], bytes], last_good: Setup | None = None) -> bytes:
    """`last_good` is for a setup with a fault, which then opens with a forecast to mend it by.

    A lost file that the project can do without is left out, and is named when this is opened.
    """
    project = Project(setup=setup, last_good=last_good)
    data_files = {source.id: source for source in _data_files(project)}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, project.dumps(include={"setup", "last_good"}))
        for file_id in sorted(project.sources):
            if (content := sound_file(read, file_id)) is not None:
                archive.writestr(f"data/{file_id}", content)
            elif file_id in data_files:
                raise InputError(
                    f"The project's data, {quoted(data_files[file_id].name)}, is damaged or "
                    "missing: choose the file again with “Update with newer data”."
                )
        _check_size(archive)
    return out.getvalue()


def unpack(data: bytes, name: str = "") -> tuple[Project, dict[str, bytes]]:
    """Returns the project, and its files by id. Its notice names any that it has lost."""
    if is_prophet_model(data):
        return _from_prophet(data, name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(archive)
            check_file_size(archive.getinfo(MANIFEST).file_size)
            project = Project.loads(archive.read(MANIFEST))
            files = _sound_files(archive, project.sources)
    except InputError:
        raise
    except ZIP_FAULTS:
        raise InputError(DAMAGED) from None
    for source in _data_files(project):
        if source.id not in files:
            raise InputError(
                f"The project's data, {quoted(source.name)}, is damaged or missing: open another "
                "copy of the project."
            )
    return without_lost(project, project.sources - files.keys()), files


def _data_files(project: Project) -> list[Source]:
    setups = (project.setup, project.working_setup)
    return [source for setup in setups for source in (*setup.older, setup.source)]


def _sound_files(archive: zipfile.ZipFile, file_ids: set[str]) -> dict[str, bytes]:
    files = {}
    for file_id in file_ids:
        with suppress(*ZIP_FAULTS):
            content = archive.read(f"data/{file_id}")
            if id_of(content) == file_id:
                files[file_id] = content
    return files


def _check_size(archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            "The project's data and versions come to more than 1 GB, which is the limit: remove "
            "some versions, or use a smaller file."
        )


def _from_prophet(data: bytes, name: str) -> tuple[Project, dict[str, bytes]]:
    model = read_prophet_model(data)
    table = model.history.to_csv(index=False).encode()
    source = Source(id=id_of(table), name=name)
    setup = Setup(source=source, spec=model.spec, reading=model.reading)
    return Project(setup=setup, notice=" ".join(model.notes)), {id_of(table): table}
