"""Auto uses a column whose future someone has filled in, if the evidence is for it."""

from dataclasses import replace

from ..data.history import History
from ..diagnostics.driver_search import Offer, helpful, is_planned, unused_columns
from ..forecast.fitting import columns_of
from ..spec.parsing import parse_spec
from .options import NOTHING, patterns, scales
from .said import Settings
from .weighing import problem_of, weighed, with_options


def planned_drivers(whole: History, history: History, base: Settings) -> Settings:
    """`history` is the part that is fitted. How a column acts depends on the scale."""
    spec = parse_spec(base)
    columns = columns_of(whole, spec)
    unused = [name for name in unused_columns(history, spec) if name not in spec.declined]
    names = [name for name in unused if is_planned(columns, name)]
    if not names:
        return {}

    def settings(offers: list[Offer]) -> Settings:
        fills = {each.name: each for each in (*spec.fills, *(offer.fill for offer in offers))}
        regressors = (*spec.regressors, *(offer.regressor for offer in offers))
        return {"regressors": regressors[:100], "fills": tuple(fills.values())}

    fullest = with_options(base, [options[0] for options in patterns(history, base)])
    options = []
    for scale in next(scales(history, base), [NOTHING])[:2]:
        offers = helpful(problem_of(history, fullest | scale.settings), names)
        options.append(replace(scale, settings=scale.settings | settings(offers)))
    if len({each.settings["regressors"] for each in options}) > 1:
        options = weighed(history, fullest, [options])
    return {name: options[0].settings[name] for name in ("regressors", "fills")}
