"""A finding earns its place by what its fix does in a backtest."""

from dataclasses import replace

from ..evaluation.backtesting import Scored
from .evidence import Finding

# A fix helps if it takes this share off the loss, and does harm if it adds as much.
NOTICEABLE = 0.01


def as_proved(finding: Finding, before: Scored, after: Scored | None) -> Finding | None:
    """Returns nothing if the fix did not help. A warning about the future only loses its fix.

    `after` is missing if the fix could not be fitted.
    """
    if finding.is_about == "future":
        is_harmless = after and _loss_ratio(before, after, "mae") <= 1 + NOTICEABLE
        return finding if is_harmless else replace(finding, fix={}, fix_label="")
    metric = "interval_score" if finding.is_about == "band" else "mae"
    return finding if after and _loss_ratio(before, after, metric) <= 1 - NOTICEABLE else None


def _loss_ratio(before: Scored, after: Scored, metric: str) -> float:
    """A fix that excludes some rows gets no credit for no longer being scored on them."""
    old = before.shared_with(after).overall(metric)
    new = after.shared_with(before).overall(metric)
    return new / old if old else 1.0
