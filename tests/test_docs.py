import re
import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, daily, stores

from forecastle.components import exports
from forecastle.model import Fitted, Spec, fit
from forecastle.model.inference import solving
from forecastle.model.planning import model_levers
from forecastle.model.terms import term

ARCHITECTURE = (ROOT / "docs/architecture.md").read_text("utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", ARCHITECTURE, re.S)


def test_the_settings_page_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "make_settings.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"]()


def test_the_python_example_runs():
    names = {}
    for code in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference.md").read_text("utf-8"), re.S
    ):
        exec(code, names)
    assert len(names["forecast"]) == len(names["frame"]) + 365
    assert names["errors"]["wape"].max() < 0.05


def test_the_command_examples_run(run, tmp_path):
    table = stores().set_axis(["Date", "Units", "Store"], axis=1)
    table.to_csv("stores.csv", index=False)
    daily().to_excel("sales.xlsx", index=False)
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    example = r"(?:^|`)forecastle ((?:read|forecast) +(?:sales\.xlsx|stores\.csv)[^`#\n]*)"
    lines = [line for page in pages for line in re.findall(example, page.read_text("utf-8"), re.M)]
    assert len(lines) >= 3
    for line in lines:
        assert run(*shlex.split(line.partition(" --scheduler")[0]))[0] == 0, line


def test_the_architecture_names_only_what_exists():
    paths = re.findall(r"`((?:\w+/)+[\w.]*)`", ARCHITECTURE)
    assert len(paths) > 30
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_lever_in_the_architecture_works(monkeypatch):
    names = dict(vars(model_levers))
    exec(EXAMPLES[1], names)
    # It borrows the name of a kind that has the same ways.
    monkeypatch.setitem(model_levers.MODEL_LEVERS, "regressor", names["step_trend"])
    fitted = fit(daily())
    lever = {"kind": "regressor", "how": "amount", "size": 7, "give_or_take": 5}
    plain, stepped = (fitted.forecast(10, levers).tail(10) for levers in ([], [lever]))
    assert list(stepped["yhat"] - plain["yhat"]) == pytest.approx([7] * 10)
    assert (stepped["yhat_upper"] > plain["yhat_upper"] + 7).all()


def test_the_term_in_the_architecture_works(monkeypatch):
    names = vars(term) | {"pd": pd}
    exec(EXAMPLES[0], names)
    monkeypatch.setattr(solving, "KINDS", (*solving.KINDS, names["QuarterEnd"]))
    monkeypatch.setattr(Spec, "quarter_ends", True, raising=False)
    frame = daily(600)
    frame["y"] += 30 * frame["ds"].dt.is_quarter_end
    forecast = Fitted.from_json(fit(frame).to_json()).forecast(90)
    assert forecast["quarter end"].tail(90).max() == pytest.approx(30, abs=2)


def test_the_export_format_in_the_architecture_works(run, monkeypatch):
    for ending, entry in eval(f"{{{EXAMPLES[2]}}}", vars(exports)).items():
        monkeypatch.setitem(exports.FORMATS, ending, entry)
    assert run("forecast", "series.csv", "--out", "f.tsv", spec={})[0] == 0
    assert Path("f.tsv").read_text().startswith("ds\tyhat\t")


def test_links_lead_somewhere():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")):
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                slugs = {
                    re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
                }
                assert anchor in slugs, (page.name, anchor)
