"""The jobs of one task: Auto, the findings, and sampling. A key holds all that the result needs."""

from functools import partial
from pathlib import Path

from ...model.auto.suggestion import second_opinion, suggestion
from ...model.data.history import History
from ...model.diagnostics.evidence import Finding
from ...model.evaluation.backtesting import Scored
from ...model.forecast.fitting import fit_history
from ...model.inference.draws import Draws
from ...model.inference.mcmc import sample_posterior
from ...model.result import make_forecast
from ...model.spec.spec import Spec
from ..runtime.cache import key_of
from ..runtime.jobs import Job
from ..runtime.pool import Executor
from ..runtime.progress import ProgressRelay
from .datasets import Dataset

ONLY_FOR_BANDS = {"interval_width", "uncertainty_samples"}


def auto_job(dataset: Dataset, said: Spec, pool: Executor) -> Job:
    is_percent = dataset.reading.is_percent
    key = key_of("auto", dataset.fingerprint, said.model_dump_json(exclude_unset=True), is_percent)
    return Job(key, [partial(suggestion, dataset.history, said, is_percent)], pool)


def findings_job(
    dataset: Dataset,
    spec: Spec,
    is_autos: bool,
    horizon: int,
    scored: Scored | None,
    pool: Executor,
) -> Job:
    folds = scored and (scored.plan.cutoffs.tobytes(), scored.plan.ends.tobytes())
    key = key_of("findings", dataset.fingerprint, spec.model_dump_json(), is_autos, horizon, folds)
    return Job(key, [partial(_review, dataset.history, spec, is_autos, horizon, scored)], pool)


def sampling_job(dataset: Dataset, spec: Spec, cache_folder: Path, pool: Executor) -> Job:
    key = key_of("sample", dataset.fingerprint, spec.model_dump_json(exclude=ONLY_FOR_BANDS))
    relay = ProgressRelay(cache_folder, key)
    return Job(key, [partial(_sample, dataset.history, spec, relay)], pool, relay)


def _review(
    history: History, spec: Spec, is_autos: bool, horizon: int, scored: Scored | None
) -> list[Finding]:
    # This comes first, so that two fits are never in memory at once.
    autos = spec if is_autos else second_opinion(history, spec)
    return make_forecast(history, spec, horizon, with_past=False).findings(scored, autos)


def _sample(history: History, spec: Spec, relay: ProgressRelay) -> Draws:
    return sample_posterior(fit_history(history, spec), relay.report)
