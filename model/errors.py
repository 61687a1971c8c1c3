"""The errors that users see."""

from typing import Literal


class InputError(ValueError):
    """Bad data or settings, told in a plain sentence that names the cause and the next step.

    `field` is the path of the setting at fault (`cap`, `events.2.name`), where there is one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class MissingValuesError(InputError):
    """A column that the model reads is empty on some dates. A `Fill` of `remedy` settles it."""

    def __init__(self, message: str, column: str, remedy: Literal["future", "gaps"]) -> None:
        super().__init__(message, "fills")
        self.column = column
        self.remedy = remedy

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return type(self), (str(self), self.column, self.remedy)
