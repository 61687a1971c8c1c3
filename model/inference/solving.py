"""From a history and a spec to the posterior's mode."""

from dataclasses import replace

import numpy as np

from ..arrays import Dates, Floats
from ..data.columns import Columns, Rows
from ..data.marked_days import closed_rows
from ..data.outliers import apply_exclusions, apply_rule
from ..errors import InputError
from ..observation.links import ShiftedLogLink, link_for
from ..observation.outcomes import check_outcome, noise_for
from ..spec.spec import Spec
from ..terms.changepoints import (
    SHORTEST_LEVEL,
    check_dates,
    even_rows,
    is_automatic,
    listed_changepoints,
    marks_within,
    shift_rows,
)
from ..terms.drivers import Driver, require_regressors
from ..terms.holidays import with_day_types
from ..terms.kinds import KINDS
from ..terms.same_days import with_same_days_joined
from ..terms.saturation import Saturation
from ..terms.term import Term
from ..terms.trend import Shape, shape_for
from .design import Design
from .estimate import Estimate
from .incomplete_end import ends_incomplete
from .inputs import fitted_rows
from .joint import Problem
from .mark_tests import without_idle_marks
from .mode import find_mode
from .refitting import settled_estimate

# The `band` rule for outliers measures sigma at this width, so that the spec's cannot move the fit.
OUTLIER_RULE_WIDTH = 0.8


def estimate(columns: Columns, spec: Spec) -> Estimate:
    """Returns the fit at the mode. It is made again if it shows rows that should be left out."""
    lower_limit, upper_limit = spec.limits
    if lower_limit >= upper_limit:
        raise InputError("The upper limit is not above the lower one: change one.", "upper_limit")
    y = usable_values(columns, spec)
    check_outcome(spec, columns.history.ds, y)
    fit = _solve(columns, spec, apply_rule(spec, y))

    if spec.skip_incomplete_end and not spec.counts and ends_incomplete(fit):
        y[np.flatnonzero(fit.used)[-1]] = np.nan
        fit = replace(_solve(columns, spec, apply_rule(spec, y)), set_aside=True)

    if spec.outlier_rule == "band":
        sigma = fit.mode.sigma * fit.posterior().noise.as_normal(OUTLIER_RULE_WIDTH)
        is_outlier = np.abs(fit.innovations) > spec.outlier_threshold * sigma
        if is_outlier.any():
            y[np.flatnonzero(fit.used)[is_outlier]] = np.nan
            fit = replace(_solve(columns, spec, y), set_aside=fit.set_aside)
    return fit


def _solve(columns: Columns, spec: Spec, y: Floats) -> Estimate:
    problem = without_idle_marks(problem_for(columns, spec, y), y[~np.isnan(y)])
    return settled_estimate(problem, y)


def usable_values(columns: Columns, spec: Spec) -> Floats:
    """Returns the history's values, with NaN in rows that the spec excludes, closes or skips."""
    history = columns.history
    require_regressors(spec, columns)
    rows = Rows(history.ds, columns, history.table)
    y = apply_exclusions(spec, history.ds, history.y)
    y[closed_rows(spec, rows)] = np.nan
    for fill in spec.fills:
        if fill.gaps == "skip" and fill.name in columns_named(spec) and fill.name in history.table:
            y[rows.lacking(fill.name)] = np.nan
    return y


def columns_named(spec: Spec) -> set[object]:
    """Returns the spec's regressors, conditions, cap and floor. Any may be a column's name."""
    named: set[object] = {regressor.name for regressor in spec.regressors}
    named |= {seasonality.condition for seasonality in spec.seasonalities}
    if spec.growth == "logistic":
        named |= {spec.cap or "cap", spec.floor or "floor"}
    return named


def check_trend(columns: Columns, spec: Spec) -> None:
    """Refuses dates and limits that do not suit the history.

    It is for the whole history. An early part may well lie below a floor that suits the whole.
    """
    history = columns.history
    shape = shape_for(spec.growth, spec.estimate_cap)
    check_dates(spec, shape.changes, history.actual_dates[0], history.last_actual)
    if shape.saturates:
        rows, values = _rows_and_values(columns, usable_values(columns, spec))
        require_two_dates(rows.ds)
        Saturation.from_spec(spec, columns).check_against(rows, values)


