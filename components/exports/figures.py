"""A study's charts by name, for the report and for images from the command line."""

from collections.abc import Callable

import orjson

from ...model.errors import InputError
from ...workspace.results.explanation import explain
from ...workspace.results.questions import margin_curve, worth
from ...workspace.study import Study
from ..charts.backtest import folds_figure, horizon_figure, past_forecasts
from ..charts.components import components_figure
from ..charts.forecast import forecast_figure
from ..charts.rollups import budget_line
from ..charts.scenarios import scenarios_figure
from ..charts.style import LEGEND_ABOVE, PALETTES, Figure, in_unit, plain, to_json
from ..charts.totals import periods_figure, waterfall_figure
from ..charts.what_ifs import margin_figure, responses_figure, tornado_figure, worth_figure
from ..text.plan_words import bridge_steps, why_steps
from ..text.templates import plotly_path

LIGHT = PALETTES["light"]
WIDTH = 1040


def _backtest(study: Study) -> Figure:
    scored = study.workspace.scored(study.setup)
    unit = study.outlook.forecast.calendar.unit
    figure = horizon_figure(scored, None, study.setup.backtest.metric, unit, LIGHT)
    figure["layout"] |= {"showlegend": True, "legend": {"orientation": "h", "y": 1.15}}
    return figure


def _responses(study: Study) -> Figure:
    if figure := responses_figure(study.outlook.own, LIGHT, WIDTH):
        return figure
    raise InputError("The model has no driver of numbers to draw: add one.")


def _forecast(study: Study) -> Figure:
    outlook = study.outlook
    figure = forecast_figure(outlook.forecast, LIGHT, None, budget_line(outlook, None, LIGHT))
    return in_unit(figure, outlook.unit)


def _waterfall(study: Study) -> Figure:
    outlook = study.outlook
    return waterfall_figure(why_steps(explain(outlook, outlook.span)), outlook.unit, LIGHT)


def _bridge(study: Study) -> Figure:
    if (compared := study.comparison()) is None or compared.bridge is None:
        raise InputError("There is no version to compare with: freeze one in the Plan tab.")
    steps = bridge_steps(compared.bridge, compared.old, compared.new, study.outlook)
    return waterfall_figure(steps, study.outlook.unit, LIGHT)


def _past(study: Study) -> Figure:
    calendar = study.outlook.forecast.calendar
    figure = folds_figure(
        past_forecasts(study.workspace.scored(study.setup), calendar, 6)[0], calendar, LIGHT
    )
    figure["layout"] |= {"showlegend": True, "legend": LEGEND_ABOVE}
    return in_unit(figure, study.outlook.unit)


CHARTS: dict[str, tuple[str, Callable[[Study], Figure]]] = {
    "forecast": ("The fit and the forecast", _forecast),
    "totals": ("By period", lambda study: periods_figure(study.outlook, LIGHT)),
    "waterfall": ("What makes it up", _waterfall),
    "bridge": ("What has changed since the last version", _bridge),
    "scenarios": ("Scenarios", lambda study: scenarios_figure(study.cases, LIGHT)),
    "levers": ("Which levers matter most", lambda study: tornado_figure(study.outlook, LIGHT)),
    "margin": ("Margin against price", lambda s: margin_figure(margin_curve(s.outlook), LIGHT)),
    "responses": ("How it responds", _responses),
    "worth": ("A past event", lambda s: worth_figure(worth(s.outlook), s.outlook, LIGHT)),
    "components": ("Patterns", lambda s: components_figure(s.outlook.forecast, LIGHT, WIDTH)),
    "past": ("Past forecasts, over what then happened", _past),
    "backtest": ("How far off it was, tested on the past", _backtest),
}


def titled(study: Study, chart: str) -> Figure:
    """To stand on its own, away from the page."""
    if chart not in CHARTS:
        raise InputError(f"There is no chart “{chart}”: choose from {', '.join(CHARTS)}.")
    title, draw = CHARTS[chart]
    figure: Figure = orjson.loads(to_json(draw(study)))
    layout = figure["layout"]
    layout |= {
        "paper_bgcolor": LIGHT.surface,
        "title": {
            "text": plain(f"{study.outlook.dataset.reading.value_name}: {title.lower()}"),
            "x": 0.02,
        },
        "margin": layout["margin"] | {"t": 80},
    }
    if chart == "forecast":
        layout |= {"showlegend": True, "legend": {"orientation": "h", "y": 1.08}}
    return figure


def image(study: Study, chart: str, kind: str) -> bytes:
    """`kind` is png or svg. Plotly draws only in a browser, so this needs Chrome or Chromium."""
    import kaleido
    from kaleido.errors import ChromeNotFoundError

    figure = titled(study, chart)
    size = {"format": kind, "width": WIDTH, "height": 480, "scale": 2 if kind == "png" else 1}
    offline = {"mathjax": False, "plotlyjs": plotly_path()}
    try:
        return bytes(kaleido.calc_fig_sync(figure, size, kopts=offline))
    except ChromeNotFoundError:
        raise InputError(
            "Images need Chrome or Chromium here: install one, or save the chart from the page."
        ) from None
