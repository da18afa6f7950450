"""Named selections, which say once which numbers several statistics and panels use.

They are applied to the study's keys before validation, so a kind sees only the result.
"""

from collections.abc import Iterator
from copy import deepcopy
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from erpbci.errors import InputError
from erpbci.settings.base import InvalidSetting, Name, Settings, Texts
from erpbci.settings.overlay import laid_over
from erpbci.settings.rows import Values
from erpbci.settings.validation import suggest, validate


class NamedSelection(Values):
    """A selection holds keys that pick numbers from tables. Statistics and panels `select` it."""

    table: Texts = Field(default=[], max_length=50)
    """This names the table to read, or several tables."""
    value: Texts = Field(default=[], max_length=50)
    """This names the column to use, or several columns."""

    @field_validator("select")
    @classmethod
    def _selects_no_other(cls, _: list[str]) -> list[str]:
        raise InvalidSetting("a selection cannot select", "Name both where they are used: [a, b].")


class _Selections(Settings):
    """The key `selections` alone, which is validated before the rest of a study."""

    selections: dict[Name, NamedSelection] = Field(max_length=2000)


def with_selections(study_keys: dict[str, Any], path: Path) -> dict[str, Any]:
    """Return a study's keys, with each entry laid over the selections that it names."""
    selections = study_keys.get("selections", {})
    validate(_Selections, {"selections": selections}, path)
    study_keys = deepcopy(study_keys)
    for place, entry, names in _entries_that_select(study_keys):
        for name in names:
            if name in selections:
                continue
            raise InputError(
                f"{path}: `{place}.select`: there is no selection `{name}`.",
                remedy=suggest(name, selections) if selections else "Define it under `selections`.",
                code="unknown_name",
                setting=f"{place}.select",
            )
        layers = [*(selections[name] for name in names), entry]
        entry.update(reduce(laid_over, layers))
    return study_keys


def check_new_selections(inherited: dict[str, Any], study_keys: dict[str, Any], path: Path) -> None:
    """Refuse a new selection that nothing selects, in a study that inherits selections.

    Its name is probably a mistyped inherited name, and the intended change would have no effect.
    """
    inherited_names = [str(name) for name in _mappings(inherited.get("selections"))]
    if not inherited_names:
        return
    used = {name for _, _, names in _entries_that_select(study_keys) for name in names}
    for name in map(str, _mappings(study_keys.get("selections"))):
        if name not in inherited_names and name not in used:
            raise InputError(
                f"{path}: `selections.{name}` is new, and nothing selects it.",
                remedy=suggest(name, inherited_names),
                code="unused_selection",
                setting=f"selections.{name}",
            )


def _mappings(entries: Any) -> dict[Any, dict[str, Any]]:
    """Return the entries that are mappings, by name or by number from 1.

    The keys are not validated yet. Anything else is passed over here, and is refused later.
    """
    if isinstance(entries, list):
        entries = dict(enumerate(entries, 1))
    if not isinstance(entries, dict):
        return {}
    return {name: entry for name, entry in entries.items() if isinstance(entry, dict)}


def _entries_that_select(
    study_keys: dict[str, Any],
) -> Iterator[tuple[str, dict[str, Any], list[str]]]:
    """Yield the dotted place, the keys and the selected names of each entry that has `select`."""
    entries = {}
    for name, statistic in _mappings(study_keys.get("statistics")).items():
        entries[f"statistics.{name}"] = statistic
        for key, side in _mappings(statistic).items():
            if key in ("x", "y"):
                entries[f"statistics.{name}.{key}"] = side
    for name, figure in _mappings(study_keys.get("figures")).items():
        for number, panel in _mappings(figure.get("panels")).items():
            entries[f"figures.{name}.panels.{number}"] = panel
    for place, entry in entries.items():
        selected = entry.get("select")
        if selected is not None:
            names = selected if isinstance(selected, list) else [selected]
            yield place, entry, [str(name) for name in names]
