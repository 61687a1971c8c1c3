"""Several files as one: a zip, which is also how files that are opened together are kept."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import PurePosixPath

from ...model.wording import counted
from ..limits import check_file_size, check_shape
from .stored_cells import plain_errors

DOCUMENT_PARTS = ("[Content_Types].xml", "content.xml")


def bundle(files: Sequence[tuple[str, bytes]]) -> tuple[str, bytes]:
    """A name and the contents for these files together. The same files give the same bytes."""
    if len(files) == 1:
        return files[0]
    out, ordered = io.BytesIO(), sorted(files)
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in ordered:
            while name in archive.namelist():
                name += " (again)"
            archive.writestr(zipfile.ZipInfo(name), data)
    return f"{ordered[0][0]} and {counted(len(files) - 1, 'other file')}", out.getvalue()


def members(data: bytes) -> dict[str, bytes] | None:
    """The files in it by name, or None if it is a workbook, a document or no zip at all."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    with plain_errors(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(
            name in DOCUMENT_PARTS or name.startswith(("xl/", "word/"))
            for name in archive.namelist()
        ):
            return None
        entries = [
            entry
            for entry in archive.infolist()
            if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith(".")
        ]
        check_file_size(sum(entry.file_size for entry in entries))
        check_shape(1, len(entries))
        return {entry.filename: archive.read(entry) for entry in entries}
