"""All that a fit learns before solving: its scales, changepoints and terms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from ..arrays import Dates, Flags, Floats, date_text, ticks
from ..data.columns import Rows
from ..errors import InputError
from ..observation.links import Link
from ..observation.noises import Noise
from ..spec.fields import Mode
from ..spec.spec import Spec
from ..terms.basis import Basis, Mark, change_columns
from ..terms.features import features_of
from ..terms.saturation import Saturation
from ..terms.term import Kind, Term
from ..terms.trend import Shape
from .posterior import Posterior

MAX_COEFFICIENTS = 1500
MAX_CELLS = 250_000_000
# The prior on what a mark changes by the history's end, in scaled units. It is wide enough to
# leave the size to the data.
MARK_SCALE = 5.0
RESERVED = (
    *("ds", "y", "yhat", "trend", "cap", "floor", "holidays"),
    *("additive_terms", "multiplicative_terms", "recent_errors", "limit_effect"),
    *("yhat_statistical", "adjustments"),
    *("extra_regressors_additive", "extra_regressors_multiplicative"),
)


@dataclass(frozen=True, eq=False)
class Design:
    first: np.datetime64
    last: np.datetime64
    link: Link
    noise: Noise
    shape: Shape
    saturation: Saturation | None
    changepoints: Dates
    terms: tuple[Term, ...]
    half_life: float | None  # of the future slope, as a share of the history
    marks: tuple[Mark, ...] = ()

    def __post_init__(self) -> None:
        _check_names(self.terms)

    @cached_property
    def places(self) -> dict[Term, slice]:
        """Where each term's coefficients are, among those of all terms."""
        ends = accumulate(term.width for term in self.terms)
        return {t: slice(end - t.width, end) for t, end in zip(self.terms, ends, strict=True)}

    @cached_property
    def width(self) -> int:
        return sum(term.width for term in self.terms)

    @cached_property
    def multiplicative(self) -> Flags:
        """On the log scale every term multiplies, which there means that it adds."""
        multiplies = (
            term.mode == "multiplicative" and self.link.mode == "additive" for term in self.terms
        )
        return self._per_coefficient(multiplies).astype(bool)

    @cached_property
    def priors(self) -> Floats:
        """Two rows: the mean and the standard deviation of each coefficient."""
        return np.hstack([np.zeros((2, 0)), *(np.array(term.priors) for term in self.terms)])

    @property
    def parameter_names(self) -> list[str]:
        coefficients = [f"{term.name} {n + 1}" for term in self.terms for n in range(term.width)]
        marks = [f"{mark.kind} from {date_text(mark.date)}" for mark in self.marks]
        return [*self.shape.names, *map(date_text, self.changepoints), *marks, *coefficients]

    @property
    def reads(self) -> list[str]:
        """The columns of the data that the model needs."""
        by_terms = [term.reads for term in self.terms if term.reads]
        return by_terms + (self.saturation.reads if self.saturation else [])

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [term for term in self.terms if isinstance(term, kind)]

    def with_terms(self, new: Iterable[Term]) -> "Design":
        """In place of those of the same names."""
        by_name = {term.name: term for term in new}
        return replace(self, terms=tuple(by_name.get(term.name, term) for term in self.terms))

    def split(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Parameters, along the last axis, as the trend's base, its changes and the rest.

        The changes are those at the changepoints, and then those at the marks.
        """
        base = len(self.shape.names)
        changes = base + len(self.changepoints) + len(self.marks)
        return theta[..., :base], theta[..., base:changes], theta[..., changes:]

    def time(self, ds: Dates) -> Floats:
        """The trend's clock: 0 at the first fitted date, 1 at the last, then slowed by damping."""
        t = (ticks(ds) - ticks(self.first)) / float(ticks(self.last) - ticks(self.first))
        if self.half_life is None or self.shape.changes != "slope":
            return t
        life = self.half_life / np.log(2)
        return np.asarray(np.minimum(t, 1) - life * np.expm1(-np.maximum(t - 1, 0) / life))

    def basis(self, t: Floats) -> Basis:
        marked = np.zeros((len(self.marks), len(t)))
        for row, mark in enumerate(self.marks):
            marked[row] = change_columns(mark.kind, t, self.time(np.array([mark.date])))[0]
        return Basis(self.shape.changes, t, self.time(self.changepoints), marked)

    @property
    def mark_scales(self) -> Floats:
        """The standard deviation of the Normal prior on each mark's change."""
        by_the_end = self.basis(np.ones(1)).marked[:, 0]
        return MARK_SCALE / by_the_end

    def unit(self, mode: Mode) -> float:
        """Of a coefficient: an amount is in the data's units, and a share has none."""
        return self.link.scale if mode == "additive" else 1.0

    def limits(self, rows: Rows) -> tuple[Floats, Floats]:
        """The cap above the floor, in scaled units, and the floor in the data's units."""
        cap, floor = self.saturation.on(rows) if self.saturation else (None, np.zeros(len(rows.ds)))
        return np.ones(len(rows.ds)) if cap is None else (cap - floor) / self.link.scale, floor

    def features(self, rows: Rows) -> Floats:
        self.check_size(len(rows.ds))
        return features_of(self.places, rows)

    def posterior(self, spec: Spec, rows: Rows, y: Floats) -> Posterior:
        t, (cap, floor) = self.time(rows.ds), self.limits(rows)
        features = self.features(rows)
        return Posterior(
            y=self.link.scaled(y, floor),
            t=t,
            cap=cap,
            shape=self.shape,
            basis=self.basis(t),
            features=features,
            multiplicative=self.multiplicative,
            base_scales=np.array(self.shape.prior_scales(spec.growth_prior_scale)),
            change_scale=spec.changepoint_prior_scale,
            mark_scales=self.mark_scales,
            feature_means=self.priors[0],
            feature_scales=self.priors[1],
            weights=0.5 ** ((1 - t) / (spec.recency_half_life or np.inf)),
            noise=self.noise,
        )

    def _per_coefficient(self, per_term: Iterable[float]) -> Floats:
        widths = np.array([term.width for term in self.terms], dtype=np.int64)
        return np.repeat(np.fromiter(per_term, np.float64), widths)

    def check_size(self, rows: int) -> None:
        size = self.width + len(self.changepoints) + len(self.marks)
        if size > MAX_COEFFICIENTS:
            widest = max(self.terms, key=lambda term: term.width)
            raise InputError(
                f"The model has {size:,} coefficients and the limit is {MAX_COEFFICIENTS:,}: "
                f"shorten the windows or lower the orders, starting with “{widest.name}”.",
                widest.setting,
            )
        if size * rows > MAX_CELLS:
            raise InputError(
                f"{rows:,} rows are too many for a model with {size:,} coefficients: "
                "resample the data to a coarser period, or trim its dates."
            )


def _check_names(terms: tuple[Term, ...]) -> None:
    """Each term becomes three columns of the forecast, and none may replace another."""
    suffixes = ("", "_lower", "_upper")
    reserved = {name + suffix for name in RESERVED for suffix in suffixes}
    taken: set[str] = set()
    for term in terms:
        own = {term.name + suffix for suffix in suffixes}
        if own & reserved:
            raise InputError(
                f"The forecast already has a column called “{term.name}”: choose another name.",
                f"{term.setting}.name",
            )
        if own & taken:
            raise InputError(
                f"Two things are called “{term.name}”: rename one, or switch one off.",
                f"{term.setting}.name",
            )
        taken |= own
