"""Turns a study's `variants` into the combinations of values that are run."""

import json
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from pydantic_core import to_jsonable_python

from erpbci.errors import InputError
from erpbci.settings.claims import Claim
from erpbci.settings.overlay import laid_over
from erpbci.settings.validation import suggest
from erpbci.studies.study import Study

MAX_VARIANTS = 200
VARIABLE = (
    *("epochs", "rois", "measures", "validation", "classifiers", "evaluations", "statistics"),
    *("selections", "claims", "sessions", "seed", "overrides", "exclude"),
)
"""The keys of a study that can change a number or a verdict."""
AS_WRITTEN = "as written"

Changes = dict[str, Any]
"""Values by their settings' dotted names. A setting that is absent keeps its written value."""


@dataclass(frozen=True)
class Variant:
    """One combination of values. The study as written is the first of them."""

    values: dict[str, float | str]
    """The value of each varied setting, as tables show it."""
    study: str
    """The name under which its tables are found."""
    claims: dict[str, Claim]


def combinations(study: Study) -> list[Changes]:
    """Return every combination of the written and the other values, starting with no change."""
    choices = []
    for setting, values in study.variants.items():
        written = _written_value(study, setting)
        others = []
        for value in values:
            if laid_over({"": written}, {"": value})[""] != written and value not in others:
                others.append(value)
        if not others:
            raise _refusal(setting, "it lists only the study's own value.", "Add another value.")
        choices.append([{}, *({setting: value} for value in others)])
    if (count := prod(map(len, choices))) > MAX_VARIANTS:
        raise InputError(
            f"`variants` gives {count} combinations, and at most {MAX_VARIANTS} are allowed.",
            remedy="List fewer values, or vary some of the settings in a second study.",
            code="too_many_variants",
            setting="variants",
        )
    return [
        {setting: value for change in chosen for setting, value in change.items()}
        for chosen in product(*choices)
    ]


def with_changes(keys: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """Return a study file's keys with these values laid over them, as `extends` would do."""
    for setting, value in changes.items():
        for key in reversed(setting.split(".")):
            value = {key: value}
        keys = laid_over(keys, value)
    return keys


def shown_values(study: Study, changes: Changes) -> dict[str, float | str]:
    """Return the value that each varied setting has in one combination, as tables show it."""
    values = {}
    for setting in study.variants:
        if setting in changes:
            values[setting] = _shown(changes[setting])
        else:
            written = _written_value(study, setting)
            values[setting] = AS_WRITTEN if isinstance(written, dict) else _shown(written)
    return values


def describe(changes: Changes) -> str:
    """Return the changed values for a message, as in "`seed: 2`"."""
    return ", ".join(f"`{setting}: {_shown(value)}`" for setting, value in changes.items())


def _written_value(study: Study, setting: str) -> Any:
    """Return a setting's value in the study as written, or refuse a name that is no setting."""
    first, *rest = setting.split(".")
    if first not in VARIABLE:
        message = f"`{first}` is not a setting that can be varied."
        raise _refusal(setting, message, suggest(first, VARIABLE))
    value = to_jsonable_python(getattr(study, first))
    for key in rest:
        if value is None:  # The study has this step switched off. Validation checks the name.
            break
        if not isinstance(value, dict):
            message = f"`{key}` is part of a list or of a single value."
            raise _refusal(setting, message, "Vary that value as a whole.")
        if key not in value:
            raise _refusal(setting, f"the study has no `{key}` there.", suggest(key, value))
        value = value[key]
    return value


def _shown(value: Any) -> float | str:
    """Return a number as it is, and any other value as it would be typed on one line of YAML."""
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, int | float):
        return value
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_text, value)) + "]"
    return "none" if value is None else str(value)


def _text(value: Any) -> str:
    shown = _shown(value)
    return shown if isinstance(shown, str) else f"{shown:.12g}"


def _refusal(setting: str, message: str, remedy: str) -> InputError:
    place = f"variants.{setting}"
    return InputError(f"`{place}`: {message}", remedy=remedy, code="invalid_variant", setting=place)
