"""A project as one portable file: a zip of its JSON and its data. Nothing in it is ever run."""

import io
import zipfile
import zlib
from collections.abc import Callable

from ...files.limits import check_file_size, check_unpacked_size
from ...files.prophet_model import is_prophet_model, read_prophet_model
from ...model.errors import InputError
from .setup import Setup, Source
from .store import DAMAGED, Project
from .uploads import id_of

EXTENSION, MANIFEST = ".forecastle", "forecastle-project.json"


def is_project_file(name: str, data: bytes) -> bool:
    """A model that Prophet saved counts as one, since it too has both data and settings."""
    is_zip = data.startswith(b"PK") and MANIFEST.encode() in data[:100]
    return name.lower().endswith(EXTENSION) or is_zip or is_prophet_model(data)


def pack(setup: Setup, read: Callable[[str], bytes], last_good: Setup | None = None) -> bytes:
    """`last_good` is for a setup with a fault, which then opens with a forecast to mend it by."""
    out, project = io.BytesIO(), Project(setup=setup, last_good=last_good)
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, project.dumps(include={"setup", "last_good"}))
        for source in sorted(project.sources):
            archive.writestr(f"data/{source}", read(source))
    return out.getvalue()


def unpack(data: bytes, name: str = "") -> tuple[Project, dict[str, bytes]]:
    """The project, and its files by id."""
    if is_prophet_model(data):
        return _from_prophet(data, name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = [entry.file_size for entry in archive.infolist()]
            check_file_size(max(sizes, default=0))
            check_unpacked_size(sum(sizes))
            project = Project.loads(archive.read(MANIFEST))
            files = {source: archive.read(f"data/{source}") for source in project.sources}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError):
        raise InputError(DAMAGED) from None
    if any(id_of(content) != source for source, content in files.items()):
        raise InputError(DAMAGED)
    return project, files


def _from_prophet(data: bytes, name: str) -> tuple[Project, dict[str, bytes]]:
    model = read_prophet_model(data)
    table = model.history.to_csv(index=False).encode()
    source = Source(id=id_of(table), name=name)
    setup = Setup(source=source, spec=model.spec, reading=model.reading)
    return Project(setup=setup, notice=" ".join(model.notes)), {id_of(table): table}
