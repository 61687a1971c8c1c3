"""What each of Auto's special rules earns: it is taken out, and the forecasts are scored again.

The real series are the development half of the accuracy sets, and the made-up ones are those of
`situations.py`, on seeds that its own table does not use. `ablation_rules.py` lists the rules.

Most rules touch few series. So Auto first runs whole, and the calls of the functions through which
a rule acts are recorded. Those calls are then repeated without the rule. Auto runs again only if
one of them gives another result, and the model is fitted again only if the spec then differs.
"""

import json
import pkgutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

from forecastle.model import Spec, fit, suggest
from forecastle.model.auto.recurring import recurring_days
from forecastle.model.auto.recurring_screen import monthly_days
from forecastle.model.auto.windows import all_windows
from forecastle.model.dates.day_rules import Days
from forecastle.model.inference.joint import Problem
from forecastle.model.threads import one_thread
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from . import situations
from .ablation_rules import RULES, SEARCH, Rule
from .accuracy import GROUPS, band_scores, is_held_out, load_folds, load_set
from .reference import SHARED
from .situations import KINDS
from .timing import markdown

PACKAGE = "forecastle.model.auto"
DRAWS_OF_A_KIND = 8
TWINS_OF_A_KIND = 2
DRAWS_OF_NOISE = 20
# This share of the history's standard deviation is added to each error, since one may be 0.
ERROR_FLOOR = 0.01

Scores = dict[str, float]


class Case(NamedTuple):
    name: str
    frame: pd.DataFrame
    country: str | None
    score: Callable[[Spec], Scores]


class Call(NamedTuple):
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    result: Any


def real_case(name: str, past: pd.DataFrame, later: pd.DataFrame, country: str | None) -> Case:
    frame = pd.concat([past, later.drop(columns="y")])
    actual = later["y"].to_numpy()
    floor = ERROR_FLOOR * (past["y"].std() or 1)

    def score(spec: Spec) -> Scores:
        forecast = fit(frame, spec).predict(later.drop(columns="y"))
        rmse = np.sqrt(np.mean((forecast["yhat"].to_numpy() - actual) ** 2))
        interval_score = band_scores(forecast, actual)["winkler"]
        return {"log_rmse": np.log(rmse + floor), "log_interval": np.log(interval_score + floor)}

    return Case(name, frame, country, score)


def real_cases() -> Iterator[Case]:
    for group in GROUPS:
        folds, splits = load_folds(group)
        last_folds = folds.sort_values("cutoff").drop_duplicates("unique_id", keep="last")
        for fold in last_folds[~last_folds["held_out"]].itertuples():
            # Every other fold is told its country, since some rules act only with one.
            country = fold.country if fold.Index % 2 and pd.notna(fold.country) else None
            name = f"{group} {fold.unique_id} {fold.cutoff}"
            yield real_case(name, *splits[fold.Index], country)
    for set_name, about in json.loads((SHARED / "accuracy/sets/sets.json").read_text()).items():
        for series_id, (past, later) in load_set(set_name, about).items():
            if not is_held_out(series_id):
                yield real_case(f"{set_name} {series_id}", past, later, None)


def made_up_cases() -> Iterator[Case]:
    def verdict(measure: str, judge: Callable[[Spec], bool], spec: Spec) -> Scores:
        return {measure: float(judge(spec))}

    for kind in KINDS:
        for seed in range(DRAWS_OF_A_KIND):
            drawn = situations.situation(kind, seed)
            score = partial(verdict, "right", drawn.is_right)
            yield Case(f"{kind} {seed}", drawn.frame, drawn.country, score)
        for seed in range(TWINS_OF_A_KIND):
            score = partial(verdict, "false_find", situations.has_finds_in_a_twin)
            yield Case(f"Twin of {kind} {seed}", situations.twin(kind, seed), None, score)
    for frequency in situations.NOISE_ROWS:
        for seed in range(DRAWS_OF_NOISE):
            score = partial(verdict, "false_find", situations.has_finds_in_noise)
            yield Case(f"Noise {frequency} {seed}", situations.noise(frequency, seed), None, score)


def functions_of(rule: Rule) -> tuple[str, ...]:
    return rule.acts_through or (rule.target,)


def look_up(name: str) -> Any:
    module, _, attribute = name.partition(".")
    return pkgutil.resolve_name(f"{PACKAGE}.{module}:{attribute}")


