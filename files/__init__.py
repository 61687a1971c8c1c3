"""Tables in, exports out."""

from .limits import MAX_FILE_BYTES
from .options import Question, ReadOptions
from .read import read_columns, read_series
from .report import ColumnInfo, Preview, Reading
from .write.csv_writer import to_csv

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
