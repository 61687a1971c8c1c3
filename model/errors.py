"""The one error that users see."""


class InputError(ValueError):
    """Bad data or settings, told in a plain sentence that names the cause and the next step.

    `field` is the path of the setting at fault (`cap`, `events.2.name`), where there is one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
