"""The report: one HTML file with its charts, scripts and styles inside. It opens offline."""

import re
from contextlib import suppress

from ...model.errors import InputError
from ...workspace.results.attribution import effects_on
from ...workspace.study import Study
from ..charts.style import Figure, to_json
from ..charts.totals import waterfall_figure
from ..text.plan_words import effect_label
from ..text.templates import ASSETS, plotly_path, render
from . import tables
from .blocks import Table
from .document import Document, cases_to_show
from .figures import CHARTS, LIGHT
from .slide import Choice, slide
from .summary import UNCHANGED
from .what_if_tables import IN_TURN

MOST_LEVERS = 12
MODULES = (
    "framework/dom",
    "framework/latest",
    "framework/plotly",
    "features/slide",
    "features/report",
)


def report(study: Study) -> bytes:
    document = Document.of(study)
    outlook = study.outlook
    charts = {}
    cases, current = cases_to_show(study)
    for name, (title, draw) in (CHARTS | {"levers": ("What each lever adds", _levers)}).items():
        with suppress(InputError):  # as on the page, a chart that cannot be drawn is absent
            is_thicket = name == "forecast" and outlook.readable_period  # the front page has it
            if not is_thicket and (name != "scenarios" or len(cases) > 1):
                charts[name] = {"title": title, "figure": draw(study)}
    data = {
        "slides": [slide(study, Choice(scenario=n), study.scored) for n in range(len(cases))],
        "first": current,
        "charts": charts,
    }
    written = {
        "totals": document.totals.without("First row", "Last row").written(),
        "scenarios": document.scenarios().written(),
        "settings": tables.settings_table(study, in_full=False).drop(columns="Name"),
    }
    titles = {name: chart["title"] for name, chart in charts.items()}
    if outlook.budget and outlook.has_future:
        titles = {"plan": "The plan against the budget"} | titles
        written["plan"] = _plan(document.plan).written()
    if document.by_series:
        titles = {"series": "By series"} | titles
        written["series"] = document.by_series.written()
    for name, (title, table) in document.what_ifs.items():
        titles.setdefault(name, title)
        written[name] = _in_short(table).written()
    for name in sorted(document.peaks.keys() & {"peaks", "week"}):
        titles[name], table = document.peaks[name]
        written[name] = table.written()
    return render(
        "report.html",
        title=document.title,
        current=cases[current].name if len(cases) > 1 else "",
        titles=titles,
        charts=charts,
        tables=written,
        # Inside a script element, only "<" can end the data early.
        data=to_json(data).decode().replace("<", "\\u003c"),
        script=_one_script(*MODULES),
        plotly=plotly_path().read_text("utf-8"),
    ).encode()


def _one_script(*modules: str) -> str:
    """A single file cannot import, so the modules follow each other."""
    sources = ((ASSETS / f"{name}.mjs").read_text("utf-8") for name in modules)
    return re.sub(r"^import .*;$|^export ", "", "\n".join(sources), flags=re.MULTILINE)


def _in_short(table: Table) -> Table:
    """Keeps an answer's words where it has them, and one effect for each lever."""
    if "In words" in table.data:
        return table.only("In words")
    if IN_TURN in table.data:
        return table.only("Lever", IN_TURN)
    return table


def _plan(plan: Table) -> Table:
    """Leaves out the regressors, and the periods that have no figure."""
    has_a_figure = plan.data[["Actual", "Forecast", "Budget"]].notna().any(axis=1)
    before_regressors = plan.data.loc[:, :"Note"].columns
    return plan.where(has_a_figure).only(*before_regressors).without("Kind", "From", "To")


def _levers(study: Study) -> Figure:
    """Each lever comes on top of those before it, as in the deck, so that they add up."""
    outlook = study.outlook
    effects = effects_on(outlook)
    if not effects or outlook.ahead is None:
        raise InputError("There are no levers to draw.")
    added = [(effect_label(each, outlook), each.size) for each in effects if each.moves]
    if len(added) > MOST_LEVERS:
        added[MOST_LEVERS:] = [("The rest", sum(size for _, size in added[MOST_LEVERS:]))]
    final = outlook.ahead.value
    before = final - sum(size for _, size in added)
    return waterfall_figure([(UNCHANGED, before), *added, ("Forecast", final)], outlook.unit, LIGHT)
