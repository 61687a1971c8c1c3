"""All that a user has chosen. The browser holds it, and everything shown follows from it.

Projects store it, so a change here is a change to their format: see docs/file-formats.md.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...files import ReadOptions
from ...files.merging.conversion import Conversion
from ...model.auto.news import news
from ...model.auto.said import SHARED_LISTS, Settings, anchored, combined, spoken, statements_in
from ...model.auto.suggestion import Suggestion
from ...model.errors import InputError
from ...model.planning.periods import Period
from ...model.planning.totals import Measure
from ...model.spec.fields import Slider
from ...model.spec.parsing import parse_spec
from ...model.spec.spec import Spec
from ...model.wording import counted

MAX_SCENARIOS, MAX_OLDER_FILES, MAX_VERSIONS = 20, 500, 120
SAYABLE = "auto"  # as a horizon: the usual one, rounded to what a person would say
Short = Annotated[str, Field(max_length=300)]
Ids = Annotated[dict[str, str], Field(min_length=1)]  # a series' label in each id column
Headline = Literal["total", "average", "latest"]
Horizon = int | float | str | None


class Source(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: Short
    name: str
    reading: ReadOptions | None = None  # how an older file is written
    conversion: Conversion | None = None  # how a newer file was made to fit those before it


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


class Grounds(BaseModel):
    """All that Auto's choices depend on."""

    files: list[str] = []
    reading: dict[str, Any] = {}
    rereads: int = 0
    budget_column: str | None = None
    statements: dict[str, Any] = {}


class Auto(BaseModel):
    """What Auto chose, and on what grounds. Without any, it has yet to choose."""

    choices: dict[str, Any] = {}
    grounds: Grounds | None = None
    why: str = ""
    news: str = ""  # what it changed when it last chose again


class Choices(BaseModel):
    """What a scenario holds of a series that was not on screen."""

    name: str
    spec: dict[str, Any] | None = None
    auto: Auto | None = None
    levers: list[dict[str, Any]] = []
    turns: dict[str, int] = {}


class Rest(BaseModel):
    """The rest of a tree, as it was when a scenario was pinned on `series`."""

    series: str | None = None
    turns: dict[str, int] = {}
    shelved: list[Choices] = []


class Scenario(BaseModel):
    name: Short
    rest: Rest | None = None
    spec: dict[str, Any] = {}
    auto: Auto | None = None
    levers: list[dict[str, Any]] = []
    horizon: Horizon = None


class Totals(BaseModel):
    period: Period | None = Field(
        None, title="By", description="The periods to add up, in the plan and in exports."
    )
    start: str | None = Field(
        None, title="From", description="Any range, past or future. Empty: the forecast's start."
    )
    end: str | None = Field(None, title="To", description="Empty: the forecast's end.")
    target: float | str | None = Field(
        None, title="Target", description="A figure to reach within the range."
    )
    measure: Measure | None = None  # what the target is; without it, what the headline is
    single: bool = Field(
        False, title="Reached by", description="The range as a whole, or any one period in it."
    )
    chance: float | str | None = Field(
        None, title="With a chance of", description="How sure you must be of it, such as 80%."
    )


class Peaks(BaseModel):
    period: Literal["day", "week", "month"] | None = Field(
        None, title="The peak of each", description="The periods whose highest value you plan for."
    )
    limit: float | str | None = Field(
        None,
        title="Limit",
        description="Such as your capacity. It is drawn on the chart, and moves no forecast.",
    )
    quantile: float | str | None = Field(
        None,
        title="Quantile",
        description="At 90, nine such hours in ten stay below the figure. Empty: the forecast.",
    )


class Pricing(BaseModel):
    column: str | None = Field(
        None, title="Price from", description="A driver, so that its levers move the price too."
    )
    price: float | str | None = Field(None, title="Price", description="What one unit sells for.")
    currency: Short | None = Field(None, title="Currency", description="Such as $ or EUR.")
    unit_cost: float | str | None = Field(
        None, title="Unit cost", description="What one unit costs you."
    )


class PastEvent(BaseModel):
    start: str | None = Field(None, title="It began", description="Its first day.")
    end: str | None = Field(
        None, title="It ended", description="Its last day. Include any dip or afterglow."
    )
    held: list[str] | None = Field(
        None,
        title="Part of it",
        description="The drivers that it changed, such as a promotion. Without it, they would "
        "have been as usual.",
    )


class BusinessYear(BaseModel):
    first_month: int | None = Field(
        None, ge=1, le=12, title="The year begins in", description="For a fiscal year."
    )
    weeks: Literal["4-4-5", "4-5-4", "5-4-4", "13 periods"] | None = Field(
        None, title="Months", description="The calendar's, or a retail calendar's whole weeks."
    )
    first_weekday: int | None = Field(
        None, ge=0, le=6, title="Weeks begin on", description="Weekly data has its own weeks."
    )
    nearest: bool = Field(
        True,
        title="The year ends",
        description="With the week that ends nearest to the month's end, or the last within it.",
    )


