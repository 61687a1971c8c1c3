import re
import runpy

from support import ROOT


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
