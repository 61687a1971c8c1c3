"""Everything that a panel needs in order to draw itself."""

from dataclasses import dataclass

from ..model.errors import InputError
from ..workspace.forecasts import Dataset, Forecast
from ..workspace.setup import Setup
from ..workspace.workspace import Workspace
from .channels import Look, Request
from .charts.style import PALETTES, Palette


@dataclass(frozen=True)
class Shown:
    """A setup that works, with its results."""

    setup: Setup
    dataset: Dataset
    forecast: Forecast
    look: Look

    @property
    def palette(self) -> Palette:
        return PALETTES[self.look.theme]


@dataclass(frozen=True)
class View:
    setup: Setup  # as the user has it now
    look: Look
    dataset: Dataset | None
    shown: Shown | None  # this setup, or the last good one when there is a problem
    problem: InputError | None
    problem_in: str = "spec"  # the part of the setup that its field belongs to


def view_of(workspace: Workspace, request: Request) -> View:
    setup, look, last_good = request.setup, request.look, request.last_good
    if setup is None:
        raise InputError("No file is open: drop one on the page, or pick a sample.")

    def show(setup: Setup) -> Shown:
        return Shown(setup, workspace.dataset(setup), workspace.forecast(setup), look)

    dataset = None
    try:
        dataset = workspace.dataset(setup)
        return View(setup, look, dataset, show(setup), None)
    except InputError as error:
        problem, problem_in = error, "spec" if dataset else "reading"
    try:
        fallback = show(last_good) if last_good and last_good.source == setup.source else None
    except InputError:
        fallback = None
    dataset = dataset or (fallback.dataset if fallback else None)
    return View(setup, look, dataset, fallback, problem, problem_in)
