"""What a user can tell the reader, and how the reader asks."""

import datetime
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..model.errors import InputError

Layout = Literal["rows", "wide", "grid", "columns"]
DateOrder = Literal["day-first", "month-first", "year-first"]
Decimal = Literal["point", "comma"]
Combine = Literal["sum", "mean", "count", "keep"]
Period = Literal["hour", "day", "week", "month", "quarter", "year"]
EVERY_SHEET = "*"
RULES = 3  # the latest; `rules.py` says what the earlier ones lack


class ReadOptions(BaseModel):
    """Overrides for the reader's guesses. A field left empty is guessed from the file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sheet: str | None = Field(
        None, title="Sheet", description="The sheet or file to read, or * to join those alike."
    )
    encoding: str | None = Field(
        None,
        title="Text encoding",
        description="Set this if accents look wrong: utf-8, cp1252, cp1250, shift_jis and so on.",
    )
    separator: str | None = Field(
        None,
        title="Separator",
        description="What stands between cells: comma, semicolon, tab, space or any one character.",
    )
    cells: str | None = Field(
        None,
        title="Cells",
        description="Read only this range, such as B4:F40, or B4:F for every row from there down.",
    )
    header_row: int | None = Field(
        None,
        ge=0,
        title="Header row",
        description="The number of the line that names the columns, or 0 if there is none.",
    )
    layout: Layout | None = Field(
        None,
        title="Layout",
        description="Dates run down a column (rows), along the header (wide), "
        "or both ways, such as years by months (grid). Or each column is a series (columns).",
    )
    date: tuple[str, ...] = Field(
        (),
        title="Date column",
        description="The column of dates, or its parts, such as year and month, or date and time.",
    )
    date_order: DateOrder | None = Field(
        None,
        title="Date order",
        description="Whether 03/04/05 begins with the day, the month or the year.",
    )
    value: str | None = Field(
        None, title="Value column", description="The column of numbers to forecast."
    )
    decimal: Decimal | None = Field(
        None,
        title="Decimal mark",
        description="Whether numbers are written 1,234.5 (point) or 1.234,5 (comma).",
    )
    placeholders: Literal["missing", "keep"] | None = Field(
        None,
        title="Placeholders",
        description="Whether codes such as -999 stand for missing values or are real numbers.",
    )
    by: str | None = Field(
        None,
        title="Series column",
        description="Make one series for each value of this column, such as each store.",
    )
    filters: tuple[tuple[str, tuple[str, ...]], ...] = Field(
        (), title="Filters", description="Keep only the rows with these values in a column."
    )
    combine: Combine | None = Field(
        None,
        title="Combine rows",
        description="Sum, average or count the rows that share a date or period, or keep them all.",
    )
    period: Period | None = Field(
        None,
        title="Period",
        description="Group the rows into longer periods. Weeks begin on Monday.",
    )
    absent: Literal["gaps", "zeros"] | None = Field(
        None,
        title="Absent dates",
        description="Whether a date with no row is unknown (gaps) or had nothing (zeros).",
    )
    start: datetime.date | None = Field(
        None, title="From", description="Leave out the rows before this day."
    )
    end: datetime.date | None = Field(
        None, title="Until", description="Leave out the rows after this day."
    )
    year_start: int | None = Field(
        None,
        ge=1,
        le=12,
        title="The year begins in",
        description="The first month of a financial year, for labels such as FY24 P03.",
    )
    rules: int | None = Field(
        None,
        ge=1,
        le=RULES,
        title="Reading rules",
        description="A project keeps the rules that its file was read by when it was saved.",
    )

    @model_validator(mode="before")
    @classmethod
    def _with_the_ranges_sheet(cls, given: Any) -> Any:
        """A range may name its sheet as a formula does: Sales!B4:F40."""
        cells = given.get("cells") if isinstance(given, dict) else None
        if not isinstance(cells, str) or "!" not in cells:
            return given
        sheet, _, cells = cells.rpartition("!")
        if sheet.startswith("'") and sheet.endswith("'"):
            sheet = sheet[1:-1]
        return given | {"sheet": sheet, "cells": cells}

    @property
    def is_current(self) -> bool:
        """Whether the latest rules apply."""
        return self.rules in (None, RULES)


class Question(InputError):  # noqa: N818
    """The file leaves a choice open. Each choice is a value for `field`, and its label."""

    def __init__(
        self, message: str, field: str | None = None, choices: Iterable[tuple[Any, str]] = ()
    ) -> None:
        super().__init__(message, field)
        self.choices = tuple(choices)
