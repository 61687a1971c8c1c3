"""A series' levers, with what it takes to pull them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..arrays import Dates, Floats
from ..data.history import History
from ..dates.lengths import future_dates
from ..forecast.extrapolation import Extrapolation
from ..forecast.limits import Limits
from ..spec.levers import Lever
from .periods import Periods


@dataclass(frozen=True)
class Naming:
    """What a series and its periods are called, in a sentence about its typed figures."""

    series: str = ""  # empty for one that stands alone
    periods: Periods = Periods()  # noqa: RUF009
    column: str | None = None  # of the data. A figure that was typed for another is set aside.
    other_columns: frozenset[str] = frozenset()

    def sets_aside(self, lever: Lever) -> bool:
        if lever.kind != "override" or self.column is None or lever.name in (None, self.column):
            return False
        return bool(lever.typed) or lever.name in self.other_columns


@dataclass(frozen=True, eq=False)
class SeriesLevers:
    levers: Sequence[Lever]
    turns: Sequence[int]  # when each was set, among the levers of all series
    history: History
    ds: Dates  # its own future dates, which may begin before those of its tree
    limits: Limits
    seed: int
    model: Callable[[], Extrapolation]  # overrides alone need no fit, so it is made on demand
    naming: Naming = Naming()
    has_own_limits: bool = False  # whether the analyst set limits for this series of a tree

    @classmethod
    def of(
        cls, model: Extrapolation, levers: Sequence[Lever], naming: Naming | None = None
    ) -> "SeriesLevers":
        """For a series that stands alone."""
        return cls(
            levers,
            [0] * len(levers),
            model.estimate.history,
            model.ds,
            model.limits,
            model.estimate.spec.seed,
            lambda: model,
            naming or Naming(),
        )

    @property
    def later_dates(self) -> Dates:
        """The dates past the horizon that its totals also cover, which must take their share."""
        last = self.ds[-1]
        shared_out = (each for each in self.levers if each.is_spread or each.how == "extra")
        ends = [each.bounds[1] for each in shared_out if each.bounds[0] <= last]
        calendar = self.history.calendar
        count = int(calendar.position(max(ends)) - calendar.position(last)) if ends else 0
        return future_dates(calendar, last, count) if count > 0 else self.ds[:0]

    def actuals_in(self, lever: Lever) -> Floats:
        dates, actuals = self.history.by_date
        return actuals[lever.covers(dates)]


def in_listed_order(turns: Sequence[int], are_typed: Sequence[bool]) -> list[int]:
    """Returns the turns so that no what-if of a series acts before one that is listed above it.

    Typed figures are met together. Their turns only say which of them must go around a lock.
    """
    found = []
    latest = 0
    for turn, is_typed in zip(turns, are_typed, strict=True):
        if not is_typed:
            latest = max(latest, turn)
        found.append(turn if is_typed else latest)
    return found
