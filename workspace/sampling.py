"""Sampling the posterior as a background job."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from ..model.fitting import fit_history
from ..model.history import History
from ..model.sample import Sample
from ..model.sampling import draw_sample
from ..model.spec import Spec
from .beacon import Beacon
from .cache import key_of
from .forecasts import Dataset
from .pool import Task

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
