"""Text to cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Ints
from ...model.errors import InputError
from ...model.wording import quoted
from ..cells.grid import PADDING, Cells, Grid, as_cells, matching
from ..cells.kinds import cell_kind
from ..limits import check_shape
from ..options import Question

# On a tie the earlier wins: commas and spaces are the likeliest to occur inside a cell.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
ONE_COLUMN = "none"
CHARACTERS = SEPARATORS | {ONE_COLUMN: "\x1f", "\\t": "\t"}
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# A lone column of dates may hold other spaces and commas, as in "Jan 14, 2020".
SEVERAL_CELLS = re.compile(r"[;|\t]|,(?! \d{4}| \D)|^[\d ]+ \d+$")
BATCH_ROWS, BATCH_CHARACTERS = 50_000, 2_000_000


def split_text(text: str, separator: str | None) -> tuple[Grid, str]:
    """The cells, and the name of the separator."""
    if declared := SEPARATOR_LINE.match(text):
        text = text[declared.end() - 1 :]
        separator = separator or declared[1]
    lines = _lines(text)
    separator = separator or _guess_separator(lines)
    character = CHARACTERS.get(separator, separator)
    if len(character) != 1 or character in '"\r\n':
        raise Question(
            f"{quoted(separator)} cannot be a separator: give one character or its name.",
            "separator",
            [(name, name.capitalize()) for name in SEPARATORS],
        )
    if character == " ":
        lines = pc.replace_substring_regex(pc.utf8_trim(lines, PADDING), r"[ \t]+", " ")
        lines = pc.replace_substring_regex(lines, "^# ", "")  # a header is often a comment
    grid = _split_plain(lines, character) or _split_quoted(lines, character)
    return grid, next((name for name, c in CHARACTERS.items() if c == character), character)


def _lines(text: str) -> Cells:
    """In pieces, since each step of the way makes a copy."""
    end = len(text)
    while end and text[end - 1] == "\n":
        end -= 1
    check_shape(text.count("\n", 0, end) + 1)
    pieces, start = [], 0
    while start <= end:
        stop = found if (found := text.find("\n", start + BATCH_CHARACTERS, end)) >= 0 else end
        pieces.append(pc.split_pattern(pa.array([text[start:stop]], pa.string()), "\n").flatten())
        start = stop + 1
    return pa.chunked_array(pieces)


def _guess_separator(lines: Cells) -> str:
    middle = max(len(lines) // 2, 60)
    sample = lines[:60].to_pylist() + lines[middle : middle + 60].to_pylist()
    sample = [line[:2000] for line in sample if line.strip()]
    sample = [line for line in sample if not line.startswith("#")] or sample
    whole = [line.strip('" ') for line in sample if not SEVERAL_CELLS.search(line)]
    if sum(cell_kind(line) == "date" for line in whole) >= 0.6 * len(sample):
        return ONE_COLUMN
    scores = {name: _fit(sample, character) for name, character in SEPARATORS.items()}
    scores["space"] /= 3
    return max(scores, key=scores.__getitem__) if any(scores.values()) else "comma"


def _fit(sample: list[str], character: str) -> float:
    """A good separator gives rows of one width, with a whole date or number in each."""
    rows = [_split_line(line.strip(" "), character) for line in sample]
    rows = [row for row in rows if len(row) > 1]
    if not rows:
        return 0
    kinds = [{cell_kind(cell.strip()) for cell in row[:30]} for row in rows]
    same_width = Counter(map(len, rows)).most_common(1)[0][1]
    return same_width + sum(2 * ("date" in row) + ("number" in row) for row in kinds)


def _split_line(line: str, character: str) -> list[str]:
    return next(csv.reader([line], delimiter=character, skipinitialspace=True), [])


def _split_plain(lines: Cells, character: str) -> Grid | None:
    """The fast way, which holds when no quotes hide a separator, a line break or a quote."""
    widths = np.asarray(pc.count_substring(lines, character), dtype=np.int64) + 1
    has_quotes = pc.any(pc.match_substring(lines, '"')).as_py()
    if has_quotes:
        escaped = f"\\x{{{ord(character):x}}}"
        cell = f'(?:"[^"{escaped}]*"|[^"{escaped}]*)'
        if not matching(lines, f"^{cell}(?:{escaped}{cell})*$").all():
            return None
    check_shape(len(widths), int(widths.max()))
    pieces = (pc.split_pattern(piece, character) for piece in lines.chunks)
    batches = (
        (pc.utf8_trim(each.flatten(), '"') if has_quotes else each.flatten(), len(each))
        for each in pieces
    )
    return _pad(batches, widths, np.arange(1, len(widths) + 1))


def _split_quoted(lines: Cells, character: str) -> Grid:
    try:
        return _collect(_records(lines, character))
    except csv.Error:
        pass
    # A stray quote would swallow the lines after it, so each line stands alone.
    try:
        return _collect((n, _split_line(line, character)) for n, line in enumerate(_each(lines), 1))
    except csv.Error:
        raise InputError("The file has a cell too long for a table: export it again.") from None


def _each(lines: Cells) -> Iterator[str]:
    for start in range(0, len(lines), BATCH_ROWS):
        yield from lines[start : start + BATCH_ROWS].to_pylist()


def _records(lines: Cells, character: str) -> Iterator[tuple[int, list[str]]]:
    ended = (line + "\n" for line in _each(lines))
    reader = csv.reader(ended, delimiter=character, skipinitialspace=True, strict=True)
    line = 1
    for row in reader:
        yield line, row
        line = reader.line_num + 1


def _collect(records: Iterator[tuple[int, list[str]]]) -> Grid:
    batches: list[tuple[Cells, int]] = []
    widths: list[int] = []
    lines = []
    while True:
        cells: list[str] = []
        before = len(widths)
        for line, row in itertools.islice(records, BATCH_ROWS):
            cells += row or [""]
            widths.append(len(row) or 1)
            lines.append(line)
        if not cells:
            return _pad(batches, np.array(widths), np.array(lines))
        check_shape(len(widths), max(widths[-BATCH_ROWS:]))
        batches.append((pa.array(cells, pa.string()), len(widths) - before))


def _pad(batches: Iterable[tuple[Cells, int]], widths: Ints, lines: Ints) -> Grid:
    """A batch has the cells of so many rows, one row after the other."""
    check_shape(len(widths), int(widths.max()))
    pieces: list[list[Cells]] = [[] for _ in range(widths.max())]
    first = 0
    for cells, count in batches:
        own, first = widths[first : first + count], first + count
        starts = np.cumsum(own) - own
        for position, column in enumerate(pieces):
            taken = cells.take(pa.array(starts + position, mask=own <= position))
            column.append(as_cells(taken.fill_null("")))
    columns = [pa.concat_arrays(pieces.pop(0)) for _ in range(len(pieces))]
    return Grid(columns, lines, widths)
