"""The command line's input and output: files, standard streams and progress."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import MAX_FILE_BYTES, to_csv
from ..files.limits import ROOM
from ..files.write.forecast_table import to_parquet
from ..model import InputError
from .runtime.disk import replace_file
from .runtime.local_runner import Arrivals


def tell(line: str) -> None:
    # A file's text must not steer the terminal.
    print("".join(c if c.isprintable() else " " for c in line), file=sys.stderr)


def read_bytes(file: str) -> bytes:
    try:
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            return stream.read(ROOM * MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None


def read_json(file: str) -> Any:
    try:
        return json.loads(read_bytes(file))
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file} is not JSON ({error}): correct it.") from None


def with_progress(results: Arrivals, doing: str, total: int) -> Arrivals:
    from rich.console import Console
    from rich.progress import track

    return track(results, doing, total=total, console=Console(stderr=True))


def write_table(table: pd.DataFrame, out: Path | None) -> None:
    write(to_parquet(table) if out and out.suffix.lower() == ".parquet" else to_csv(table), out)


def write(data: bytes, out: Path | None) -> None:
    if out is None:
        try:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            # Python flushes once more as it exits, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    try:
        if out.is_file():  # a full disk must not cost the file that was there
            mode = out.stat().st_mode
            replace_file(out.resolve(), data)
            out.chmod(mode)
        else:
            out.write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from None
