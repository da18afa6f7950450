"""Lets a cell's classifiers share the window searches that they would each repeat."""

from collections.abc import Callable, Hashable
from typing import Any, Self

import numpy as np


class Memory:
    """Serves as a `joblib.Memory`, without the disk and without hashing every sample."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def __sklearn_clone__(self) -> Self:
        return self

    def cache(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def remembering(*arguments: Any) -> Any:
            key = (function, *map(_fingerprint, arguments))
            if key not in self._results:
                self._results[key] = function(*arguments)
            return self._results[key]

        return remembering


def _fingerprint(argument: Any) -> Hashable:
    """Epochs are known by a weighted sum of each channel of each epoch; all else, in full."""
    array = np.asarray(argument)
    summary = array @ np.linspace(1, 2, array.shape[2]) if array.ndim == 3 else array
    return array.shape, summary.dtype.str, summary.tobytes()
