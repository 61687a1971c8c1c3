"""The report: one HTML file with its charts, scripts and styles inside. It opens offline."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...files.cells.units import Unit
from ...model.errors import InputError
from ...model.numbers import percent
from ...workspace.study import Study
from ..charts.style import to_json
from ..text.formatting import measure
from ..text.templates import ASSETS, plotly_path, render
from ..text.words import chance_text
from . import tables
from .figures import CHARTS
from .slide import Choice, slide, title_of
from .what_if_tables import what_if_tables

MODULES = (
    "framework/dom",
    "framework/latest",
    "framework/plotly",
    "features/slide",
    "features/report",
)


def report(study: Study) -> bytes:
    outlook = study.outlook
    charts = {}
    count = sum(case.outlook is not None for case in study.cases)
    for name, (title, draw) in CHARTS.items():
        with suppress(InputError):  # as on the page, a chart that cannot be drawn is absent
            is_thicket = name == "forecast" and outlook.readable_period  # the front page has it
            if not is_thicket and (name != "scenarios" or count > 1):
                charts[name] = {"title": title, "figure": draw(study)}
    data = {
        "slides": [slide(study, Choice(scenario=n), study.scored) for n in range(count)],
        "first": slide(study, Choice(), study.scored)["chosen"],
        "charts": charts,
    }
    scenarios = tables.scenarios_table(study, tables.backtest_errors(study))
    errors = [measure(error, study.setup.backtest.metric) for error in scenarios.iloc[:, 6]]
    in_money = tables.scenarios_in_money(study)
    written = {
        "totals": _written(
            tables.totals_table(outlook).drop(columns=["First row", "Last row"]), outlook.unit
        ),
        "scenarios": _written(scenarios.assign(**{scenarios.columns[6]: errors}), outlook.unit)
        .drop(columns=in_money.columns)
        .join(_written(in_money, outlook.unit_for("revenue"))),
        "settings": tables.settings_table(study, in_full=False).drop(columns="Name"),
    }
    titles = {name: chart["title"] for name, chart in charts.items()}
    if outlook.budget and outlook.has_future:
        titles = {"plan": "The plan against the budget"} | titles
        plan = tables.plan_table(outlook, with_drivers=False).drop(columns=["Kind", "From", "To"])
        written["plan"] = _written(plan, outlook.unit)
    for name, (title, table) in what_if_tables(outlook).items():
        titles.setdefault(name, title)
        written[name] = _written(
            table[["In words"]] if "In words" in table else table,
            Unit() if name == "margin" else outlook.unit,
        )
    return render(
        "report.html",
        title=title_of(outlook),
        current=next(case.name for case in study.cases if case.is_current) if count > 1 else "",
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


def _written(table: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    def text(name: str, value: Any) -> str:
        if isinstance(value, str) or np.isnan(value):
            return value if isinstance(value, str) else "–"
        if name.startswith("Chance"):
            return chance_text(value)
        is_signed = name.startswith(("Difference", "Variance", "Adjustment"))
        return percent(value, True) if name == "Change" else unit.write(value, is_signed)

    return pd.DataFrame(
        {name: [text(name, value) for value in table[name]] for name in table.columns}
    )
