"""The forecaster. The names exported here are the public interface; the modules are not."""

from .auto import suggest
from .backtesting import Backtest, backtest
from .errors import InputError
from .fitting import Fitted, fit
from .spec import Spec

__all__ = ["Backtest", "Fitted", "InputError", "Spec", "backtest", "fit", "suggest"]
