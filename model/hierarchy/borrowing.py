"""Each leaf is also forecast as a share of every group that it is in, and the evidence weighs them.

A group has a longer and smoother history, so this brings its seasons, holidays and trend. The
effects of the leaf's own drivers are learned from all the leaves of the group.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Ints
from .base import Base, wildness
from .tree import Tree

SHARE_MEMORY = 0.5 ** (1 / 40)  # a share's half-life is 40 dates
OVERFIT_ROWS = 20  # a model that is fitted to this many rows errs twice as much as it seems to
TRUSTED_ROWS = 60  # with this many, half of a difference in errors is believed
DECISIVENESS = 2  # half the squared error earns this power of 2 in weight
RIDGE, STEPS = 5, 6  # of the pooled regression


def borrowed(tree: Tree, bases: Base, actuals: Floats, drivers: Floats) -> Base:
    """`actuals` are on the recent dates. `drivers`, a matrix for each, go on over the future."""
    spread = bases.spread[tree.groups :]
    yhat = bases.yhat[tree.groups :]
    errors = bases.errors[tree.groups :]
    has_model = np.asarray(~np.isnan(errors).all(axis=1))
    is_used = ~np.isnan(actuals) & (~np.isnan(errors) | ~has_model[:, None])
    y = np.where(is_used, actuals, 0)
    rows = is_used.sum(axis=1).clip(1)
    sizes = y.sum(axis=1) / rows + 1e-300
    highest = y.max(axis=1, keepdims=True) + 1e-300
    drivers = _standardised(drivers)

    weights = []
    forecasts = []
    their_errors = []
    for groups in tree.above[:-1]:
        shape = np.hstack([np.nan_to_num(bases.fitted[groups]), bases.yhat[groups]]).clip(0)
        peak = shape[:, : y.shape[1]].max(axis=1, keepdims=True)
        shape *= _driver_effects(groups, shape, y, is_used, drivers, sizes)
        share, own_errors = _shares(shape, y, is_used)
        forecast = share * shape[:, y.shape[1] :]
        seen = np.log(_mean_square(own_errors) / _mean_square(errors)) * has_model
        worse = seen * rows / (rows + TRUSTED_ROWS) - np.log1p(OVERFIT_ROWS / rows)
        worse = (
            worse[:, None]
            + wildness(forecast, np.fmax(highest, share * peak))
            - wildness(yhat, highest)
        )
        of_others = 1 - sizes / np.bincount(groups, sizes)[groups]
        weights.append(
            np.nan_to_num(np.exp(-DECISIVENESS * worse.clip(-5, 5)) * of_others[:, None])
        )
        forecasts.append(np.nan_to_num(forecast))
        their_errors.append(np.where(np.isnan(own_errors), errors, own_errors))

    # The groups overlap, so together they count as much as the best of them. Closed stays closed.
    weight = np.array(weights) * (spread > 0)
    weight *= weight.max(axis=0) / (weight.sum(axis=0) + 1e-300)
    weight /= 1 + weight.sum(axis=0)
    usual = weight.mean(axis=2, keepdims=True)
    blended = yhat + (weight * (forecasts - yhat)).sum(axis=0)
    trust = usual.sum(axis=0) * (OVERFIT_ROWS / (OVERFIT_ROWS + rows))[:, None]
    stretch = _towards_usual(spread, blended, trust)[..., None]
    leaves = {
        "yhat": blended,
        "errors": errors + (usual * (their_errors - errors)).sum(axis=0),
        "quantiles": blended[..., None]
        + stretch * (bases.quantiles[tree.groups :] - yhat[..., None]),
    }
    return replace(
        bases,
        **{n: np.concatenate([getattr(bases, n)[: tree.groups], v]) for n, v in leaves.items()},
    )


def _towards_usual(spread: Floats, yhat: Floats, trust: Floats) -> Floats:
    """Factors on the spreads. A short history says as little of its band as of its season."""
    is_open = (spread > 0) & (yhat > 0)
    shares = np.divide(spread, yhat, out=np.ones(yhat.shape), where=is_open)
    usual = np.median(shares[is_open]) if is_open.any() else 1
    return np.asarray(np.where(is_open, usual / shares, 1) ** trust)


def _mean_square(errors: Floats) -> Floats:
    return np.asarray(
        (np.nansum(errors**2, axis=1) + 1e-100) / (~np.isnan(errors)).sum(axis=1).clip(1)
    )


def _shares(shape: Floats, y: Floats, is_used: Flags) -> tuple[Floats, Floats]:
    """The latest, and the errors from a step before. NaN until a share is known."""
    own = np.zeros(len(y))
    theirs = np.zeros(len(y))
    errors = np.full(y.shape, np.nan)
    share = np.full(len(y), np.nan)
    for date in range(y.shape[1]):
        counts = is_used[:, date] & (shape[:, date] > 0)
        errors[counts, date] = (y[:, date] - share * shape[:, date])[counts]
        own = SHARE_MEMORY * own + y[:, date] * counts
        theirs = SHARE_MEMORY * theirs + shape[:, date] * counts
        np.divide(own, theirs, out=share, where=theirs > 0)
    return share[:, None], errors


def _standardised(drivers: Floats) -> Floats:
    """About each leaf's own mean, which stands in where it has no value. Prices are in logs."""
    done = np.zeros(drivers.shape)
    for values, out in zip(drivers, done, strict=True):
        known = ~np.isnan(values)
        x = np.log(values) if (values[known] > 0).all() else values
        means = np.nansum(x, axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
        out[known] = (x - means)[known]
        out /= out.std() or 1
    return done


def _driver_effects(
    groups: Ints, shape: Floats, y: Floats, is_used: Flags, drivers: Floats, sizes: Floats
) -> Floats | float:
    """Factors on the shares: a Poisson regression for each group, with a level for each leaf."""
    if not len(drivers):
        return 1.0
    groups = groups - groups.min()
    past = slice(y.shape[1])
    members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
    totals = np.bincount(groups, sizes)[groups, None]
    of_group = [np.asarray(members @ (x * sizes[:, None]))[groups] / totals for x in drivers]
    x = np.stack([*drivers, *of_group], axis=2)
    offset = shape[:, past] * is_used
    y = y * (offset > 0) / sizes[:, None]
    width = x.shape[2]
    beta = np.zeros((members.shape[0], width))

    def factors(dates: slice) -> Floats:
        return np.asarray(np.exp((x[:, dates] @ beta[groups, :, None])[..., 0].clip(-5, 5)))

    for _ in range(STEPS):
        mean = offset * factors(past)
        mean *= (y.sum(axis=1) / (mean.sum(axis=1) + 1e-300))[:, None]
        weighted = x[:, past].transpose(0, 2, 1) * mean[:, None]
        sums = weighted.sum(axis=2)
        curvature = (
            weighted @ x[:, past]
            - sums[:, :, None] * (sums / (y.sum(axis=1) + 1e-300)[:, None])[:, None]
        )
        gradient = members @ ((y - mean)[:, None] @ x[:, past])[:, 0] - RIDGE * beta
        pooled = (members @ curvature.reshape(len(groups), -1)).reshape(-1, width, width)
        beta += np.linalg.solve(pooled + RIDGE * np.eye(width), gradient[..., None])[..., 0].clip(
            -0.5, 0.5
        )
    return factors(slice(None))