class Budgeting(BaseModel):
    """Where the budget comes from, for every series. The first that is set applies."""

    file: Source | None = Field(None, title="Budget", description="Where its figures come from.")
    column: str | None = Field(None, title="Budget column", description="A column of the data.")
    growth: float | str | None = Field(
        None, title="Last year plus", description="Per cent on top of the year before."
    )
    measure: Measure | None = None  # what the figures of the file or the column are


class Budgeted(BaseModel):
    """A figure that was typed or pasted. It goes over the budget's source."""

    start: Short
    end: Short
    value: float = Field(allow_inf_nan=False)
    measure: Measure | None = None  # what the figure is
    column: str | None = None  # of the data, that it is a budget for
    as_of: Short | None = None  # the last actual when it was typed, if newer ones have come since


class Work(BaseModel):
    """What belongs to one series, besides its spec."""

    levers: list[dict[str, Any]] = Field([], title="Levers", description="Changes to the future.")
    turns: dict[str, int] = {}  # when each lever was set, among those of all the series
    scenarios: list[Scenario] = Field([], max_length=MAX_SCENARIOS, title="The scenarios")
    totals: Totals = Totals()
    peaks: Peaks = Peaks()
    money: Pricing = Pricing()
    past: PastEvent = PastEvent()
    budgeted: list[Budgeted] = Field([], max_length=2000, title="The budget's figures")
    earlier: Source | None = None  # the forecast from before the data was last updated


class Shelved(Work):
    """A series other than the one on screen. Without a spec, it takes the batch's."""

    name: str  # empty for the total
    spec: dict[str, Any] | None = None
    auto: Auto | None = None


class NewItem(BaseModel):
    name: Short | None = Field(None, title="New item", description="It has no history yet.")
    like: str | None = Field(
        None, title="Like", description="The series whose forecast it follows."
    )
    share: float | str | None = Field(1, title="At", description="Per cent of that series.")
    start: str | None = Field(None, title="From", description="Empty: the forecast's start.")


class Joined(BaseModel):
    """In each pair, the first series goes on as the second."""

    pairs: list[tuple[Ids, Ids]] = Field(min_length=1)
    moved: dict[str, str] = {}  # the names whose work went to another, and goes back if they part


class Closed(BaseModel):
    """These series count as 0, for as long as they have no value on the latest date."""

    series: list[Ids]


class Batch(BaseModel):
    """What was said of every series that has no settings of its own."""

    spec: dict[str, Any] = {}
    auto: bool = True
    split: str | None = Field(None, title="Series column", description="What tells them apart.")
    add_up: bool = False
    new: list[NewItem] = Field([], max_length=200, title="The new items")
    joined: list[Joined] = []
    closed: list[Closed] = []


