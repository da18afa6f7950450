"""Wraps a plugin's `run` or `draw`, so that a mistake in it cannot change other results.

All analyses of a job share their epochs, scores and tables, so a plugin is given a copy. A plugin
that adds no row gets a row of n/a, so that no participant goes missing without a reason.
"""

from collections.abc import Callable
from copy import deepcopy
from functools import wraps
from typing import Any

from erpbci.errors import InputError, NotComputable
from erpbci.kinds.base import Analysis, Kind
from erpbci.kinds.panels.base import Panel


def guard(kind: Any, place: str) -> None:
    """Replace the `run` or `draw` of a plugin's class by its guarded version.

    `place` names the class's file and line in messages.
    """
    if issubclass(kind, Analysis):
        kind.run = _guarded_run(kind.run, kind, place)
    elif issubclass(kind, Panel):
        kind.draw = _guarded_draw(kind.draw)


def _guarded_run(run: Callable, kind: type[Kind], place: str) -> Callable:
    """Return a `run` that works on a copy of its input, and fails if it adds no row."""

    @wraps(run)
    def guarded(self: Kind, given: Any, results: Any) -> Any:
        if type(self) is not kind:  # A subclass is calling, and it has a guard of its own.
            return run(self, given, results)
        n_before = _count_additions(results)
        returned = run(self, deepcopy(given), results)
        if _count_additions(results) > n_before:
            return None
        if returned is not None:
            raise InputError(
                f"{place} returns its result.",
                remedy="Give it to `results.add(...)` instead.",
                code="plugin_returns_result",
                setting="plugins",
            )
        raise NotComputable("the plugin gave no row")

    return guarded


def _guarded_draw(draw: Callable) -> Callable:
    """Return a `draw` that works on a copy of the tables."""

    @wraps(draw)
    def guarded(self: Kind, tables: Any) -> Any:
        return draw(self, deepcopy(tables))

    return guarded


def _count_additions(results: Any) -> int:
    """Return how many times rows have been added to any of the tables so far."""
    return sum(map(len, results.pieces.values()))
