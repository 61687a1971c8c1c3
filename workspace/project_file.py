"""A project as one portable file: a zip of its JSON and its data. Nothing in it is ever run."""

import io
import zipfile
import zlib
from collections.abc import Callable

from ..files.limits import check_file_size, check_unpacked_size
from ..model.errors import InputError
from .projects import DAMAGED, Project
from .setup import Setup
from .uploads import id_of

EXTENSION, MANIFEST = ".forecastle", "forecastle-project.json"


def is_project_file(name: str, data: bytes) -> bool:
    is_zip = data.startswith(b"PK")
    return name.lower().endswith(EXTENSION) or (is_zip and MANIFEST.encode() in data[:100])


def pack(setup: Setup, read: Callable[[str], bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, Project(setup=setup).dumps(include={"setup"}))
        for source in sorted(setup.sources):
            archive.writestr(f"data/{source}", read(source))
    return out.getvalue()


def unpack(data: bytes) -> tuple[Setup, dict[str, bytes]]:
    """The setup, and its files by id."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = [entry.file_size for entry in archive.infolist()]
            check_file_size(max(sizes, default=0))
            check_unpacked_size(sum(sizes))
            setup = Project.loads(archive.read(MANIFEST)).setup
            files = {source: archive.read(f"data/{source}") for source in setup.sources}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError):
        raise InputError(DAMAGED) from None
    if any(id_of(content) != source for source, content in files.items()):
        raise InputError(DAMAGED)
    return setup, files
