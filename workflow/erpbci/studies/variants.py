"""Turns a study's `variants` into the combinations of values that are run."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations, product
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


def combinations(studies: Sequence[Study]) -> list[Changes]:
    """Return every combination of the study's own values and the values under `variants`.

    The first combination changes nothing. `studies` holds the same study on each of its datasets,
    since its own values may differ between them.
    """
    _refuse_nested(list(studies[0].variants))
    choices = []
    for setting, values in studies[0].variants.items():
        written = [_written_value(study, setting) for study in studies]
        # Values are compared as text, since "1" and 1.0 are the same high-pass.
        distinct: dict[tuple[str, ...], Changes] = {tuple(map(_text, written)): {}}
        for value in values:
            merged = (laid_over({"": own}, {"": value})[""] for own in written)
            distinct.setdefault(tuple(map(_text, merged)), {setting: value})
        if len(distinct) == 1:
            remedy = f"Add another value, or write `variants: {{{setting}: null}}`."
            raise _refusal(setting, "it lists only the study's own value.", remedy)
        choices.append(list(distinct.values()))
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


def with_varied_regions_required(study: Study, changes: Changes) -> Study:
    """Return the study with each region removed from `optional_rois` that the variant changes.

    Otherwise a mistyped channel would pass as a variant in which nothing can be tested.
    """
    varied = with_changes({}, changes).get("rois") or {}
    optional = [name for name in study.optional_rois if not varied.get(name)]
    return study.model_copy(update={"optional_rois": optional})


def shown_values(studies: Sequence[Study], changes: Changes) -> dict[str, float | str]:
    """Return the value that each varied setting has in one combination, as tables show it."""
    values = {}
    for setting in studies[0].variants:
        if setting in changes:
            values[setting] = _shown(changes[setting])
            continue
        first, *others = (_written_value(study, setting) for study in studies)
        has_one_value = not isinstance(first, dict) and all(other == first for other in others)
        values[setting] = _shown(first) if has_one_value else AS_WRITTEN
    return values


def brackets_hint(keys: dict[str, Any], changes: Changes) -> str:
    """Return a sentence for a refused variant that has a single value in place of a list."""
    for setting, value in changes.items():
        written: Any = keys
        for key in setting.split("."):
            written = written.get(key) if isinstance(written, dict) else None
        if isinstance(written, list) and isinstance(value, str | int | float):
            return f" A list needs its own brackets, as in `{setting}: [{_text(written)}]`."
    return ""


def describe(changes: Changes) -> str:
    """Return the changed values for a message, as in "`seed: 2`"."""
    return ", ".join(f"`{setting}: {_shown(value)}`" for setting, value in changes.items())


def _refuse_nested(settings: list[str]) -> None:
    """Refuse a setting inside another varied one, since one value would overwrite the other."""
    for outer, inner in permutations(settings, 2):
        if inner.startswith(f"{outer}."):
            message = f"it is part of `{outer}`, which is varied too."
            raise _refusal(inner, message, f"Give its values in the list of `{outer}`.")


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
            remedy = f"{suggest(key, value)} To drop an inherited line, set it to null."
            raise _refusal(setting, f"the study has no `{key}` there.", remedy.strip())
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
