"""Auto and the findings, as background jobs."""

from dataclasses import dataclass
from functools import cached_property, partial

from ...model.auto.suggestion import KNOWLEDGE, suggestion
from ...model.data.history import History
from ...model.diagnostics.evidence import Evidence, Finding
from ...model.diagnostics.findings import findings
from ...model.evaluation.backtesting import Scored
from ...model.fitted import fit_history
from ...model.spec.spec import Spec
from ...model.threads import one_thread
from ..runtime.cache import key_of
from ..runtime.pool import Task
from .datasets import Dataset


@dataclass(frozen=True, eq=False)
class Choosing:
    dataset: Dataset
    spec: Spec
    horizon: int

    @cached_property
    def key(self) -> str:
        known = self.spec.model_dump_json(include=KNOWLEDGE)
        return key_of("auto", self.dataset.fingerprint, known, self.horizon)

    @property
    def tasks(self) -> list[Task]:
        return [partial(suggestion, self.dataset.history, self.horizon, self.spec)]


@dataclass(frozen=True, eq=False)
class Reviewing:
    dataset: Dataset
    spec: Spec
    horizon: int
    scored: Scored | None
    scored_key: str | None

    @cached_property
    def key(self) -> str:
        spec = self.spec.model_dump_json()
        return key_of("findings", self.dataset.fingerprint, spec, self.horizon, self.scored_key)

    @property
    def tasks(self) -> list[Task]:
        return [partial(_review, self.dataset.history, self.spec, self.horizon, self.scored)]


def _review(history: History, spec: Spec, horizon: int, scored: Scored | None) -> list[Finding]:
    with one_thread():
        return findings(Evidence(fit_history(history, spec), horizon, scored))
