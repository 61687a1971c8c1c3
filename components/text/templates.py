"""The pages that are plain HTML: the report, a shared presentation, and the sign-in form."""

from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

ASSETS = Path(str(resources.files("forecastle") / "assets"))


def plotly_path() -> Path:
    """Charts are painted with the copy of plotly.js in the plotly package."""
    return Path(str(resources.files("plotly") / "package_data" / "plotly.min.js"))


def render(page: str, **values: Any) -> str:
    return _environment().get_template(page).render(**values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS / "pages"), autoescape=True
    )
    environment.globals["asset"] = lambda name: (ASSETS / name).read_text("utf-8")
    return environment
