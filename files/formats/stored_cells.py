"""What workbooks and Parquet files share, whose cells are stored with a type."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import python_calamine as calamine

from ...model.errors import InputError

# A stored 1.234 is written 1.2340, so that it cannot pass for a number in the thousands.
LOOKS_GROUPED = re.compile(r"^(-?[1-9]\d{0,2}\.\d{3})$")
DAMAGE = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError)


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except calamine.PasswordError:
        raise InputError("The workbook has a password: save a copy without one.") from None
    except (*DAMAGE, RuntimeError, OverflowError, pa.ArrowException):
        raise InputError("The file is damaged or is not a table: export it again.") from None
