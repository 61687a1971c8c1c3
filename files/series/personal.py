"""Columns that may hold people's names or addresses. Notes are shared, so they quote none."""

from collections.abc import Iterable

from ...model.wording import listed, quoted
from ..tables.columns import Column
from ..vocabulary import PERSONAL_WORDS, THING_WORDS, mentions

# A store or a product comes again on many rows. Most customers come once or twice.
LEAST_ROWS_OF_A_LABEL = 10
FEW_LABELS = 20


def is_personal(column: Column) -> bool:
    """Judges by the header, and for other languages by how seldom a label comes again."""
    if mentions(column.name, PERSONAL_WORDS) and not mentions(column.name, THING_WORDS):
        return True
    if any("@" in cell for cell in column.sample):
        return True
    labels = len(column.distinct)
    return labels > FEW_LABELS and len(column.cells) < LEAST_ROWS_OF_A_LABEL * labels


def in_brackets(labels: Iterable[str], columns: Iterable[Column]) -> str:
    """Returns a few of these labels for a note, or nothing if they may be personal."""
    if any(map(is_personal, columns)):
        return ""
    return f" ({listed((quoted(label) if label else 'the blank' for label in labels), 3)})"
