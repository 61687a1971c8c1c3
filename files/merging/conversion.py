"""How a newer file was made to fit the data before it. A project stores this with the file."""

import math
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ...model.errors import InputError
from ...model.wording import quoted

FIELD = "convert"  # of the questions that a conversion answers


class Conversion(BaseModel):
    """Every file that has passed the checks has one, which is empty if the file fitted."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    dates: Literal["earlier", "later", "keep-dates"] | None = None
    combine: Literal["sum", "mean"] | None = None
    values: tuple[str, ...] = ()  # the columns that are added up whatever their names
    factor: float | None = Field(None, gt=0, allow_inf_nan=False)  # 1 takes the figures as they are
    columns: tuple[str, ...] = ()  # those that the factor is for
    renamed: tuple[tuple[str, str], ...] = ()  # headers that differ from the old ones by a unit

    @classmethod
    def of(cls, words: Iterable[str]) -> "Conversion":
        """Reads the user's answers, as --convert takes them."""
        said: dict[str, Any] = {}
        for word in words:
            if word in ("earlier", "later", "keep-dates"):
                said["dates"] = word
            elif word in ("sum", "mean"):
                said["combine"] = word
            else:
                said["factor"] = _factor_in(word)
        return cls(**said)

    @property
    def date_words(self) -> set[str]:
        return {word for word in (self.dates, self.combine) if word}

    @property
    def moves_dates(self) -> bool:
        return bool(self.date_words - {"keep-dates"})

    @property
    def changes_rows(self) -> bool:
        return self.moves_dates or self.factor is not None or bool(self.renamed)


def _factor_in(word: str) -> float:
    try:
        factor = float(word)
    except ValueError:
        factor = math.nan
    if not 1e-15 <= factor <= 1e15:
        raise InputError(
            f"{quoted(word)} is no conversion: give earlier, later, sum, mean, keep-dates, "
            "or a positive number to multiply by.",
            FIELD,
        )
    return factor