class Setup(Work):
    """Settings stay as they were typed, so that a faulty value can be shown back."""

    source: Source  # it is merged into the older ones
    older: list[Source] = Field([], max_length=MAX_OLDER_FILES, title="The earlier files")
    name: Short | None = Field(None, title="The name")
    title: Short | None = Field(None, title="The title")
    series: str | None = Field(None, title="Series", description="One of many, or their total.")
    batch: Batch = Batch()
    shelved: list[Shelved] = []
    reading: dict[str, Any] = {}
    stored: dict[Short, Short] = {}  # the id of each series that it has read, by its request's key
    rereads: int = 0  # how often the user has asked for the files to be read the new way
    spec: dict[str, Any] = {}  # only what the analyst said: `settings` has all that is in effect
    horizon: Annotated[Horizon, Slider(0, 365)] = Field(
        None, title="Forecast ahead", description="How many periods after the last actual."
    )
    auto: Auto | None = None  # without it, the rest is Prophet's defaults
    backtest: Backtesting = Backtesting()
    headline: Headline | None = Field(
        None,
        title="Show the",
        description="A total suits sales, an average suits prices, and the latest level a stock.",
    )
    unit: Short | None = Field(
        None,
        title="Unit",
        description="Such as $, kWh or € thousands. Empty: as the file says. A dash: none.",
    )
    year: BusinessYear = BusinessYear()
    budget: Budgeting = Budgeting()
    quantiles: list[Any] = Field(
        [],
        max_length=9,
        title="Quantiles",
        description="For the plan and exports. One outcome in ten falls below P10.",
    )
    versions: list[Source] = Field([], max_length=MAX_VERSIONS, title="The versions")
    template: Source | None = None  # for the deck

    @property
    def project_name(self) -> str:
        return self.name or self.source.name

    @property
    def data_name(self) -> str:
        """Names the files that the data now comes from, whatever the project is called."""
        first, *later = (each.name for each in (*self.older, self.source))
        if len(later) > 1:
            return f"{first}, updated with {counted(len(later), 'file')} up to {later[-1]}"
        return f"{first}, updated with {later[0]}" if later else first

    @property
    def sources(self) -> set[str]:
        """The ids of the files that it needs."""
        works: list[Work] = [self, *self.shelved]
        files = [self.source, *self.older, *(work.earlier for work in works)]
        files += [*self.versions, self.budget.file, self.template]
        return {file.id for file in files if file} | set(self.stored.values())

    @property
    def said(self) -> Settings:
        """The spec without what says nothing. To Auto, setting a default says something too."""
        return spoken(self.spec) if self.auto else in_effect(self.spec)

    @property
    def settings(self) -> Settings:
        """What the analyst said, with Auto's choices for the rest."""
        return combined(self.auto.choices, self.spec) if self.auto else self.spec

    @property
    def spec_in_effect(self) -> Spec:
        return parse_spec(self.settings)

    @property
    def statements(self) -> Spec:
        """What Auto is told."""
        return parse_spec(statements_in(self.spec))

    @property
    def grounds(self) -> Grounds:
        return Grounds(
            files=[each.id for each in (*self.older, self.source)],
            reading=self.reading,
            rereads=self.rereads,
            budget_column=self.budget.column,
            statements=statements_in(self.spec),
        )

    @property
    def awaits_auto(self) -> bool:
        """Whether Auto has yet to choose for this data and these statements."""
        return self.auto is not None and self.auto.grounds != self.grounds

    @property
    def has_choices(self) -> bool:
        """Whether Auto has chosen for this series before. Those choices serve until the next."""
        grounds = self.auto.grounds if self.auto else None
        if grounds is None:
            return False
        return grounds.reading == self.reading and grounds.rereads == self.rereads

    def saying(self, given: Settings) -> "Setup":
        return self.model_copy(update={"spec": self.spec | anchored(given, self.settings)})

    def spec_with(self, given: Settings) -> Spec:
        """The spec in effect once this is said too, with Auto's choices as they are."""
        return self.saying(given).spec_in_effect

    def as_said(self, fix: Settings) -> Settings:
        """A change to the settings in effect, without making Auto's entries the analyst's."""
        if self.auto is None:
            return fix
        now = self.spec_in_effect.model_dump(mode="json", exclude_defaults=True)
        said = dict(fix)
        for name in set(SHARED_LISTS) & set(fix):
            added = [entry for entry in fix[name] if entry not in now.get(name, [])]
            names = {entry["name"] for entry in added if "name" in entry}
            kept = [entry for entry in self.spec.get(name, []) if entry.get("name") not in names]
            said[name] = [*kept, *added]
        return said

    def with_autos(self, chosen: Suggestion) -> "Setup":
        auto = Auto(choices=chosen.choices, grounds=self.grounds, why=chosen.why)
        if self.auto and self.has_choices:
            auto.choices = self._with_what_is_in_use(self.auto.choices, chosen.choices)
            auto.news = news(self.auto.choices, auto.choices, self.spec)
        return self.model_copy(update={"auto": auto})

    def _with_what_is_in_use(self, earlier: Settings, choices: Settings) -> Settings:
        """Auto does not take away a find that a lever or the price rests on."""
        in_use = {self.money.column, *(lever.get("name") for lever in self.levers)}
        in_use -= {self.budget.column}
        choices = dict(choices)
        for name in ("regressors", "fills", "calendar_effects"):
            lost = in_use - {entry["name"] for entry in choices.get(name, [])}
            if kept := [entry for entry in earlier.get(name, []) if entry["name"] in lost]:
                # The same days may have been found again under another name.
                windows = [_window_of(entry) for entry in kept if "on" in entry]
                fresh = [each for each in choices.get(name, []) if _window_of(each) not in windows]
                choices[name] = [*fresh, *kept]
        return choices

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def read_options(self) -> ReadOptions:
        try:
            return ReadOptions.model_validate(self.reading)
        except ValidationError as invalid:
            fault = invalid.errors()[0]
            name = str(fault["loc"][0])
            title = getattr(ReadOptions.model_fields.get(name), "title", name)
            advice = "write it like 2024-01-31" if name in ("start", "end") else "correct it"
            raise InputError(f"{title} cannot be “{fault['input']}”: {advice}.", name) from None


def _window_of(entry: Settings) -> tuple[str | None, int, int]:
    return entry.get("on"), entry.get("first", 0), entry.get("last", 0)


def number_in(typed: float | str | None, title: str) -> float | None:
    if isinstance(typed, str) or (typed is not None and not abs(typed) < 1e150):
        raise InputError(f"{title} “{typed}” is not a number: write it like 12.5 or 1.2m.")
    return typed


def in_effect(settings: dict[str, Any], model: type[BaseModel] = Spec) -> dict[str, Any]:
    """Without those that were set to their defaults."""
    usual: dict[str, Any] = {
        name: [] if f.default == () else f.default for name, f in model.model_fields.items()
    }
    return {name: value for name, value in settings.items() if value != usual.get(name)}
