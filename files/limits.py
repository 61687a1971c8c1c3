"""The sizes beyond which a file is refused."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..model.errors import InputError
from ..model.numbers import integer

MAX_FILE_BYTES = 100 * 1024**2
MAX_UNPACKED_BYTES = 1024**3
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
# Short rows are padded, so a small file could otherwise ask for rows times columns of memory.
MAX_CELLS = 100_000_000
ROOM = 10
_room = ContextVar("room", default=1)


@contextmanager
def with_more_room() -> Iterator[None]:
    """Ten times the bytes and rows, for the command line, whose memory is its user's own."""
    token = _room.set(ROOM)
    try:
        yield
    finally:
        _room.reset(token)


def check_file_size(size: int) -> None:
    if size > (limit := MAX_FILE_BYTES * _room.get()):
        raise InputError(
            f"The file is larger than {integer(limit // 2**20)} MB: export fewer rows or columns."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError("The file unpacks to more than 1 GB: export fewer rows or columns.")


def check_shape(rows: int, columns: int = 1) -> None:
    for count, limit, unit in (
        (rows - 1, MAX_ROWS * _room.get(), "rows"),  # the header is free
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The table has more than {integer(limit)} {unit}: export a smaller part."
            )
