"""The server's workspace: it stores files and projects, and lets pages follow its work."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_cache_path, user_data_path

from ..model.auto.suggestion import check_statements
from ..model.errors import InputError
from ..model.evaluation.backtesting import Scored
from ..model.result import Forecast
from .projects.losses import lost_among, without_lost
from .projects.project_file import is_project_file, unpack
from .projects.setup import SAYABLE, Auto, Batch, Setup, Source
from .projects.store import Project, Projects
from .projects.uploads import Uploads, id_of
from .results.batches import tree_batching
from .results.old_priors import told_of_new_priors
from .results.outlook import Outlook
from .results.read_once import with_series, without_needless_rules
from .results.sheets import Sheets
from .runtime.cache import Cache
from .runtime.jobs import Progress
from .runtime.server_runner import WAIT_SECONDS, ServerRunner
from .runtime.work import SingleTask, Work, lane_for
from .workspace import Fitting, Run, Workspace

UNASKED_SECONDS = 120  # work on a tree that takes longer starts only from the Series tab


class Testing(NamedTuple):
    run: Run
    progress: Progress

    @property
    def is_running(self) -> bool:
        return self.progress.state == "running"

    @property
    def scored(self) -> Scored | None:
        return self.run.scored(self.progress.results) if self.progress.state == "done" else None


class ServerWorkspace(Workspace):
    runner: ServerRunner

    def __init__(self, home: Path | None = None, scheduler: str | None = None) -> None:
        data = home or user_data_path("forecastle")
        self.uploads = Uploads(data / "uploads")
        self.projects = Projects(data / "projects", self.uploads, self._with_series)
        self.cache = Cache((home / "cache" if home else user_cache_path("forecastle")) / "results")
        super().__init__(self.uploads.read, ServerRunner(self.cache, scheduler))
        self.sheets = Sheets(self.uploads.read)
        self.jobs = self.runner.jobs
        self.lists_findings = True

    def close(self) -> None:
        self.runner.close()

    def open(self, name: str, data: bytes) -> Setup:
        return self._opened(name, data).setup

    def new_project(self, name: str, data: bytes) -> Project:
        """A file that gives no series yet is not saved as one, and so has no id."""
        opened = self._opened(name, data)
        if not is_project_file(name, data) and self.fault_in(opened.setup):
            return opened
        return self.projects.create(opened.setup, opened.last_good, opened.notice)

    def load(self, project_id: str) -> Project:
        """Returns a saved project, for a page to open."""
        return self.projects.open(project_id, self._mended)

    def fault_in(self, setup: Setup) -> InputError | None:
        try:
            self.check(setup)
        except InputError as error:
            return error
        return None

    def project_for(self, name: str, data: bytes) -> Project:
        """The latest work on this very file, or else a new project."""
        source = Source(id=id_of(data), name=name)
        projects = (each for each in self.projects.all().values() if isinstance(each, Project))
        same = (each for each in projects if each.setup.source == source)
        if found := next(same, None):
            self.uploads.add(data)  # in case the server has lost it
        return found or self.new_project(name, data)

    def _opened(self, name: str, data: bytes) -> Project:
        """Keep a file, unless no choice of reading options could make a series of it."""
        if is_project_file(name, data):
            project, files = unpack(data, name)
            for content in files.values():
                self.uploads.add(content)
            return self._brought_up_to_date(project)
        source = Source(id=self.uploads.add(data), name=name)
        setup = Setup(source=source, auto=Auto(), horizon=SAYABLE, batch=Batch(add_up=True))
        try:
            setup.batch.split = self.readings.finest_split(setup)
        except InputError as error:
            if error.field is None and not self.sheets.has_cells(source):
                self.projects.tidy(at_once=setup.sources)
                raise
        return Project(setup=setup)

    def _with_series(self, setup: Setup) -> Setup:
        return with_series(setup, self.readings, self.uploads.add)

    def _brought_up_to_date(self, project: Project) -> Project:
        project = project.with_setups(lambda setup: without_needless_rules(setup, self.readings))
        return told_of_new_priors(project, self.readings)

    def _mended(self, project: Project) -> Project:
        """Only a lost series can be made again. Any other file may yet be put back."""
        series = {*project.setup.stored.values(), *project.working_setup.stored.values()}
        return without_lost(self._brought_up_to_date(project), lost_among(series, self.file))

    def follow(
        self, page: str, purpose: str, work: Work | SingleTask, action: str | None = None
    ) -> Progress:
        return self.runner.follow((page, purpose), work, action)

    def outlook_or_progress(
        self, setup: Setup, page: str | None = None, action: str | None = None
    ) -> Outlook | Progress:
        """The progress is that of a large fit. Only a `page` starts such a job."""
        fitting = self._fitting(setup)
        if page and not setup.spec.get("mcmc_samples"):
            self.jobs.leave((page, "sample"))
        forecast = self._at_hand(fitting)
        if forecast is None and lane_for(fitting.seconds) == "live":
            forecast = self._fitted(fitting)
        if forecast is None:
            if not page:
                return Progress("running", 1)
            progress = self.follow(
                page, "fit", SingleTask(fitting.key, fitting.make, "large"), action
            )
            if progress.state == "refused" and progress.error:
                raise progress.error
            if progress.state != "done":
                return progress
            forecast = self._kept(fitting, progress.results[0])
        if page:
            self.jobs.leave((page, "fit"))
        return self._outlook(setup, forecast)

    def added_up(self, outlook: Outlook) -> Outlook:
        """Waits for the rest of its tree, unless that is too large to be forecast unasked."""
        if not outlook.awaits_tree:
            return outlook
        setup = outlook.setup
        work = tree_batching(self.readings.family(setup), setup, self.lists_findings)
        if work.seconds > UNASKED_SECONDS:
            return outlook
        self.runner.results(work)
        return outlook.with_changes()

    def follow_backtest(
        self, page: str, purpose: str, run: Run, action: str | None = None, waits: bool = True
    ) -> Testing:
        """Follows the honest run of a backtest: first Auto in each fold, and then the folds."""
        follower = (page, purpose)
        wait = WAIT_SECONDS if waits else 0
        lane = None
        if rechoosing := run.rechoosing:
            progress = self.jobs.finished(rechoosing.key)
            if progress is None:
                progress = self.runner.follow(follower, rechoosing, action, wait)
                # The workers that have just chosen are free, and have learned much of each fold.
                lane = rechoosing.lane if run.lane == "live" else None
            if progress.state != "done":
                return Testing(run, replace(progress, doing=rechoosing.doing))
            run = run.with_choices(progress.results)
        return Testing(run, self.runner.follow(follower, run, action, wait, lane))

    def honest_if_done(self, run: Run) -> Scored | None:
        if run.rechoosing:
            if (choices := self.runner.unless_pending(run.rechoosing)) is None:
                return None
            run = run.with_choices(choices)
        results = self.runner.unless_pending(run)
        return run.scored(results) if results else None

    def scored_if_done(self, setup: Setup, as_shown: bool = True) -> Scored | None:
        try:
            return self.honest_if_done(
                self.backtest_as_shown(setup) if as_shown else self.backtest(setup)
            )
        except InputError:
            return None

    def choose(self, page: str, setup: Setup, action: str | None) -> Progress:
        """Auto's job. The request waits longer for it, since it has nothing to show meanwhile."""
        return self.runner.follow((page, "fit"), self._choosing(setup), action, 4 * WAIT_SECONDS)

    def choose_again(self, page: str, setup: Setup) -> Progress:
        """Auto's job in the background, while its earlier choices are on screen."""
        return self.follow(page, "auto", self._choosing(setup))

    def meanwhile(self, setup: Setup) -> Outlook | None:
        """The forecast with Auto's earlier choices, if that is to be had before its new ones."""
        if not setup.has_choices or self.runner.unless_pending(self._choosing(setup)):
            return None
        try:
            outcome = self.outlook_or_progress(setup)
        except InputError:  # the new choices may well suit what was said
            return None
        return outcome if isinstance(outcome, Outlook) else None

    def check(self, setup: Setup) -> None:
        """Refuses at once the statements that Auto would."""
        dataset = self.dataset(setup)
        if not dataset.is_new_item:
            check_statements(dataset.history, setup.statements)

    def sample(self, page: str, setup: Setup, action: str | None) -> Progress | None:
        """The progress of the posterior, if the spec asks for one."""
        if not self._spec(setup).mcmc_samples:
            return None
        return self.follow(page, "sample", self._sampling(setup), action)

    def review(
        self, page: str, setup: Setup, scored: Scored | None, action: str | None
    ) -> Progress:
        return self.follow(page, "findings", self._reviewing(setup, scored), action)

    def in_sampler(self, function: Callable[..., bytes], *arguments: Any) -> bytes:
        """For work that needs ArviZ, which the server never imports."""
        content: bytes = (
            self.runner.pools["sampling"].submit(partial(function, *arguments)).result()
        )
        return content

    def _at_hand(self, fitting: Fitting) -> Forecast | None:
        """A large fit may also have been made as a job."""
        forecast = super()._at_hand(fitting)
        if forecast is None and lane_for(fitting.seconds) == "large":
            done = self.jobs.finished(fitting.key)
            return self._kept(fitting, done.results[0]) if done else None
        return forecast
