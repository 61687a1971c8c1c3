import re
import runpy
import shlex
from pathlib import Path

from support import ROOT, daily, stores

from forecastle.components import exports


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


def test_the_export_format_in_contributing_works(run, monkeypatch):
    code = re.search(r"```python\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.S)[1]
    for ending, entry in eval(f"{{{code}}}", vars(exports)).items():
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
