"""Tables in, exports out."""

from .csv_writer import to_csv
from .limits import MAX_FILE_BYTES
from .options import Question, ReadOptions
from .read import read_columns, read_series
from .report import ColumnInfo, Preview, Reading

__all__ = [
    "MAX_FILE_BYTES",
    "ColumnInfo",
    "Preview",
    "Question",
    "ReadOptions",
    "Reading",
    "read_columns",
    "read_series",
    "to_csv",
]
