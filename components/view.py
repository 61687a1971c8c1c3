"""Everything that a panel needs in order to draw itself."""

from dataclasses import dataclass

from ..model.errors import InputError
from ..workspace.forecasts import Dataset, Forecast
from ..workspace.jobs import Progress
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
    shown: Shown | None  # this setup, or the last good one while this one has no forecast
    problem: InputError | None = None
    problem_in: str = "spec"  # the part of the setup that its field belongs to
    pending: Progress | None = None  # of a large fit, or of Auto

    @property
    def is_current(self) -> bool:
        return not (self.problem or self.pending)

    @property
    def is_fitting(self) -> bool:
        return self.pending is not None and self.pending.state == "running"


def view_of(workspace: Workspace, request: Request, starts_jobs: bool = False) -> View:
    setup, look = request.setup, request.look
    if setup is None:
        raise InputError("No file is open: drop one on the page, or pick a sample.")
    dataset = problem = pending = None
    try:
        dataset = workspace.dataset(setup)
        outcome: Forecast | Progress
        if setup.awaits_auto and starts_jobs:
            outcome = workspace.choose(request.page, setup, request.action)
            if outcome.error and outcome.state == "refused":
                raise outcome.error
        else:
            outcome = workspace.forecast(
                setup, request.page if starts_jobs else None, request.action
            )
        if isinstance(outcome, Forecast):
            return View(setup, look, dataset, Shown(setup, dataset, outcome, look))
        pending = outcome
    except InputError as error:
        problem = error
    fallback = _last_good(workspace, request)
    problem_in = "spec" if dataset else "reading"
    dataset = dataset or (fallback.dataset if fallback else None)
    return View(setup, look, dataset, fallback, problem, problem_in, pending)


def _last_good(workspace: Workspace, request: Request) -> Shown | None:
    setup = request.last_good
    if setup is None or request.setup is None or setup.source != request.setup.source:
        return None
    try:
        outcome = workspace.forecast(setup)
    except InputError:
        return None
    if isinstance(outcome, Progress):
        return None
    return Shown(setup, workspace.dataset(setup), outcome, request.look)
