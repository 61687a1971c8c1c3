"""Auto uses a column whose future someone has filled in, if the evidence is for it."""

from dataclasses import replace

from ..data.history import History
from ..diagnostics.driver_search import Offer, helpful
from ..diagnostics.other_columns import is_planned, unused_columns
from ..forecast.fitting import columns_of
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from .options import NOTHING, fullest_options, pattern_choices, scale_choices, with_options
from .said import Settings
from .weighing import best_options, problem_of

MOST_REGRESSORS = 100  # A spec holds no more.


def planned_regressors(whole: History, history: History, base: Settings) -> Settings:
    """Returns the `regressors` and `fills` of `base`, with the planned columns that help.

    `whole` has the future rows, and `history` is the part of it that is fitted. How a column acts
    depends on the scale, so the search runs on each scale and the better result is kept.
    """
    if set(whole.table.columns) == {"ds", "y"}:
        return {}
    spec = parse_spec(base)
    columns = columns_of(whole, spec)
    names = [
        name
        for name in unused_columns(history, spec)
        if name not in spec.declined and is_planned(columns, name)
    ]
    if not names:
        return {}
    fullest = with_options(base, fullest_options(pattern_choices(history, base)))
    scales = [NOTHING]
    if choices := scale_choices(history, base):
        scales = [*fullest_options(choices), NOTHING]
    options = []
    for scale in scales:
        offers = helpful(problem_of(history, fullest | scale.settings), names)
        options.append(replace(scale, settings=scale.settings | _with_offers(spec, offers)))
    best = options[0]
    if any(option.settings["regressors"] != best.settings["regressors"] for option in options):
        (best,) = best_options(history, fullest, [options])
    return {"regressors": best.settings["regressors"], "fills": best.settings["fills"]}


def _with_offers(spec: Spec, offers: list[Offer]) -> Settings:
    regressors = (*spec.regressors, *(offer.regressor for offer in offers))
    fills = {fill.name: fill for fill in spec.fills}
    fills |= {offer.fill.name: offer.fill for offer in offers}
    return {"regressors": regressors[:MOST_REGRESSORS], "fills": tuple(fills.values())}
