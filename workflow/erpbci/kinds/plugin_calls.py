"""Keeps a plugin's slips out of other analyses' numbers, and its silence out of the tables."""

from collections.abc import Callable
from copy import deepcopy
from functools import wraps
from typing import Any

from erpbci.errors import InputError, NotComputable
from erpbci.kinds.base import Analysis, Kind
from erpbci.kinds.panels.base import Panel


def _guarded_run(run: Callable, kind: type[Kind], place: str) -> Callable:
    @wraps(run)
    def guarded(self: Kind, given: Any, results: Any) -> Any:
        if type(self) is not kind:  # called by a subclass, which has its own guard
            return run(self, given, results)
        before = sum(map(len, results.pieces.values()))
        returned = run(self, deepcopy(given), results)
        if sum(map(len, results.pieces.values())) > before:
            return None
        if returned is not None:
            raise InputError(f"{place} returns its result. Give it to `results.add(...)` instead.")
        raise NotComputable("the plugin gave no row")

    return guarded


def guard(kind: Any, place: str) -> None:
    """Epochs, scores and tables are shared by all analyses of a job, so a plugin gets a copy."""
    if issubclass(kind, Analysis):
        kind.run = _guarded_run(kind.run, kind, place)
    elif issubclass(kind, Panel):
        draw = kind.draw
        kind.draw = wraps(draw)(lambda self, tables: draw(self, deepcopy(tables)))
