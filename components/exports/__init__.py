"""Every format that a forecast leaves in, from the page and from `--out` alike. No Dash here.

A new one is a function of a study, and an entry in `FORMATS`.
"""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

from ...files import to_csv
from ...files.write.forecast_table import to_parquet
from ...files.write.scripts import forecastle_script, prophet_script
from ...model.errors import InputError
from ...workspace.projects.project_file import EXTENSION
from ...workspace.projects.setup import Setup
from ...workspace.results.batches import Outcome, forecasts_table, scores_table
from ...workspace.results.business import naming_of
from ...workspace.results.tree.planned import Planned
from ...workspace.results.tree.tables import tree_table
from ...workspace.study import Study
from .deck import deck
from .figures import image
from .report import report
from .tables import plan_table
from .workbook import batch_workbook, tree_workbook, workbook


@dataclass(frozen=True)
class Format:
    label: str
    write: Callable[[Study], bytes]
    noun: str = "forecast"


def _spec(study: Study) -> bytes:
    spec = study.outlook.forecast.spec
    return f"{spec.model_dump_json(exclude_defaults=True, indent=2)}\n".encode()


def _plan(study: Study) -> bytes:
    if not study.outlook.has_future:
        raise InputError("The horizon is 0, so there is no plan: lengthen it.")
    return to_csv(plan_table(study.outlook).frame)


def _script(study: Study) -> bytes:
    outlook = study.outlook
    naming = naming_of(outlook.setup, outlook.dataset)
    in_force = (each for each in outlook.levers if not naming.sets_aside(each))
    levers = [each.model_dump(mode="json", exclude_defaults=True) for each in in_force]
    return _alone(study) + forecastle_script(study.outlook.forecast, levers).encode()


def _prophet(study: Study) -> bytes:
    return _alone(study) + prophet_script(study.outlook.forecast, study.outlook.levers).encode()


def _alone(study: Study) -> bytes:
    if study.outlook.planned is None:
        return b""
    return b"# This is the series' own forecast, before it is made to add up with the others.\n"


# By the end of the file's name.
FORMATS = {
    ".xlsx": Format("Excel workbook", workbook),
    ".pptx": Format("PowerPoint deck", deck, "deck"),
    ".csv": Format("CSV", lambda study: to_csv(study.outlook.table(study.with_history))),
    ".html": Format("Interactive report", report, "report"),
    ".plan.csv": Format("The plan as CSV", _plan),
    ".parquet": Format("Parquet", lambda s: to_parquet(s.outlook.table(s.with_history))),
    ".json": Format("Settings as JSON", _spec, "spec"),
    ".py": Format("Python script", _script),
    ".prophet.py": Format("Python script for Prophet", _prophet),
    EXTENSION: Format("Project file", lambda s: s.workspace.project_file(s.setup), "project"),
}


def writers(chart: str) -> dict[str, Callable[[Study], bytes]]:
    """For the command line, which also writes one of the charts as an image."""
    images = {f".{kind}": partial(image, chart=chart, kind=kind) for kind in ("png", "svg")}
    return {**{ending: each.write for ending, each in FORMATS.items()}, **images}


def batch_file(ending: str, by: str, outcomes: list[Outcome], metric: str) -> bytes:
    table = forecasts_table(by, outcomes)
    if ending == ".xlsx":
        return batch_workbook(table, scores_table(by, outcomes, metric))
    return to_csv(table) if ending == ".csv" else to_parquet(table)


def tree_file(ending: str, study: Study, planned: Planned) -> bytes:
    table = tree_table(planned, study.with_history)
    if ending == ".xlsx":
        return tree_workbook(planned, table, study.workspace.tree_scores(planned, study.setup))
    return to_csv(table) if ending == ".csv" else to_parquet(table)


def file_name(setup: Setup, ending: str) -> str:
    """Only letters with their marks, digits and hyphens of the user's text reach it."""
    name = setup.project_name.removesuffix(PurePath(setup.source.name).suffix)
    text = "".join(each if _spells(each) else " " for each in f"{name} {setup.series or ''}")
    stem = "-".join(text.split()).strip("-")[:60]
    return f"{stem or 'series'}-{ending}"


def _spells(character: str) -> bool:
    # Persian and the scripts of India also need the joiners.
    return unicodedata.category(character)[0] in "LMN" or character in "-_\u200c\u200d"
