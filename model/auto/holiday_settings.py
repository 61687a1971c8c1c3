"""Settings for the public holidays whose effects the history cannot settle."""

import numpy as np

from ..arrays import months_of_year
from ..data.columns import Rows
from ..data.history import History
from ..inference.estimate import Estimate
from ..spec.fields import Holiday
from ..spec.spec import Spec
from ..terms.holidays import YEAR, HolidayTerm, public_holiday_names
from .options import LEAST_CYCLES
from .prior_scales import rounded
from .said import SCALE_LIMITS, Settings
from .series import LONGEST_QUARTER

# The calendar names a day off in lieu so, as in "Christmas Day (observed)".
IN_LIEU = "(observed"
# A holiday is unsettled if the fit leaves this share of its prior variance. One that was never seen
# keeps all of it, and each of two that always came together keeps half.
UNSETTLED = 0.25


def holidays_switched_off(history: History, spec: Spec) -> Settings:
    names = public_holiday_names(spec, history.ds)
    return {"holidays": [{"name": name, "enabled": False} for name in names]}


def without_hidden_holidays(history: History, spec: Spec) -> tuple[Holiday, ...]:
    """Returns the spec's holidays, without the effects that long rows cannot show.

    A week or a month that has a day in lieu mostly has the holiday itself too. Where it does not,
    the day has come in a year or two only, and would carry the season's peak to another week.
    A year has every holiday, so one that began or ended would only take up a turn of the trend.
    """
    if history.calendar.frequency.has_days:
        return spec.holidays
    said = {each.name for each in spec.holidays}
    names = [name for name in public_holiday_names(spec, history.ds) if name not in said]
    if history.calendar.step_days > LONGEST_QUARTER:
        return (*spec.holidays, *(Holiday(name=name, enabled=False) for name in names))
    in_lieu = [name for name in names if IN_LIEU in name]
    return (*spec.holidays, *(Holiday(name=name, prior_scale=SCALE_LIMITS[0]) for name in in_lieu))


def with_unsettled_holidays(spec: Spec, estimate: Estimate) -> tuple[Holiday, ...]:
    """Returns the spec's holidays, with each unsettled one taken to be as large as the others.

    The usual scale leaves room for a closure. Without a date to narrow it, the range of a day
    such as "Veterans Day (observed)" would run from next to nothing to double.

    On months or longer rows, one that keeps its place in the year gets next to no effect. It would
    stand for a yearly pattern that Auto did not find, or for a turn in the year when it began.
    """
    rows = estimate.rows
    public = [each for each in estimate.design.of_kind(HolidayTerm) if each.is_public]
    free = [each for each in public if not each.absorbed and each.prior_scale > SCALE_LIMITS[0]]
    seen = [each for each in free if each.features(rows).any()]
    # In under a year, the largest holidays may be among those that are still to come.
    if not seen or rows.ds[-1] - rows.ds[0] < YEAR:
        return spec.holidays
    effects = np.concatenate([estimate.beta[estimate.design.places[each]] for each in seen])
    scale = rounded(float(np.sqrt(np.mean(effects**2))))

    entries = {each.name: each for each in spec.holidays}
    variances = estimate.curvature.diagonal()
    has_shown_seasons = rows.ds[-1] - rows.ds[0] >= LEAST_CYCLES * YEAR
    for term in free:
        if has_shown_seasons and _keeps_its_place(term, rows):
            own_scale = SCALE_LIMITS[0]
        elif variances[estimate.places(term)].min() > UNSETTLED * term.prior_scale**2:
            own_scale = scale
        else:
            continue
        entry = entries.get(term.name, Holiday(name=term.name))
        entries[term.name] = entry.model_copy(
            update={"prior_scale": entry.prior_scale or own_scale}
        )
    return tuple(entries.values())


def _keeps_its_place(term: HolidayTerm, rows: Rows) -> bool:
    if not rows.calendar.frequency.in_months:
        return False
    months = months_of_year(rows.ds[term.features(rows).any(axis=0)])
    return len(set(months)) == 1 or term.is_absorbed_in(rows, has_yearly=True)
