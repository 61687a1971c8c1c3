"""One forecast against that from before a change, in a sentence."""

import numpy as np

from ...model.arrays import Floats
from ...model.numbers import percent
from ...workspace.results.outlook import Outlook

ROUNDING = 1e-9  # as a share of the forecast
LEAST_TOLD = 0.0005  # a smaller share would be written as 0.0%


def change_in_forecast(now: Outlook, before: Outlook) -> str:
    new, old = _ahead(now, "yhat"), _ahead(before, "yhat")
    if _are_the_same(new, old):
        if _are_the_same(_band_widths(now), _band_widths(before)):
            return "That change moved nothing."
        return f"That change moved only the range{_by(_band_widths(now), _band_widths(before))}."
    assert now.leading is not None
    assert before.leading is not None
    after = now.leading.value
    earlier = before.leading.value
    name = "final level" if now.headline == "latest" else now.measure
    figures = _from_and_to(earlier, after, now)
    if earlier <= 0 or after < 0:  # a share would mislead
        return f"That change: {name} {figures}."
    share = after / earlier - 1
    if abs(share) >= LEAST_TOLD:
        return f"That change: {name} {percent(share, signed=True)} ({figures})."
    row = int(np.abs(new - old).argmax())
    size = float(abs(new[row] - old[row]))
    by = f"by up to {now.unit.write(size)}"
    if size < LEAST_TOLD * np.abs(old).mean():
        by = f"under {percent(2 * LEAST_TOLD)}"
    return f"That change kept the {name}, and moved single {now.forecast.calendar.unit}s {by}."


def reasons_for_no_change(now: Outlook, before: Outlook) -> list[str]:
    """Why the settings that were changed have no effect here, where that is known."""
    if not _are_the_same(_ahead(now, "yhat"), _ahead(before, "yhat")):
        return []
    said = now.setup.said
    said_before = before.setup.said
    changed = [name for name in said if said[name] != said_before.get(name)]
    return [why for path, why in now.idle.items() if path.partition(".")[0] in changed][:1]


def _from_and_to(earlier: float, after: float, outlook: Outlook) -> str:
    write = outlook.unit.write
    if write(earlier) != write(after):
        return f"{write(earlier)} → {write(after)}"
    # Rounded, the two figures would look the same.
    direction = "more" if after > earlier else "less"
    return f"{write(abs(after - earlier))} {direction}, at {write(after)}"


def _ahead(outlook: Outlook, column: str) -> Floats:
    forecast = outlook.forecast
    return forecast.values.get(column, forecast.values["yhat"])[forecast.future]


def _band_widths(outlook: Outlook) -> Floats:
    return _ahead(outlook, "yhat_upper") - _ahead(outlook, "yhat_lower")


def _are_the_same(new: Floats, old: Floats) -> bool:
    return bool(np.abs(new - old).max() <= ROUNDING * np.abs(old).max())


def _by(new: Floats, old: Floats) -> str:
    if not old.any() or abs(share := float(new.sum() / old.sum()) - 1) < LEAST_TOLD:
        return ""
    return f": its width {percent(share, signed=True)}"
