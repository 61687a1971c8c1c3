"""Regressors: another column, through its response, at once or later."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from ..arrays import Floats, date_text, deviation
from ..data.columns import Columns, Rows, Values
from ..data.history import LARGEST
from ..data.marked_days import are_days_off
from ..errors import InputError
from ..numbers import brief
from ..spec.fields import RANGE_Z, Regressor
from ..spec.spec import Spec
from ..wording import quoted
from .delays import delayed, with_earlier
from .responses import (
    Categories,
    Diminishing,
    Elasticity,
    Response,
    Step,
    first_unusable,
    response_for,
)
from .term import Effect, Measure, Note, Term

BEND = 1.0  # how far diminishing returns may bend from their usual shape, as a share of the effect
SURE = 3  # the standard errors from which a fixed sign makes no difference


class Learned(NamedTuple):
    """What a first fit has told the next. The priors are on the coefficients."""

    means: tuple[float, ...]
    scales: tuple[float, ...]
    power: float = 0.0
    stated_share: float | None = None
    is_contradicted: bool = False


@dataclass(frozen=True, eq=False)
class Driver(Term):
    """With a `fade`, a second set of coefficients has all that follows in later periods.

    With `by_day_type`, all of those come once more, for what is different on days off.
    """

    group = "Regressors"
    entry: Regressor
    shape: Response
    is_on_logs: bool
    region: tuple[str | None, str | None]  # the country and subdivision whose days off count
    seen: tuple[float, float]  # its lowest and highest fitted value, if it is a number
    centre: Floats
    spread: Floats
    learned: Learned | None = None
    leverage: float = 1.0  # of a shifted log scale, at the usual level

    @classmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence[Term]) -> Iterator[Term]:
        for index, entry in enumerate(spec.regressors):
            yield cls.of(entry, spec, rows, f"regressors.{index}")

    @classmethod
    def of(cls, entry: Regressor, spec: Spec, rows: Rows, setting: str = "regressors") -> Self:
        values = rows.column(entry.name)
        _refuse_unusable(entry, values, rows, setting)
        if entry.by_day_type and not rows.calendar.frequency.has_days:
            raise InputError(
                f"An effect for days off needs daily data: switch it off for {quoted(entry.name)}.",
                f"{setting}.by_day_type",
            )
        try:
            shape = response_for(entry, values)
        except InputError as error:
            raise InputError(str(error), setting) from None
        raw = shape.columns(values)
        centre = np.zeros(len(raw))
        spread = np.ones(len(raw))
        is_plain = entry.response == "linear" and not entry.is_stated
        standardize = entry.standardize if is_plain else True
        if standardize == "auto":
            standardize = not np.isin(raw, (0, 1)).all()
        varies = np.ptp(raw, axis=1) > (0 if is_plain else 1e-9 * np.abs(raw).max())
        if standardize and raw.size and (varies.all() or not is_plain):
            centre = raw.mean(axis=1)
            spread = np.where(varies, deviation(raw), 1)
        mode = "multiplicative" if entry.is_a_share else entry.mode or spec.seasonality_mode
        seen = (0.0, 0.0) if values.dtype == object else (values.min(), values.max())
        scale = entry.prior_scale or spec.holidays_prior_scale
        region = (spec.country, spec.subdivision)
        scaling = (seen, centre, spread)
        return cls(entry.name, mode, scale, setting, entry, shape, spec.fits_logs, region, *scaling)

    @property
    def response(self) -> Response:
        if isinstance(self.shape, Elasticity) and self.learned:
            return replace(self.shape, power=self.learned.power)
        return self.shape

    @property
    def levels(self) -> tuple[str, ...]:
        return self.shape.levels if isinstance(self.shape, Categories) else ()

    @property
    def width(self) -> int:
        return self.shape.width * (2 if self.entry.fade else 1) * len(self._day_types)

    @property
    def _day_types(self) -> tuple[str, ...]:
        return ("on working days", "on days off") if self.entry.by_day_type else ("",)

    @property
    def total(self) -> str:
        return f"extra_regressors_{self.mode}"

    @property
    def reads(self) -> str:
        return self.name

    def write(self, rows: Rows, out: Floats) -> None:
        out[:] = self._by_day_type(self._on_any_day(rows), rows)

    def _on_any_day(self, rows: Rows) -> Floats:
        own = self._checked(rows, self.values(rows))
        if not self.entry.is_delayed or not len(rows.ds):
            return np.vstack([own, own]) if self.entry.fade else own
        periods, places, earlier = with_earlier(self.entry, rows)
        every = np.zeros((len(own), periods))  # a period with no value counts as a usual one
        every[:, earlier.places] = self._checked(earlier.rows, earlier.values)
        every[:, places] = own
        features = delayed(self.entry, every)[:, places]
        if not self.entry.lag:  # a date may have several rows
            features[: len(own)] = own
        return features

    def _by_day_type(self, features: Floats, rows: Rows) -> Floats:
        """Coefficients and rows are the last two axes."""
        if not self.entry.by_day_type:
            return features
        return np.concatenate([features, features * are_days_off(rows, *self.region)], axis=-2)

    def values(self, rows: Rows) -> Values:
        values = rows.column(self.name)
        if not self.levels or rows.in_hindsight:
            return values
        if (is_new := pd.Index(self.levels).get_indexer(pd.Index(values)) < 0).any():
            row = int(is_new.argmax())
            raise InputError(
                f"“{self.name}” is “{values[row]}” on {date_text(rows.ds[row])}, which never "
                f"occurs in the fitted history: use one of {', '.join(self.levels)}.",
                self.setting,
            )
        return values

    def change(self, old: Values, new: Values, rows: Rows) -> Floats:
        """Returns the change in its features, on rows that follow each other."""
        columns = self.response.columns
        step = (columns(new) - columns(old)) / self.spread[:, None]
        return self._by_day_type(delayed(self.entry, step), rows)

    def between(
        self, old: Values, new: Values, later: bool = False, is_day_off: bool = False
    ) -> Floats:
        """The features of changes in one period: their own, or else of all that follow."""
        columns = self.response.columns
        step = (columns(new) - columns(old)) / self.spread[:, None]
        parts = [step * (not later), step * later]
        features = np.vstack(parts if self.entry.fade else parts[:1])
        return np.vstack([features, features * is_day_off]) if self.entry.by_day_type else features

    def _checked(self, rows: Rows, values: Values) -> Floats:
        _refuse_unusable(self.entry, values, rows, self.setting)
        offsets = self.response.columns(values).T - self.centre
        if (far := (np.abs(offsets) / (2 * LARGEST) > self.spread).any(axis=1)).any():
            raise InputError(
                f"“{self.name}” on {date_text(rows.ds[int(far.argmax())])} is too far from its "
                "fitted values to compute with: correct it.",
                self.setting,
            )
        return np.asarray((offsets / self.spread).T)

    @property
    def priors(self) -> tuple[Floats, Floats]:
        if self.learned:
            return np.array(self.learned.means), np.array(self.learned.scales)
        means, scales = super().priors
        if isinstance(self.shape, Diminishing):  # the first fit has no bends
            scales[np.arange(self.width) % self.shape.width > 0] = 1e-6
        if self.entry.is_stated:
            means[0], scales[0] = self._stated
        return means, scales

    @property
    def _stated(self) -> tuple[float, float]:
        ends = np.array([self.entry.expected_low, self.entry.expected_high], np.float64)
        ends = ends / self.leverage
        if self.entry.response != "elasticity":
            ends = np.log1p(ends / 100) if self.is_on_logs else ends / 100
        low, high = ends * self.spread[0]
        return (low + high) / 2, max((high - low) / 2 / RANGE_Z, 1e-7)

    @property
    def rounds(self) -> int:
        """How many fits it learns from, before any for its sign."""
        if isinstance(self.shape, Elasticity) and not self.is_on_logs:
            return 3
        return int(isinstance(self.shape, Diminishing) or self.entry.is_stated)

    def reshaped(self, beta: Floats, variances: Floats) -> Self:
        """In the light of a fit."""
        (means, scales) = self.priors
        width = self.shape.width
        for first in range(0, self.width, width) if isinstance(self.shape, Diminishing) else ():
            size = np.sqrt(beta[first] ** 2 + variances[first]) / self.spread[0]
            scales[first + 1 : first + width] = (BEND * size * self.spread[1:]).clip(1e-6)
        is_power = isinstance(self.shape, Elasticity) and not self.is_on_logs
        power = float(np.clip(beta[0] / self.spread[0], -8, 8)) if is_power else 0.0
        share = min(variances[0] / self._stated[1] ** 2, 1.0) if self.entry.is_stated else None
        return replace(self, learned=Learned(tuple(means), tuple(scales), power, share))

    @property
    def is_held_to_its_sign(self) -> bool:
        """Whether its direction has moved its prior, which `signed` does only where in doubt."""
        return self.learned is not None and self.learned.means[0] * self.entry.side > 0

    def signed(self, beta: float, variance: float, is_first: bool) -> Self:
        """With the prior that moves its first coefficient to the mean of its allowed side."""
        side = self.entry.side
        spread = variance**0.5
        z = side * beta / spread
        if not side or z >= (SURE if is_first else 0):
            return self
        z = max(z, -100)
        hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / (2 * np.pi) ** 0.5
        mean = side * spread * (z + hazard)
        rest = variance * (1 - hazard * (z + hazard))
        means, scales = self.priors
        precision = scales[0] ** -2 + 1 / rest - 1 / variance
        means[0] = (means[0] / scales[0] ** 2 + mean / rest - beta / variance) / precision
        scales[0] = precision**-0.5
        learned = (self.learned or Learned((), ()))._replace(means=(*means,), scales=(*scales,))
        against = learned.is_contradicted or bool(z < -2)
        return replace(self, learned=learned._replace(is_contradicted=against))

    def effects(self, rows: Rows, measure: Measure) -> list[Effect]:
        def effect_of(values: Values) -> Floats:
            return measure(self.between(values[:1], values))[0]

        steps = self.response.steps(effect_of)
        return [self._effect(step, measure, days) for step in steps for days in self._day_types]

    def _effect(self, step: Step, measure: Measure, days: str, later: bool = False) -> Effect:
        old, new = (np.array([end], object if self.levels else float) for end in step[:2])
        is_elasticity = isinstance(self.shape, Elasticity)
        is_day_off = days != self._day_types[0]
        unit = float(np.log(new[0] / old[0])) if is_elasticity else 1.0
        sizes, reaches = measure(self.between(old, new, later, is_day_off))
        has_later = self.entry.fade and not later
        share = self.learned.stated_share if self.learned and not is_day_off else None
        when = f" {days}" if days else ""
        return Effect(
            self.name + when,
            float(sizes[0]) / unit,
            self.mode,
            float(reaches[0]) / unit,
            step.per,
            step.words.replace("{}", self.name, 1) + when,
            is_elasticity,
            side=0 if later or is_day_off else self.entry.side,
            lag=self.entry.lag,
            later=self._effect(step, measure, days, later=True) if has_later else None,
            stated_share=share,
        )

    @classmethod
    def notes(
        cls, terms: Sequence[Self], spec: Spec, rows: Rows, until: np.datetime64
    ) -> Iterator[Note]:
        for driver in terms:
            name = quoted(driver.name)
            if not driver.entry.is_stated and not np.ptp(driver.features(rows), axis=1).any():
                yield Note(
                    f"{name} never changes in the history, so its effect is unknown: state the "
                    "effect that you expect.",
                    driver.setting,
                )
            if driver.learned and driver.learned.is_contradicted:
                yield Note(
                    f"The history says that the effect of {name} is not {driver.entry.sign}, so "
                    "it is held near 0.",
                    driver.setting,
                )


def require_regressors(spec: Spec, columns: Columns) -> None:
    for index, regressor in enumerate(spec.regressors):
        columns.require(regressor.name, f"regressors.{index}.name")


def _refuse_unusable(entry: Regressor, values: Values, rows: Rows, setting: str) -> None:
    if fault := first_unusable(entry, values):
        row, need = fault
        raise InputError(
            f"{quoted(entry.name)} is {brief(values[row])} on {date_text(rows.ds[row])}, and "
            f"{need}: correct it, or choose a straight line.",
            setting,
        )
