"""Statistical tests and models on arrays and data frames.

The public functions are `mixed_model` and `likelihood_ratio`. They are imported on first use, and
mixedlm and formulaic are imported only when a model is fitted.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from erpbci.statistics.mixed import likelihood_ratio, mixed_model

__all__ = ["likelihood_ratio", "mixed_model"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from erpbci.statistics import mixed

    return getattr(mixed, name)