def refuse_if_too_large(columns: Columns, spec: Spec) -> None:
    """Refuses a model that the fit would refuse for its size, without the cost of fitting it."""
    rows, values = _rows_and_values(columns, usable_values(columns, spec))
    if len(rows.ds) and rows.ds[0] < rows.ds[-1]:
        design_for(spec, rows, values).check_size(len(rows.ds))


def require_two_dates(ds: Dates) -> None:
    if len(ds) == 0 or ds[0] == ds[-1]:
        raise InputError(
            "Fewer than two dates are left to fit: exclude less of the history.", "exclusions"
        )


def _rows_and_values(columns: Columns, y: Floats) -> tuple[Rows, Floats]:
    used = ~np.isnan(y)
    return fitted_rows(columns, used), y[used]


def problem_for(columns: Columns, spec: Spec, y: Floats) -> Problem:
    """Returns the problem of fitting `y`, which has the history's values or NaN."""
    rows, values = _rows_and_values(columns, y)
    require_two_dates(rows.ds)
    design = design_for(spec, rows, values)
    if design.shape.changes == "level" and is_automatic(spec):
        design = replace(design, changepoints=_step_dates(spec, design, rows, values))
    return Problem(spec, design, rows, design.posterior(spec, rows, values))


def _step_dates(spec: Spec, design: Design, rows: Rows, y: Floats) -> Dates:
    """Returns the changepoints of a step trend, which an even grid would miss."""
    # A first fit tells the seasons from the level. Then the steps can be dated.
    mode = find_mode(design.posterior(spec, rows, y))
    steps = shift_rows(spec.n_changepoints, mode.trend + mode.residuals)
    for mark in design.marks:
        marked_row = rows.ds.searchsorted(mark.date)
        steps = steps[np.abs(steps - marked_row) >= SHORTEST_LEVEL]
    return np.union1d(rows.ds[steps], listed_changepoints(spec))


def design_for(spec: Spec, rows: Rows, y: Floats, joins_days: bool = True) -> Design:
    """Returns the model's structure for the values `y` in these rows.

    `joins_days` is off for a stored model in which one day had two effects.
    """
    ds = rows.ds
    shape = shape_for(spec.growth, spec.estimate_cap)
    saturation = Saturation.from_spec(spec, rows.columns) if shape.saturates else None
    floor = saturation.on(rows)[1] if saturation else 0.0
    terms = _terms(spec, rows, joins_days)
    link = link_for(spec, ds, y, floor)
    if isinstance(link, ShiftedLogLink):
        leverage = float(link.leverage)
        terms = tuple(
            replace(term, leverage=leverage) if isinstance(term, Driver) else term for term in terms
        )

    half_life = None
    if spec.slope_half_life:
        periods = (ds[-1] - ds[0]) / np.timedelta64(1, "D") / rows.calendar.days
        half_life = spec.slope_half_life / periods
    return Design(
        first=ds[0],
        last=ds[-1],
        link=link,
        noise=noise_for(spec, link, y),
        shape=shape,
        saturation=saturation,
        changepoints=_possible_changepoints(spec, shape, ds),
        terms=terms,
        half_life=half_life,
        marks=marks_within(spec, shape.changes, ds),
    )


def _possible_changepoints(spec: Spec, shape: Shape, ds: Dates) -> Dates:
    """Returns an even grid of dates, if the spec asks for one, with the dates that it lists."""
    if shape.changes is None:
        return ds[:0]
    share = 1.0 if shape.changes == "level" else spec.changepoint_range
    count = spec.n_changepoints if is_automatic(spec) else 0
    grid = ds[even_rows(count, len(ds), share)]
    listed = listed_changepoints(spec)
    return np.union1d(grid, listed) if len(listed) else grid


def _terms(spec: Spec, rows: Rows, joins_days: bool) -> tuple[Term, ...]:
    terms: list[Term] = []
    for kind in KINDS:
        terms += kind.make(spec, rows, tuple(terms))
    if joins_days:
        terms = with_same_days_joined(terms, spec, rows)
    terms = with_day_types(terms, spec, rows)
    if spec.log_scale:
        terms = [replace(term, mode="multiplicative") for term in terms]
    return tuple(terms)
