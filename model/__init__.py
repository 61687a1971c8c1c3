"""The forecaster. The names exported here are the public interface; the modules are not."""

from .auto.suggestion import suggest
from .errors import InputError
from .evaluation.backtesting import Backtest, backtest
from .fitted import Fitted, fit
from .spec.spec import Spec

__all__ = ["Backtest", "Fitted", "InputError", "Spec", "backtest", "fit", "suggest"]
