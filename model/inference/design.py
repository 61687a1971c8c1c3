"""All that a fit settles before it solves: its scales, its changepoints and its terms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..arrays import Dates, Flags, Floats, date_text, ticks
from ..data.columns import Rows
from ..errors import InputError
from ..numbers import integer
from ..observation.links import Link
from ..observation.noises import Noise
from ..spec.fields import Mode
from ..spec.spec import Spec
from ..terms.basis import Basis, Mark, change_columns
from ..terms.features import features_of
from ..terms.saturation import Saturation
from ..terms.term import RESERVED, Kind, Term
from ..terms.trend import Shape
from .features import Features
from .posterior import Posterior

MAX_COEFFICIENTS = 1500
MAX_CELLS = 250_000_000  # rows times coefficients, which take 2 GB
# The prior on what a mark changes by the history's end, in scaled units. It is wide enough to
# leave the size to the data.
MARK_SCALE = 5.0


@dataclass(frozen=True, eq=False)
class Design:
    """The model's structure, from which its columns can be made on any dates."""

    first: np.datetime64  # the first fitted date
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
        """The place of each term's coefficients, among those of all terms."""
        places = {}
        start = 0
        for term in self.terms:
            places[term] = slice(start, start + term.width)
            start += term.width
        return places

    @cached_property
    def width(self) -> int:
        """The number of the terms' coefficients."""
        return sum(term.width for term in self.terms)

    @cached_property
    def multiplicative(self) -> Flags:
        """Whether each coefficient multiplies the trend. On the log scale, they all add to it."""
        flags = np.zeros(self.width, bool)
        if self.link.mode == "additive":
            for term, place in self.places.items():
                flags[place] = term.mode == "multiplicative"
        return flags

    @cached_property
    def priors(self) -> Floats:
        """The prior mean and standard deviation of each coefficient, with shape (2, width)."""
        priors = np.zeros((2, self.width))
        for term, place in self.places.items():
            priors[:, place] = term.priors
        return priors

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
        """Returns the design with these terms in place of those of the same names."""
        by_name = {term.name: term for term in new}
        return replace(self, terms=tuple(by_name.get(term.name, term) for term in self.terms))

    def split(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Returns the trend's base, its changes and the coefficients, along the last axis.

        The changes are those at the changepoints, and then those at the marks.
        """
        base = len(self.shape.names)
        changes = base + len(self.changepoints) + len(self.marks)
        return theta[..., :base], theta[..., base:changes], theta[..., changes:]

    def time(self, ds: Dates) -> Floats:
        """Returns the trend's time, which is 0 at the first fitted date and 1 at the last.

        A damped trend's time then slows down, to 1 + life * (1 - exp(-(t - 1) / life)).
        """
        t = (ticks(ds) - ticks(self.first)) / float(ticks(self.last) - ticks(self.first))
        if self.half_life is None or self.shape.changes != "slope":
            return t
        life = self.half_life / np.log(2)
        ahead = np.maximum(t - 1, 0)
        return np.asarray(np.minimum(t, 1) - life * np.expm1(-ahead / life))

    def basis(self, t: Floats) -> Basis:
        marked = np.zeros((len(self.marks), len(t)))
        for row, mark in enumerate(self.marks):
            mark_time = self.time(np.array([mark.date]))
            marked[row] = change_columns(mark.kind, t, mark_time)[0]
        return Basis(self.shape.changes, t, self.time(self.changepoints), marked)

    @property
    def mark_scales(self) -> Floats:
        """The standard deviation of the Normal prior on each mark's change."""
        by_the_end = self.basis(np.ones(1)).marked[:, 0]
        return MARK_SCALE / by_the_end

    def unit(self, mode: Mode) -> float:
        """Returns what a coefficient of 1 comes to: an amount in the data's units, or a share."""
        return self.link.scale if mode == "additive" else 1.0

    def limits(self, rows: Rows) -> tuple[Floats, Floats]:
        """Returns the cap above the floor, in scaled units, and the floor in the data's units."""
        count = len(rows.ds)
        if self.saturation is None:
            return np.ones(count), np.zeros(count)
        cap, floor = self.saturation.on(rows)
        if cap is None:
            return np.ones(count), floor
        return (cap - floor) / self.link.scale, floor

    def features(self, rows: Rows) -> Floats:
        """Returns the terms' columns, with shape (width, rows). They must not be written to."""
        self.check_size(len(rows.ds))
        return features_of(self.places, rows)

    def posterior(self, spec: Spec, rows: Rows, y: Floats) -> Posterior:
        """Returns the posterior with independent errors, for the values `y` in these rows."""
        t = self.time(rows.ds)
        cap, floor = self.limits(rows)
        self.check_size(len(rows.ds))
        prior_means, prior_scales = self.priors
        return Posterior(
            y=self.link.scaled(y, floor),
            t=t,
            cap=cap,
            shape=self.shape,
            basis=self.basis(t),
            feature_source=Features(partial(self.features, rows)),
            multiplicative=self.multiplicative,
            base_scales=np.array(self.shape.prior_scales(spec.growth_prior_scale)),
            change_scale=spec.changepoint_prior_scale,
            mark_scales=self.mark_scales,
            feature_means=prior_means,
            feature_scales=prior_scales,
            weights=recency_weights(spec, t),
            noise=self.noise,
        )

    def check_size(self, rows: int) -> None:
        size = self.width + len(self.changepoints) + len(self.marks)
        if size > MAX_COEFFICIENTS:
            widest = max(self.terms, key=lambda term: term.width)
            raise InputError(
                f"The model has {integer(size)} coefficients and the limit is "
                f"{integer(MAX_COEFFICIENTS)}: shorten the windows or lower the orders, starting "
                f"with “{widest.name}”.",
                widest.setting,
            )
        if size * rows > MAX_CELLS:
            raise InputError(
                f"{integer(rows)} rows are too many for a model with {integer(size)} coefficients: "
                "resample the data to a coarser period, or trim its dates."
            )


def recency_weights(spec: Spec, t: Floats) -> Floats:
    """Returns each row's weight, which halves with each `recency_half_life` of its age."""
    if not spec.recency_half_life:
        return np.ones(len(t))
    return 0.5 ** ((1 - t) / spec.recency_half_life)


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
