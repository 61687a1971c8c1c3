"""An error model as the fields `joint` and `carry` of a stored model, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..inference.error_models.autoregression import StoredAutoregression
from ..inference.error_models.independent import IndependentErrors
from ..inference.error_models.interface import ErrorModel
from ..inference.error_models.state_space import StateSpaceErrors
from ..inference.joint import Problem
from ..inference.joint_posterior import JointPosterior
from ..inference.posterior import Point
from ..states.process import Part, Process


def error_fields(error_model: ErrorModel) -> dict[str, Any]:
    """Returns both fields. For independent errors, both are None."""
    fields: dict[str, Any] = {"joint": None, "carry": None}
    if isinstance(error_model, StateSpaceErrors):
        fields["joint"] = _joint_fields(error_model.joint_posterior)
    elif isinstance(error_model, StoredAutoregression):
        fields["carry"] = {
            "start": error_model.start,
            "errors": error_model.errors,
            "weights": error_model.weights,
            "surprise": error_model.innovation_sd,
        }
    return fields


def read_errors(
    document: dict[str, Any], problem: Problem, theta: Floats
) -> tuple[ErrorModel, Point]:
    """Returns the stored error model, and the fit that the mode `theta` gives under it."""
    if document.get("joint"):
        posterior = _read_joint(document["joint"], problem)
        return StateSpaceErrors(posterior), posterior.at(theta)
    mode = problem.plain.at(theta)
    if stored := document["carry"]:
        autoregression = StoredAutoregression(
            start=int(stored["start"]),
            errors=finite_numbers(stored["errors"]),
            weights=finite_numbers(stored["weights"]),
            innovation_sd=float(stored["surprise"]),
        )
        return autoregression, mode
    return IndependentErrors(), mode


def finite_numbers(values: Any) -> Floats:
    """Raises `ValueError` for anything else."""
    return np.asarray_chkfinite(np.array(values, float))


def _joint_fields(posterior: JointPosterior) -> dict[str, Any]:
    process = posterior.process
    multiplies = posterior.multiplicative.any()
    return {
        "parts": _listed(process.variances),
        "learned_parts": _listed(process.learned) if process.learned else None,
        "outliers": process.outliers,
        "shifts": process.shifts,
        "memory": process.memory,
        "band": process.band,
        "shared_error": process.shared_error,
        "growth_doubt": process.growth_doubt,
        "level": posterior.level if multiplies else None,
        "gain": posterior.error_scale if multiplies else None,
    }


def _read_joint(stored: dict[str, Any], problem: Problem) -> JointPosterior:
    learned_parts = stored.get("learned_parts")
    process = Process(
        variances=_variances(stored["parts"]),
        outliers=finite_numbers(stored["outliers"]),
        shifts=finite_numbers(stored["shifts"]),
        memory=int(stored["memory"]),
        band=float(stored["band"]),
        shared_error=float(stored.get("shared_error", 0)),
        growth_doubt=float(stored.get("growth_doubt", 0)),
        learned=_variances(learned_parts) if learned_parts else None,
    )
    posterior = problem.posterior(process, gain=np.ones(len(problem.rows.ds)))
    if stored["level"] is None:
        return posterior
    level = finite_numbers(stored["level"])
    return replace(posterior, level=level, error_scale=finite_numbers(stored["gain"]))


def _listed(variances: Mapping[Part, float]) -> list[dict[str, Any]]:
    return [part._asdict() | {"variance": variance} for part, variance in variances.items()]


def _variances(listed: list[dict[str, Any]]) -> dict[Part, float]:
    return {
        Part(entry["kind"], entry["life"], entry["season"]): float(entry["variance"])
        for entry in listed
    }
