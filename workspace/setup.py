"""All that a user has chosen. The browser holds it, and everything shown follows from it."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..files import ReadOptions
from ..model.errors import InputError
from ..model.settings import Slider


class Source(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str
    name: str


class Backtesting(BaseModel):
    horizon: int | str | None = Field(
        None, title="Horizon", description="How far each fold forecasts, as in 12 or 90 days."
    )
    period: int | str | None = Field(
        None, title="Step", description="The time from one fold's cutoff to the next."
    )
    initial: int | str | None = Field(
        None, title="First history", description="How much history the first fold learns from."
    )
    cutoffs: list[Any] | None = Field(
        None, title="Or these cutoffs", description="Dates to forecast from, between commas."
    )
    metric: str = Field("wape", title="Measure", description="How the errors are summed up.")
    grid: dict[str, list[Any]] = Field(
        {},
        title="Values to try",
        description="Values between commas, or empty to leave it as it is.",
    )


class Auto(BaseModel):
    """What Auto chose and for which reading. With no reading, it is asked to replace `spec`."""

    spec: dict[str, Any] = {}
    reading: dict[str, Any] | None = None
    why: str = ""


class Setup(BaseModel):
    """`reading` and `spec` stay as they were typed, so that a faulty value can be shown back."""

    source: Source
    reading: dict[str, Any] = {}
    spec: dict[str, Any] = {}
    horizon: Annotated[int | float | str | None, Slider(0, 365)] = Field(
        None, title="Forecast ahead", description="How many periods after the last actual."
    )
    auto: Auto | None = None
    backtest: Backtesting = Backtesting()
    headline: Literal["total", "average"] | None = Field(
        None,
        title="Headline",
        description="A total suits sales and counts. An average suits prices and levels.",
    )

    @property
    def has_autos_spec(self) -> bool:
        def in_effect(spec: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in spec.items() if value != []}

        return self.auto is not None and in_effect(self.auto.spec) == in_effect(self.spec)

    @property
    def awaits_auto(self) -> bool:
        """Auto follows a change of series, and never overwrites a setting of the user's."""
        return self.auto is not None and self.has_autos_spec and self.auto.reading != self.reading

    def read_options(self) -> ReadOptions:
        try:
            return ReadOptions.model_validate(self.reading)
        except ValidationError as invalid:
            fault = invalid.errors()[0]
            name = str(fault["loc"][0])
            title = getattr(ReadOptions.model_fields.get(name), "title", name)
            advice = "write it like 2024-01-31" if name in ("start", "end") else "correct it"
            raise InputError(f"{title} cannot be “{fault['input']}”: {advice}.", name) from None
