"""The forecaster. The names exported here are the public interface; the modules are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    from .auto.suggestion import suggest
    from .evaluation.backtesting import Backtest, backtest
    from .fitted import Fitted, fit
    from .spec.spec import Spec

__all__ = ["Backtest", "Fitted", "InputError", "Spec", "backtest", "fit", "suggest"]
_MODULES = {
    "Backtest": ".evaluation.backtesting",
    "Fitted": ".fitted",
    "Spec": ".spec.spec",
    "backtest": ".evaluation.backtesting",
    "fit": ".fitted",
    "suggest": ".auto.suggestion",
}


def __getattr__(name: str) -> Any:
    """Each is imported when it is first used, so that a command can start its workers first."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
