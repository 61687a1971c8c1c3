"""The workspace of the commands and of `Analysis`: one open project, held in memory."""

from typing import Any

from ..files.options import RULES
from ..model.auto.said import anchored
from ..model.spec.spec import Spec
from .projects.band_width import with_width_of, without_width
from .projects.project_file import is_project_file, unpack
from .projects.setup import Auto, Setup, Source
from .projects.shelf import settings_of, shelf
from .projects.store import Project
from .projects.uploads import id_of
from .results.batches import Outcome, batchings, outcomes_of
from .results.old_priors import told_of_new_priors
from .results.panel import Panel
from .results.read_once import read_anew, without_needless_rules
from .results.tree.planned import Planned
from .runtime.local_runner import LocalRunner, Tracker
from .workspace import Workspace


class LocalWorkspace(Workspace):
    runner: LocalRunner

    def __init__(
        self,
        name: str,
        data: bytes,
        track: Tracker | None = None,
        reading: dict[str, Any] | None = None,
    ) -> None:
        """`data` is a project, or a file to start one from. `reading` goes over its options."""
        if is_project_file(name, data):
            project, self._files = unpack(data, name)
        else:
            self._files = {}
            source = Source(id=self.keep(data), name=name)
            project = Project(setup=Setup(source=source, auto=Auto()))
        super().__init__(self._files.__getitem__, LocalRunner(track))
        self.setup = project.setup
        self.last_good = project.last_good
        self.notice = told_of_new_priors(project, self.readings).notice
        self._read_with(reading or {})

    def _read_with(self, given: dict[str, Any]) -> None:
        if "rules" not in given:
            self.setup = without_needless_rules(self.setup, self.readings)
        elif given["rules"] in (None, RULES):
            self.setup = read_anew(self.setup)
            given = {name: value for name, value in given.items() if name != "rules"}
        self.setup.reading = self.setup.reading | given

    def keep(self, data: bytes) -> str:
        source_id = id_of(data)
        self._files[source_id] = data
        return source_id

    @property
    def panel(self) -> Panel | None:
        """If the data is to be forecast by series."""
        return self.readings.panel(self.setup) if self.setup.reading.get("by") else None

    def steer(self, spec: Spec | None, given: dict[str, Any]) -> str | None:
        """`spec` replaces Auto, and `given` is said on top. Gives Auto's reasons, if it chose."""
        setup = self.setup
        if spec:
            setup.spec = spec.model_dump(mode="json", exclude_unset=True)
            setup.auto = None
            setup.batch = setup.batch.model_copy(update={"spec": setup.spec, "auto": False})
        if not self.panel:
            self.setup = setup.saying(given)
            return self.choose()
        own = shelf(setup).get(setup.series or "")
        said = setup.batch.spec | anchored(without_width(given), setup.batch.spec)
        setup.spec = with_width_of(setup.spec, setup.spec | given)
        setup.batch = setup.batch.model_copy(update={"spec": said})
        self.setup = setup.model_copy(update=settings_of(setup, own))
        return None

    def choose(self) -> str | None:
        """Lets Auto choose, if it has yet to. Gives its reasons."""
        if not self.setup.awaits_auto:
            return None
        self.setup = self.settled(self.setup)
        return self.setup.auto.why if self.setup.auto else None

    def planned(self, setup: Setup) -> Planned:
        planned = super().planned(setup)
        assert planned is not None  # this runner leaves nothing pending
        return planned

    def outcomes(self, panel: Panel, judged: bool, with_history: bool) -> list[Outcome]:
        """Of each series by itself."""
        parts = batchings(panel, self.setup, judged, with_history)
        return outcomes_of(*(self.runner.results(part) for part in parts if part.orders))
