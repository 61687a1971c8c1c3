"""Sampling the posterior as a background job."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from ...model.data.history import History
from ...model.fitted import fit_history
from ...model.inference.draws import Sample
from ...model.inference.mcmc import draw_sample
from ...model.spec.spec import Spec
from ..runtime.cache import key_of
from ..runtime.pool import Task
from ..runtime.progress import Beacon
from .datasets import Dataset

ONLY_FOR_BANDS = {"interval_width", "uncertainty_samples"}


@dataclass(frozen=True, eq=False)
class Sampling:
    dataset: Dataset
    spec: Spec
    cache_folder: Path

    @cached_property
    def key(self) -> str:
        settings = self.spec.model_dump_json(exclude=ONLY_FOR_BANDS)
        return key_of("sample", self.dataset.fingerprint, settings)

    @property
    def beacon(self) -> Beacon:
        return Beacon(self.cache_folder, self.key)

    @property
    def tasks(self) -> list[Task]:
        return [partial(_sample, self.dataset.history, self.spec, self.beacon)]


def _sample(history: History, spec: Spec, beacon: Beacon) -> Sample:
    return draw_sample(fit_history(history, spec), beacon.report)
