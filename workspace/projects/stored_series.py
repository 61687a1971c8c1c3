"""A reading as bytes: a zip of JSON and Parquet, which is the same for the same reading."""

import io
import json
import zipfile
import zlib
from dataclasses import fields
from typing import Any, get_type_hints

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import TypeAdapter

from ...files import Reading
from ...files.limits import check_shape, check_unpacked_size
from ...model.errors import InputError
from ...model.forecast.storage import check_format

FORMAT = "forecastle-series"
VERSION = 1
FACTS = "reading.json"
TYPES = get_type_hints(Reading)
TABLES = [field.name for field in fields(Reading) if TYPES[field.name] is pd.DataFrame]
OTHERS = [field.name for field in fields(Reading) if field.name not in TABLES]
ADAPTERS: dict[str, TypeAdapter[Any]] = {name: TypeAdapter(TYPES[name]) for name in OTHERS}
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError)


def dumps(reading: Reading) -> bytes:
    facts: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    for name, adapter in ADAPTERS.items():
        value = getattr(reading, name)
        facts[name] = adapter.dump_python(value, mode="json", exclude_defaults=True, warnings=False)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        # A bare ZipInfo has a fixed date, where a name would get the time of writing.
        archive.writestr(zipfile.ZipInfo(FACTS), json.dumps(facts))
        for name in TABLES:
            archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), _parquet(getattr(reading, name)))
    return out.getvalue()


def loads(data: bytes) -> Reading | None:
    """Returns None if it is damaged. One that is too large, or too new, is refused."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(sum(entry.file_size for entry in archive.infolist()))
            facts = json.loads(archive.read(FACTS))
            check_format(facts, FORMAT, VERSION, "series")
            parts = {name: _frame(archive.read(f"{name}.parquet")) for name in TABLES}
        for name in ADAPTERS.keys() & facts.keys():
            parts[name] = ADAPTERS[name].validate_python(facts[name])
        reading = Reading(**parts)  # type: ignore[arg-type]
    except InputError:
        raise
    except (*ZIP_FAULTS, pa.ArrowException, TypeError):
        return None
    first_columns = [(name, dtype.kind) for name, dtype in reading.frame.dtypes.items()][:2]
    return reading if first_columns == [("ds", "M"), ("y", "f")] else None


def _parquet(frame: pd.DataFrame) -> bytes:
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    out = io.BytesIO()
    pq.write_table(table, out, compression="zstd")
    return out.getvalue()


def _frame(data: bytes) -> pd.DataFrame:
    file = pq.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    check_shape(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    check_unpacked_size(sum(group.total_byte_size for group in groups))
    frame: pd.DataFrame = file.read().to_pandas(ignore_metadata=True)
    return frame
