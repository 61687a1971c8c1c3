"""Forecastle: a forecasting dashboard. The model alone is `forecastle.model`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .app import dashboard
    from .components.notebook import Analysis

__all__ = ["Analysis", "dashboard"]


def __getattr__(name: str) -> Any:
    """Each is imported when it is first used, so that commands and workers start quickly."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(
        import_module(".app" if name == "dashboard" else ".components.notebook", __name__), name
    )
