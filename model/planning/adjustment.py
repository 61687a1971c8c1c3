"""What levers do to a forecast. The model's own levers act first, then overrides in their order."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..data.columns import Rows, Values
from ..dates.lengths import future_dates
from ..errors import InputError
from ..forecast.limits import Limits
from ..forecast.prediction import ADDING_UP, Prediction, predict
from ..inference.estimate import Estimate
from ..spec.fields import RANGE_Z
from ..spec.levers import Lever
from .overrides import Overrides, Step
from .parts import Parts, Size

BAND_DRAWS, BAND_CELLS = 200, 1_000_000
LARGEST = 1e150


class Elsewhere(NamedTuple):
    """What the levers of other series do to a forecast, after its own."""

    scale: Floats
    shift: Floats
    final: Floats


@dataclass(frozen=True, eq=False)
class Adjustment:
    """On each future row, any outcome becomes `scale` times itself plus `shift`."""

    limits: Limits
    future: Flags
    scale: Floats
    shift: Floats
    effects: list[Floats]  # of each lever, on the future rows
    cap: Floats | None = None
    inputs: dict[str, Values] = field(default_factory=dict)  # the regressors that were changed
    warnings: dict[int, str] = field(default_factory=dict)  # by lever
    reach: Floats | None = None  # of what is not known of the levers' effects
    steps: Sequence[Step] = ()  # of the overrides
    elsewhere: Elsewhere | None = None

    def followed_by(self, elsewhere: Elsewhere | None) -> "Adjustment":
        if elsewhere is None:
            return self
        by, plus, final = elsewhere
        return replace(
            self,
            limits=self.limits.around(final),
            scale=self.scale * by,
            shift=self.shift * by + plus,
            reach=None if self.reach is None else self.reach * by,
            elsewhere=elsewhere,
        )

    def of(self, outcomes: Floats) -> Floats:
        """`outcomes` has a future row along its last axis."""
        return self.limits.hold(outcomes * self.scale + self.shift)

    def applied_to(self, values: Prediction) -> Prediction:
        if not self.effects and self.elsewhere is None:
            return values
        names = [name for name in ("yhat_lower", "yhat", "yhat_upper") if name in values]
        moved = np.array([values[name] for name in names])
        ahead = np.sort(self.of(moved[:, self.future]), axis=0)
        if self.reach is not None:
            sides = np.hypot(ahead[::2] - ahead[1], self.reach) * [[-1], [1]]
            ahead[::2] = self.limits.hold(ahead[1] + sides)
        moved[:, self.future] = ahead
        result = values | dict(zip(names, moved, strict=True))
        if self.cap is not None:
            result["cap"] = np.append(values["cap"][~self.future], self.cap)
        change = result["yhat"] - values["yhat"]
        return result | {"yhat_statistical": values["yhat"], "adjustments": change}


def scale_and_shift(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """That lead from one to the other: a scale where it can be, or else a shift."""
    is_scaled = (before > 0) & (after >= 0)
    by = np.divide(after, before, out=np.ones(before.shape), where=is_scaled)
    return by, np.where(is_scaled, 0, after - before)


def adjust_with_band(
    estimate: Estimate, ds: Dates, values: Prediction, levers: Sequence[Lever]
) -> Adjustment:
    """Prophet's band leaves out what is not known of the coefficients, with levers as without."""
    found = adjust(estimate, ds, values, levers)
    covered = estimate.error_model.covers_parameters
    is_unsure = any(each.give_or_take or (covered and each.is_fitted) for each in levers)
    if not is_unsure or "yhat_lower" not in values or not found.future.any():
        return found
    draws = int(np.clip(BAND_CELLS // found.future.sum(), 20, BAND_DRAWS))
    outcomes = adjust(estimate, ds, values, levers, draws).of(values["yhat"][found.future])
    tail = (1 - estimate.spec.interval_width) / 2
    ends = np.sort(np.atleast_2d(outcomes), axis=0)
    place = int(tail * len(ends))
    return replace(found, reach=(ends[-1 - place] - ends[place]) / 2)


def adjust(
    estimate: Estimate, ds: Dates, values: Prediction, levers: Sequence[Lever], draws: int = 0
) -> Adjustment:
    """With `draws`, of the sizes and the coefficients, what they reach has a row for each."""
    future = ds > estimate.history.last_actual
    ds, count = ds[future], int(future.sum())
    limits = Limits.of(estimate, Rows(ds, estimate.columns))
    if ADDING_UP in values:  # what the other series need of it goes before its own limits
        limits = limits.around(values["yhat"][future])
    if not levers or not count:
        nothing = np.zeros(count)
        return Adjustment(limits, future, nothing + 1, nothing, [nothing] * len(levers))

    values = {name: values[name][future] for name in values}
    if not len(later := _rest_of_totals(estimate, ds, levers)):
        return replace(_pulled(estimate, ds, values, levers, limits, draws), future=future)

    more, ds = predict(estimate, Rows(later, estimate.columns)), np.append(ds, later)
    more[ADDING_UP] = np.zeros(len(later))
    values = {name: np.append(values[name], more[name]) for name in values if name in more}
    far = _pulled(
        estimate, ds, values, levers, Limits.of(estimate, Rows(ds, estimate.columns)), draws
    )
    return Adjustment(
        limits,
        future,
        far.scale[..., :count],
        far.shift[..., :count],
        [effect[:count] for effect in far.effects],
        None if far.cap is None else far.cap[..., :count],
        {name: column[..., :count] for name, column in far.inputs.items()},
        far.warnings,
    )


def _rest_of_totals(estimate: Estimate, ds: Dates, levers: Sequence[Lever]) -> Dates:
    """The dates past the horizon that totals also cover, which must take their share."""
    ends = [each.bounds[1] for each in levers if each.is_spread and each.bounds[0] <= ds[-1]]
    calendar = estimate.history.calendar
    count = int(calendar.position(max(ends)) - calendar.position(ds[-1])) if ends else 0
    return future_dates(calendar, ds[-1], count) if count > 0 else ds[:0]


def _pulled(
    estimate: Estimate,
    ds: Dates,
    values: Prediction,
    levers: Sequence[Lever],
    limits: Limits,
    draws: int,
) -> Adjustment:
    parts, yhat, warnings = Parts(estimate, ds, values, draws), values["yhat"], {}
    sizes, before = list(_sizes(levers, draws, estimate.spec.seed)), limits.hold(yhat)
    scale, shift, effects = np.ones(len(ds)), np.zeros(len(ds)), [np.zeros(len(ds))] * len(levers)

    def move(index: int, by: Floats, plus: Floats) -> None:
        nonlocal scale, shift, before
        if draws:
            scale, shift = (np.nan_to_num(x).clip(-LARGEST, LARGEST) for x in (by, plus))
            return
        scale, shift, after = by, plus, limits.hold(yhat * by + plus)
        if not (np.abs(after) < LARGEST).all():
            message = "This lever makes the forecast too large to hold: make it smaller."
            raise InputError(message, f"levers.{index}")
        effects[index], before = effects[index] + after - before, after

    for index, lever in enumerate(levers):
        if lever.kind != "override":
            try:
                if warning := parts.pull(lever, sizes[index]):
                    warnings[index] = warning
                move(index, *parts.moving(yhat - values.get(ADDING_UP, 0), limits))
            except InputError as error:
                raise InputError(str(error), f"levers.{index}") from None

    if draws:  # a total names the forecast, and leaves the outcome as open as it was
        steps = _pulled(estimate, ds, values, levers, limits, 0).steps
    else:
        overrides = Overrides(estimate.history, ds, yhat * scale + shift, limits)
        overrides.pull_all(levers)
        steps, warnings = overrides.steps, warnings | overrides.warnings
    for step in steps:
        off = sizes[step.index] - levers[step.index].size
        by, plus = step.by + off * step.by_per_unit, step.plus + off * step.plus_per_unit
        move(step.index, scale * by, shift * by + plus)

    changed = (scale, shift, effects, parts.cap, parts.inputs, warnings)
    return Adjustment(limits, np.ones(len(ds), bool), *changed, steps=steps)


def _sizes(levers: Sequence[Lever], draws: int, seed: int) -> Iterator[Size]:
    """A lever is off by as much in each scenario that has it, so that its error cancels."""
    seen: Counter[str] = Counter()
    for lever in levers:
        if not draws or not lever.give_or_take:
            yield lever.size
            continue
        seen[name := repr((lever.kind, lever.name, lever.start, lever.end))] += 1
        random = np.random.default_rng([seed, zlib.crc32(name.encode()), seen[name]])
        sizes = random.normal(lever.size, lever.give_or_take / RANGE_Z, (draws, 1))
        yield sizes.clip(*lever.possible)
