"""Runs Weir's cases, and fits their constants to measurements."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, RunError, WeirWarning

if TYPE_CHECKING:
    from .case import Case
    from .fit_result import Fit
    from .fitting import fit
    from .result import Result

__all__ = ["Case", "Fit", "InputError", "Result", "RunError", "WeirWarning", "fit"]
_MODULES = {"Case": "case", "Fit": "fit_result", "fit": "fitting", "Result": "result"}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that weir-plot does not wait for pandas and SciPy."""
    if name not in _MODULES:
        raise AttributeError(f"module 'weir' has no attribute '{name}'")
    return getattr(import_module("." + _MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
