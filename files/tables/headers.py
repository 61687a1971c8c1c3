"""Where a table with its dates in a column begins, and which rows name its columns."""

from collections import Counter

from ...model.arrays import Ints
from ..cells.kinds import cell_kind
from ..vocabulary import DATE_WORDS, mentions

MAX_HEADER_ROWS = 3
DATA = ("date", "number")


class Head:
    """The first rows of a sheet, without the blank ones."""

    def __init__(self, rows: list[tuple[str, ...]], lines: Ints) -> None:
        self.rows, self.lines = rows, lines
        self.kinds = [[cell_kind(cell) for cell in row] for row in rows]
        counts = [Counter(column) for column in zip(*self.kinds, strict=True)]
        dates = [count["date"] for count in counts]
        numbers = [count["number"] for count in counts]
        self.dated = max(dates) >= min(3, max(numbers) / 2) and max(dates) > 0
        tally = dates if self.dated else numbers
        # The anchor is the column that tells a row of data from any other row.
        self.anchor = next(n for n, count in enumerate(tally) if count >= 0.9 * max(tally))
        later = [Counter(column) for column in zip(*self.kinds[len(rows) // 2 :], strict=True)]
        self.numeric = [
            n
            for n, count in enumerate(later)
            if n != self.anchor and count["number"] > count["text"]
        ]
        self.used = sorted({self.anchor, *self.numeric})

    def locate(self) -> tuple[int | None, int]:
        """The header's last row, if there is a header, and the first row of data."""
        runs: list[tuple[int | None, list[int]]] = [(None, [])]
        for row in range(len(self.rows)):
            last = runs[-1][0]
            if self._is_data(row):
                runs[-1][1].append(row)
            elif self._is_labels(row) and (last is None or self.rows[row] != self.rows[last]):
                runs.append((row, []))
        enough = min(5, max(len(data) for _, data in runs))
        if not enough:
            return 0, 1
        header, data = next(
            (header, data)
            for header, data in runs
            if len(data) >= enough or (header is not None and any(map(self._is_complete, data)))
        )
        if header is None:
            above = data[0] - 1
            # Columns may be named by numbers, such as stores 101 and 102.
            if above >= 0 and self._fills(above) and self.kinds[above][self.anchor] != "missing":
                return above, data[0]
            return None, data[0]
        header = self._skip_subtitles(header)
        if self._is_description(header, data[0]):
            return None, data[0]
        return header, header + 1

    def names(self, header: int) -> tuple[int, list[str]]:
        """The header's first row, and the names that its rows make together."""
        top = header
        names = list(self.rows[header])
        while top > max(0, header + 1 - MAX_HEADER_ROWS) and self._continues(top - 1, names):
            top -= 1
            upper = self._spread_over_merged(self.rows[top], names)
            names = [f"{a} {b}".strip() if a != b else a for a, b in zip(upper, names, strict=True)]
        names[0] = names[0].removeprefix("# ")
        return top, names

    def _is_data(self, row: int) -> bool:
        kinds = self.kinds[row]
        others = [kinds[n] for n in self.numeric]
        all_words = "text" in others and "number" not in others
        return kinds[self.anchor] == "date" or (
            kinds[self.anchor] == "number" and not (all_words and row == 0)
        )

    def _is_complete(self, row: int) -> bool:
        kinds = self.kinds[row]
        return kinds[self.anchor] == "date" and all(kinds[n] == "number" for n in self.numeric)

    def _is_labels(self, row: int) -> bool:
        kinds = self.kinds[row]
        others = [kinds[n] for n in self.numeric]
        if kinds[self.anchor] in DATA:
            return False
        # Under "Date", a row of words is more likely a bad first row than another header.
        under_header = row > 0 and self._names_dates(row - 1)
        if self._names_dates(row) and not under_header:
            return True
        if not others:
            return kinds[self.anchor] == "text" and not under_header
        return others.count("text") > others.count("number") or (
            self._fills(row) and set(others) == {"missing"} and row == 0  # a column named x
        )

    def _names_dates(self, row: int) -> bool:
        label = self.rows[row][self.anchor]
        return len(label) < 12 and mentions(label, DATE_WORDS)

    def _fills(self, row: int) -> bool:
        cells = self.rows[row]
        return 2 * sum(bool(cells[n]) for n in self.numeric) >= max(1, len(self.numeric))

    def _skip_subtitles(self, header: int) -> int:
        """A comment under the header is not the header."""
        row = header
        while row > 0 and self.rows[row][0].startswith("#") and not self._fills(row):
            row -= 1
        return row if self._is_labels(row) else header

    def _is_description(self, header: int, first_data: int) -> bool:
        """A list of properties that runs straight into the data names no columns."""
        if header + 1 == first_data and self._fills(header):
            return False
        label = self.rows[header][self.anchor]
        return header >= MAX_HEADER_ROWS and not mentions(label, DATE_WORDS)

    def _continues(self, row: int, names: list[str]) -> bool:
        """Whether `row` belongs to the header below it, and is not a title."""
        cells = self.rows[row]
        if self.lines[row] + 1 != self.lines[row + 1] or not any(cells[1:]):
            return False
        if cells[0].startswith("#") or cells[0].endswith(":"):
            return False
        labels = [names[n] for n in self.used]
        if not all(labels) or len(set(labels)) < len(labels):
            return any(cells[n] for n in self.used)
        named_below = mentions(names[self.anchor], DATE_WORDS)
        if self._names_dates(row) and self._fills(row) and not named_below:
            return True  # the row below holds units
        # Rows of tickers or regions, between the names and the label of the dates.
        return not named_below and len(set(labels)) > 1 and not cells[self.anchor]

    @staticmethod
    def _spread_over_merged(upper: tuple[str, ...], lower: list[str]) -> list[str]:
        """A merged cell holds its text only in its first column."""
        spread = list(upper)
        for n in range(2, len(spread)):
            if not spread[n] and lower[n]:
                spread[n] = spread[n - 1]
        return spread
