"""A cache through which the classifiers of one cell share their window searches."""

from collections.abc import Callable, Hashable
from typing import Any, Self

import joblib


class MemoryCache:
    """Stands in for a `joblib.Memory`, which can keep results only in a folder on disk."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def __sklearn_clone__(self) -> Self:
        """Make the clones of an estimator share this cache."""
        return self

    def cache(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Return a version of `function` that computes only once for equal arguments."""

        def cached(*arguments: Any) -> Any:
            key = (function, joblib.hash(arguments))
            if key not in self._results:
                self._results[key] = function(*arguments)
            return self._results[key]

        return cached
