"""Named selections: which numbers are meant, said once for many statistics and panels."""

from collections.abc import Iterator
from copy import deepcopy
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from erpbci.errors import InputError
from erpbci.settings.base import Name, Settings, Texts
from erpbci.settings.overlay import laid_over
from erpbci.settings.rows import Values
from erpbci.settings.validation import suggest, validate


class NamedSelection(Values):
    """Any of the keys that pick numbers from tables, for statistics and panels to `select`."""

    table: Texts = Field(default=[], max_length=50)
    """The table, or several."""
    value: Texts = Field(default=[], max_length=50)
    """The column, or several."""

    @field_validator("select")
    @classmethod
    def _stands_alone(cls, _: list[str]) -> list[str]:
        raise ValueError("a selection cannot select. Name both where they are used: [a, b]")


class _Selections(Settings):
    selections: dict[Name, NamedSelection] = Field(max_length=2000)


def _mappings(entries: Any) -> dict[Any, dict[str, Any]]:
    """Whatever is not one is left for validation to refuse."""
    entries = dict(enumerate(entries, 1)) if isinstance(entries, list) else entries
    items = entries.items() if isinstance(entries, dict) else []
    return {name: entry for name, entry in items if isinstance(entry, dict)}


def _selecting(study: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any], list[str]]]:
    """The place, the settings and the selections' names of whatever has `select`."""
    entries = {}
    for name, statistic in _mappings(study.get("statistics")).items():
        entries[f"statistics.{name}"] = statistic
        sides = _mappings(statistic).items()
        entries |= {f"statistics.{name}.{key}": side for key, side in sides if key in ("x", "y")}
    for name, figure in _mappings(study.get("figures")).items():
        panels = _mappings(figure.get("panels")).items()
        entries |= {f"figures.{name}.panels.{number}": panel for number, panel in panels}
    for place, entry in entries.items():
        if (names := entry.get("select")) is not None:
            yield place, entry, [*map(str, names if isinstance(names, list) else [names])]


def check_new_selections(base: dict[str, Any], study: dict[str, Any], path: Path) -> None:
    """A mistyped name would change nothing, where a selection of `base` was to be overridden."""
    inherited = [*map(str, _mappings(base.get("selections")))]
    used = {name for _, _, names in _selecting(study) for name in names}
    for name in map(str, _mappings(study.get("selections"))):
        if inherited and name not in (*inherited, *used):
            raise InputError(
                f"{path}: `selections.{name}` is new, and nothing selects it. "
                f"{suggest(name, inherited)}"
            )


def with_selections(study: dict[str, Any], path: Path) -> dict[str, Any]:
    """A study's keys, where each entry also has those of the selections that it names."""
    selections = study.get("selections", {})
    validate(_Selections, {"selections": selections}, path)
    study = deepcopy(study)
    for place, entry, names in _selecting(study):
        for name in (name for name in names if name not in selections):
            hint = suggest(name, selections) if selections else "Define it under `selections`."
            raise InputError(f"{path}: `{place}.select`: there is no selection `{name}`. {hint}")
        entry.update(reduce(laid_over, [*(selections[name] for name in names), entry]))
    return study
