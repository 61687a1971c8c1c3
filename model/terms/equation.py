"""The model's equation. It takes arrays, with a row for each draw or without, or PyMC's tensors."""

from typing import Any, NamedTuple

from .trend import NUMPY, Shape


class Curves(NamedTuple):
    inner: Any  # the trend before a cap bends it
    trend: Any
    gain: Any  # how far the multiplicative terms magnify the trend
    value: Any


def combine(trend: Any, shares: Any, amounts: Any) -> Any:
    """The trend with the sums of the multiplicative and of the additive terms."""
    return trend * (1 + shares) + amounts


def curves(
    shape: Shape, base: Any, t: Any, cap: Any, sums: tuple[Any, ...], maths: Any = NUMPY
) -> Curves:
    """In scaled units. The `sums` are of the trend's changes, the shares and the amounts."""
    changes, shares, amounts = sums
    inner = shape.inner(base, t) + changes
    trend = shape.level(base, inner, cap, maths)
    return Curves(inner, trend, 1 + shares, combine(trend, shares, amounts))
