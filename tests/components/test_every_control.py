"""From Auto, each control changes the forecast, or says beside itself why it does not."""

import json

import numpy as np
import pytest
from steering import Page, binding_of, edits_for, text_of
from support import shared

from forecastle.components.framework.binding import dotted
from forecastle.model import InputError
from forecastle.workspace.projects.examples import EXAMPLES

FILES = [
    "AirPassengers.csv",
    "wolves.csv",
    "divvy_daily.csv",
    "instagram_jamesrodriguez10.csv",
    "clothing_retailer.csv",
]
# They act on what the forecast's rows do not show, and have tests of their own.
ELSEWHERE = {"name", "mcmc_samples"}
UNSEEN = 1e-4  # as a share of the forecast: a smaller change counts as none
TYPED = {
    "prior_scale": 0.002,
    "log_offset": 500,
    "seed": 7,
    "uncertainty_samples": 200,
    "lag": 1,
    "fade": 2,
    "expected_low": 1,
    "expected_high": 90,
    "first": -2,
    "last": 3,
    "size": 20,
    "lower_window": -1,
    "upper_window": 8,
    "period": 45,
    "on": "1 June to 9 June",
}


def values_to_try(control, page):
    kind, bind, history = type(control).__name__, binding_of(control), page.outlook.dataset.history
    name = next(step for step in reversed(bind["path"]) if isinstance(step, str))
    if kind == "Slider":
        ends = [end for end in (control.min, control.max) if end != control.value]
        return [float(f"{10**end:.2g}") if bind["codec"] == "log" else end for end in ends]
    if kind == "Switch":
        return [not control.checked]
    if "given as" in getattr(control, "aria-label"):  # it writes the same limit in another form
        return []
    if kind in ("Select", "SegmentedControl"):
        options = [each["value"] for each in control.data if each["value"] != control.value]
        return (
            [each for each in options if each in ("default", "US", "CA")]
            if name in ("country", "subdivision")
            else options
        )
    if (
        name in ELSEWHERE
        or control.id == f"{name.replace('_', '-')}-box"
        or "box" in str(control.id)
    ):
        return []
    if name.endswith(("_limit", "_below", "_above")):
        is_low = name in ("lower_limit", "exclude_below")
        return np.quantile(history.actuals, [0.3] if is_low else [0.7]).tolist()
    if bind["codec"] in ("day", "dates"):
        return []
    typed = TYPED["prior_scale" if name.endswith("prior_scale") else name]
    is_there_already = str(typed) == control.value
    return [typed - 1 if is_there_already else typed]


def steps_from(page, tab):
    """Each as its label, its edits and the path of its setting."""
    first_rows = {}
    for control in page.controls(tab):
        path = binding_of(control).get("path", [""])
        if path[0] != "spec" or (tab == "holidays") != (
            path[1] in ("holidays", "calendar_effects", "events")
        ):
            continue
        # The rows of a table are alike, so its first stands for the rest.
        if tab == "holidays" and first_rows.setdefault(path[1], path[2]) != path[2]:
            continue
        for value in values_to_try(control, page):
            yield f"{getattr(control, 'aria-label')} = {value}", edits_for(control, value), path
    for button in page.components(tab) if tab == "overview" else ():
        edits = json.loads(getattr(button, "data-edits", "[]"))
        # A dot changes whose value it is, and Auto's may be the same.
        if edits and edits[0]["path"][0] == "spec" and "said" not in button.className:
            yield getattr(button, "title", text_of(button)), edits, edits[0]["path"]


def is_among(setting, places):
    return any(place.startswith(setting) for place in places)


def silent_steps(page):
    silent = []
    count = 0
    for tab in ("overview", "holidays"):
        places_before = page.messages(tab)
        for label, edits, path in steps_from(page, tab):
            count += 1
            try:
                after = page.edit(*edits)
                if not after.has_the_numbers_of(page, UNSEEN):
                    continue
            except InputError:
                continue  # the page shows it beside the control
            setting = dotted(tuple(path[:2]))
            if not (is_among(setting, places_before) or is_among(setting, after.messages(tab))):
                silent.append(label)
    assert count > 30
    return silent


@pytest.mark.slow
@pytest.mark.parametrize("key", EXAMPLES)
def test_on_a_sample(key):
    assert silent_steps(Page.sample(key)) == []


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
def test_on_a_real_file(file):
    assert silent_steps(Page.of(shared(f"data/{file}").read_bytes())) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "said",
    [
        {"growth": "logistic", "cap": 900},
        {"growth": "flat", "outlier_rule": "rolling"},
        {"growth": "step", "outlier_rule": "winsorize"},
        {"changepoints": ["1958-01-01"], "log_scale": True},
    ],
)
def test_those_that_another_setting_brings_out(said):
    page = Page.of(shared("data/AirPassengers.csv").read_bytes())
    assert silent_steps(page.say(**said)) == []
