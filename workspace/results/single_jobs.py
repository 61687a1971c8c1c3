"""The work that is one task: Auto, the findings, a comparison, and sampling."""

from functools import partial
from pathlib import Path

from ...model.auto.suggestion import second_opinion, suggestion
from ...model.data.history import History
from ...model.diagnostics.evidence import Finding
from ...model.diagnostics.influence import influences
from ...model.evaluation.backtesting import Scored
from ...model.forecast.fitting import fit_history
from ...model.inference.draws import Draws
from ...model.inference.mcmc import sample_posterior
from ...model.result import make_forecast
from ...model.spec.spec import Spec
from ..runtime.cache import key_of
from ..runtime.progress import ProgressRelay
from ..runtime.work import SingleTask, lane_for
from .datasets import Dataset, fingerprint_of, fit_seconds

ONLY_FOR_BANDS = {"interval_width", "uncertainty_samples"}


def auto_task(dataset: Dataset, said: Spec) -> SingleTask:
    is_percent = dataset.reading.is_percent
    key = key_of("auto", dataset.fingerprint, said.model_dump_json(exclude_unset=True), is_percent)
    return SingleTask(key, partial(suggestion, dataset.history, said, is_percent), "live")


def findings_task(
    dataset: Dataset, spec: Spec, is_autos: bool, horizon: int, scored: Scored | None
) -> SingleTask:
    points = scored and fingerprint_of(scored.points)
    key = key_of("findings", dataset.fingerprint, spec.model_dump_json(), is_autos, horizon, points)
    task = partial(_review, dataset.history, spec, is_autos, horizon, scored)
    return SingleTask(key, task, lane_for(fit_seconds(dataset.history, spec)))


def sampling_task(dataset: Dataset, spec: Spec, relay_folder: Path | None) -> SingleTask:
    key = key_of("sample", dataset.fingerprint, spec.model_dump_json(exclude=ONLY_FOR_BANDS))
    relay = ProgressRelay(relay_folder, key) if relay_folder else None
    return SingleTask(key, partial(_sample, dataset.history, spec, relay), "sampling", relay)


def autos_spec(history: History, spec: Spec, is_autos: bool) -> Spec | None:
    """What the findings must agree with."""
    return spec if is_autos else second_opinion(history, spec)


def _review(
    history: History, spec: Spec, is_autos: bool, horizon: int, scored: Scored | None
) -> list[Finding]:
    # This comes first, so that two fits are never in memory at once.
    autos = autos_spec(history, spec, is_autos)
    return make_forecast(history, spec, horizon, with_past=False).findings(scored, autos)


def _sample(history: History, spec: Spec, relay: ProgressRelay | None) -> Draws:
    estimate = fit_history(history, spec)
    return sample_posterior(estimate, relay.report) if relay else sample_posterior(estimate)


def influences_task(dataset: Dataset, first: Spec, second: Spec, horizon: int) -> SingleTask:
    specs = [each.model_dump_json() for each in (first, second)]
    key = key_of("influences", dataset.fingerprint, specs, horizon)
    task = partial(influences, dataset.history, first, second, horizon)
    is_large = lane_for(fit_seconds(dataset.history, first)) == "large"
    return SingleTask(key, task, "large" if is_large else "long")