@contextmanager
def recording(names: set[str]) -> Iterator[dict[str, list[Call]]]:
    """Gives the calls of these functions, by name, as they are made."""
    calls = defaultdict(list)

    def recorded(name: str, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        result = function(*arguments, **keywords)
        # Auto goes on to change the settings that it has passed.
        kept = tuple(dict(each) if isinstance(each, dict) else each for each in arguments)
        calls[name].append(Call(kept, keywords, result))
        return result

    with ExitStack() as patches:
        for name in names:
            recorder = partial(recorded, name, look_up(name))
            patches.enter_context(patch(f"{PACKAGE}.{name}", recorder))
        # A cached result would hide the calls that made it.
        all_windows.cache_clear()
        monthly_days.cache_clear()
        yield calls


@contextmanager
def without(rule: Rule, usual_searches: list[Call]) -> Iterator[None]:
    def usual_search(problem: Problem) -> Any:
        for call in usual_searches:
            if call.arguments[0].learning_key == problem.learning_key:
                return call.result
        return recurring_days(problem)

    replacements = {rule.target: rule.replacement}
    if rule.target.startswith("candidate_rules."):
        # The cache has the windows with the rule in place.
        replacements["recurring_screen.all_windows"] = all_windows.__wrapped__
        replacements["closed_dates.all_windows"] = all_windows.__wrapped__
        replacements["recurring_screen.monthly_days"] = monthly_days.__wrapped__
    elif not rule.target.startswith("recurring"):
        # The search is slow, and this rule is no part of it.
        replacements[SEARCH[0]] = usual_search
    with ExitStack() as patches:
        for name, replacement in replacements.items():
            patches.enter_context(patch(f"{PACKAGE}.{name}", replacement))
        yield


def gives_another_result(name: str, call: Call) -> bool:
    result = look_up(name)(*call.arguments, **call.keywords)
    if isinstance(result, np.ndarray) or isinstance(call.result, np.ndarray):
        return not np.array_equal(result, call.result)
    return bool(result != call.result)


def changes_in(case: Case, rules: list[Rule]) -> list[dict[str, Any]]:
    """Returns a row for each rule without which the spec differs, with the change in each score."""
    with recording({name for rule in rules for name in functions_of(rule)}) as calls:
        usual_spec = suggest(case.frame, country=case.country)
    usual_scores = None
    rows = []
    for rule in rules:
        own_calls = [(name, call) for name in functions_of(rule) for call in calls[name]]
        with without(rule, calls[SEARCH[0]]):
            if not any(gives_another_result(name, call) for name, call in own_calls):
                continue
            spec = suggest(case.frame, country=case.country)
        if spec != usual_spec:
            usual_scores = usual_scores or case.score(usual_spec)
            changes = {name: value - usual_scores[name] for name, value in case.score(spec).items()}
            rows.append({"rule": rule.target, "case": case.name, **changes})
    return rows


def table(rows: list[dict[str, Any]]) -> str:
    """Returns what happens without each rule. Errors are geometric means over changed specs."""
    measures = ["log_rmse", "log_interval", "right", "false_find"]
    changes = pd.DataFrame(rows, columns=["rule", *measures])
    lines = []
    for rule in RULES:
        own = changes[changes["rule"] == rule.target]
        real = own[["log_rmse", "log_interval"]].dropna()
        errors = [f"{np.expm1(mean):+.1%}" if len(real) else "" for mean in real.mean()]
        counts = [f"{total:+.0f}" if total else "" for total in own[["right", "false_find"]].sum()]
        lines.append([rule.title, len(real) or "", *errors, *counts])
    head = ["Without", "Real specs changed", "Their RMSE", "Their interval score"]
    return markdown([*head, "Situations right", "False finds"], lines)


def changes_in_share(share: int, shares: int) -> list[dict[str, Any]]:
    """Returns the rows of one case in so many. A case cannot be sent, so a worker makes its own."""
    cases = [*real_cases(), *made_up_cases()][share::shares]
    # The windows are made anew for several rules, and most of that time is spent on naming days.
    with one_thread(), patch.object(Days, "named", lru_cache(4096)(Days.named)):
        return [row for case in cases for row in changes_in(case, RULES)]


def run() -> str:
    cores = usable_cores()
    tasks = {share: partial(changes_in_share, share, cores) for share in range(cores)}
    with closing(Pool(cores)) as pool:
        rows = [row for _, own in run_tasks(pool, tasks) for row in own]
    real = len(list(real_cases()))
    made_up = len(list(made_up_cases()))
    return f"{real} real forecasts, and {made_up} made-up series.\n\n{table(rows)}"
