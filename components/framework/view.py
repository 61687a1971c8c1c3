"""Everything that a panel needs in order to draw itself."""

from collections.abc import Callable
from dataclasses import dataclass

from ...model.errors import InputError
from ...model.result import Forecast
from ...workspace.projects.setup import Setup
from ...workspace.results.datasets import Dataset
from ...workspace.results.outlook import Outlook
from ...workspace.runtime.jobs import Progress
from ...workspace.server import ServerWorkspace
from ..charts.style import PALETTES, Palette
from .channels import Look, Request
from .edits import Edit, put

DATA_FIELDS = ("source", "older", "reading", "stored", "rereads")
NOT_ADDED_UP = (
    "This is the series' own forecast, without changes to other series: they add up once the "
    "Series tab has forecast them all."
)


@dataclass(frozen=True)
class Shown:
    """A setup that works, with its results."""

    outlook: Outlook
    look: Look

    @property
    def setup(self) -> Setup:
        return self.outlook.setup

    @property
    def dataset(self) -> Dataset:
        return self.outlook.dataset

    @property
    def forecast(self) -> Forecast:
        """With its levers pulled."""
        return self.outlook.forecast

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
    def on_screen(self) -> Shown:
        if self.shown is None:
            raise self.problem or InputError("There is no forecast yet: wait for the fit.")
        return self.shown

    @property
    def is_current(self) -> bool:
        return not (self.problem or self.pending)

    @property
    def caveat(self) -> str:
        """For what leaves the page, or fills it, while the forecast is not the current one."""
        if self.is_current:
            return NOT_ADDED_UP if self.shown and self.shown.outlook.awaits_tree else ""
        reason = self.problem or "The new one is not fitted yet."
        return f"This is the last good forecast, without your changes since. {reason}"

    @property
    def is_choosing(self) -> bool:
        """Whether the forecast rests on Auto's earlier choices, until it has made new ones."""
        return self.is_current and self.setup.awaits_auto

    @property
    def is_fitting(self) -> bool:
        return self.pending is not None and self.pending.state == "running"


def view_of(workspace: ServerWorkspace, request: Request) -> View:
    """For an action, such as an export. It waits for Auto, if that is choosing again."""

    def settled(setup: Setup) -> Outlook | Progress:
        return workspace.outlook_or_progress(workspace.settled(setup))

    return _view(workspace, request, settled)


def view_as_it_is(workspace: ServerWorkspace, request: Request) -> View:
    """It starts no job, and waits for none."""
    return _view(workspace, request, workspace.outlook_or_progress)


def live_view(workspace: ServerWorkspace, request: Request) -> View:
    """For the results. It starts the jobs that they need, and gives the progress of those."""

    def started(setup: Setup) -> Outlook | Progress:
        if not setup.awaits_auto:
            return workspace.outlook_or_progress(setup, request.page, request.action)
        if meanwhile := workspace.meanwhile(setup):
            return meanwhile
        progress = workspace.choose(request.page, setup, request.action)
        if progress.error and progress.state == "refused":
            raise progress.error
        return progress

    return _view(workspace, request, started)


def _view(
    workspace: ServerWorkspace, request: Request, outcome_of: Callable[[Setup], Outlook | Progress]
) -> View:
    setup, look = request.open_setup, request.look
    dataset = problem = pending = None
    try:
        dataset = workspace.dataset(setup)
        if setup.awaits_auto:
            workspace.check(setup)
        outcome = outcome_of(setup)
        if isinstance(outcome, Outlook):
            return View(outcome.setup, look, dataset, Shown(outcome, look))
        pending = outcome
    except InputError as error:
        problem = error
    fallback = _last_good(workspace, request)
    problem_in = "spec" if dataset else "reading"
    dataset = dataset or (fallback.dataset if fallback else None)
    return View(setup, look, dataset, fallback, problem, problem_in, pending)


def _last_good(workspace: ServerWorkspace, request: Request) -> Shown | None:
    setup, current = request.last_good, request.open_setup
    if setup is None or setup.series != current.series:
        return None
    if setup.source != current.source:  # updated while a setting had a fault
        data = {name: getattr(current, name) for name in DATA_FIELDS}
        setup = setup.model_copy(update=data)
    try:
        outcome = workspace.outlook_or_progress(setup)
    except InputError:
        return None
    if isinstance(outcome, Progress):
        return None
    return Shown(outcome, request.look)


def with_zeros(shown: Shown) -> list[Edit]:
    """What must go with fitting zeros that were skipped: they have no log."""
    forecast = shown.forecast
    has_no_room = forecast.spec.fits_logs and not forecast.spec.log_offset
    if has_no_room and forecast.history.actuals.min() <= 0:
        return [put(("spec", "log_scale"), None)]
    return []
