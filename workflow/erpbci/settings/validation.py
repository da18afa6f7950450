"""Validates settings with pydantic, and turns what it finds into one short, plain refusal."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from erpbci.errors import InputError
from erpbci.parsing.spelt_numbers import Spelt
from erpbci.problems import Problem
from erpbci.settings.base import InvalidSetting
from erpbci.settings.locating import locate

Model = TypeVar("Model", bound=BaseModel)
PydanticError = Mapping[str, Any]

MOST_PROBLEMS = 4
"""How many wrong settings one refusal lists."""
GIVE_OR_REMOVE = "Give one, or remove the line."


def validate(model_class: type[Model], data: Mapping[str, Any], path: Path | str) -> Model:
    """Return `data` as a validated model, or raise an InputError that names the file `path`.

    If several settings are wrong, the message has a line for each, with its remedy. The error's
    code and setting are then those of the first line.
    """
    try:
        settings = model_class.model_validate(data)
    except ValidationError as error:
        problems = _problems_in(error, model_class, data)
    else:
        problems = list(_booleans_taken_for_numbers(data, settings))
    if not problems:
        return settings

    first = problems[0]
    message, remedy = f"{path}: {first.message}", first.remedy
    if len(problems) > 1:
        lines = [f"{path}: {problem}" for problem in problems[:MOST_PROBLEMS]]
        if len(problems) > MOST_PROBLEMS:
            lines.append(f"... and {len(problems) - MOST_PROBLEMS} more.")
        message, remedy = "\n".join(lines), ""
    raise InputError(message, remedy=remedy, code=first.code, setting=first.setting)


def nearest(typed: object, valid: Iterable[str]) -> str | None:
    """Return the valid word that `typed` most likely stands for, or None if none is near."""
    words = {word.lower(): word for word in valid}
    text = str(typed).lower()
    near = difflib.get_close_matches(text, words, n=1, cutoff=0.6)
    if not near and len(text) > 2:
        near = [word for word in words if text in word]
    return words[near[0]] if near else None


def suggest(typed: object, valid: Iterable[str]) -> str:
    """Return a remedy that names the valid word nearest to `typed`, or else all valid words."""
    words = list({word.lower(): word for word in valid}.values())
    if (word := nearest(typed, words)) is not None:
        return f"Did you mean `{word}`?"
    return f"Choose from: {', '.join(words)}." if words else "Remove it."


@contextmanager
def refusals_at(place: object, setting: str | None = None) -> Iterator[None]:
    """Put `place` before the message of any InputError that is raised within the block.

    The error keeps its code and its remedy. It gets `setting` if it has none yet.
    """
    try:
        yield
    except InputError as error:
        problem = replace(error.problem, setting=error.problem.setting or setting)
        raise InputError.of(problem, place) from None


def _booleans_taken_for_numbers(given: Any, taken: Any, place: str = "") -> Iterator[Problem]:
    """Yield a problem for each `true` or `false` that pydantic has silently made 1 or 0.

    `given` is what was typed at the dotted `place`, and `taken` is what pydantic made of it.
    """
    if isinstance(taken, list | tuple):
        items = given if isinstance(given, list | tuple) else [given]
        for number, (item, result) in enumerate(zip(items, taken, strict=False), 1):
            yield from _booleans_taken_for_numbers(item, result, f"{place}.{number}")
    elif isinstance(given, Mapping) and isinstance(taken, BaseModel | dict):
        fields = taken if isinstance(taken, dict) else vars(taken)
        results = {str(key): result for key, result in fields.items()}
        for key, item in given.items():
            inner = f"{place}.{key}" if place else str(key)
            yield from _booleans_taken_for_numbers(item, results.get(str(key)), inner)
    elif isinstance(given, bool) and type(taken) in (int, float):
        message = f"`{place}`: {_expected_number(given)}"
        yield Problem("invalid_setting", message, GIVE_OR_REMOVE, "serious", place)


def _expected_number(given: bool) -> str:
    """Return the complaint about a `true` or `false` where a number belongs."""
    return f"expected a number, not {str(given).lower()}."


def _problems_in(error: ValidationError, model: type, data: Mapping[str, Any]) -> list[Problem]:
    """Return one problem for each wrong setting, with the most telling one first.

    Pydantic reports more than that. A mistyped key also makes the right key missing, and each
    member of a union complains about a value that fits none of them.
    """

    def priority(found: PydanticError) -> tuple[bool, int, bool]:
        return found["type"] != "extra_forbidden", -len(found["loc"]), _is_wrong_type(found)

    errors = sorted(error.errors(include_url=False), key=priority)
    if errors[0]["type"] == "extra_forbidden":
        errors = [found for found in errors if found["type"] != "missing"]
    problems: dict[str, Problem] = {}
    for found in errors:
        place, allowed_keys = locate(model, data, found["loc"])
        if not any(other == place or other.startswith(f"{place}.") for other in problems):
            about_key = _key_problem(found, place, allowed_keys)
            problems[place] = about_key or _value_problem(found, place)
    return list(problems.values())


def _is_wrong_type(error: PydanticError) -> bool:
    """Return whether the error may come from a member of a union that the user never meant."""
    if error["type"] == "literal_error":
        return not isinstance(error["input"], str)
    return error["type"].endswith(("_type", "_parsing"))


def _key_problem(error: PydanticError, place: str, allowed_keys: list[str]) -> Problem | None:
    """Explain an unknown key, a missing key or an unknown choice. Return None for other errors."""
    error_type, context = error["type"], error.get("ctx", {})
    if error_type in ("union_tag_not_found", "union_tag_invalid"):
        place += "." + context["discriminator"].strip("'")

    if error_type in ("extra_forbidden", "invalid_key"):
        remedy = suggest(error["loc"][-1], allowed_keys)
        return Problem("unknown_setting", f"`{place}` is not a setting.", remedy, "serious", place)
    if error_type in ("missing", "union_tag_not_found"):
        return Problem("missing_setting", f"`{place}` is missing.", "Add it.", "serious", place)
    if error_type == "union_tag_invalid":
        given, choices = context["tag"], context["expected_tags"]
    elif error_type in ("literal_error", "enum"):
        given, choices = error["input"], context["expected"]
    else:
        return None
    # Pydantic gives the choices only as one text, such as `'a', 'b' or 'c'`, or `50 or 60`.
    remedy = suggest(given, re.findall(r"'([^']*)'", choices) or re.findall(r"[-\d.]+", choices))
    return Problem("unknown_choice", f"`{place}` cannot be `{given}`.", remedy, "serious", place)


def _value_problem(error: PydanticError, place: str) -> Problem:
    """Explain a value that has the wrong type or range, or that a validator refused."""
    error_type, given, context = error["type"], error.get("input"), error.get("ctx", {})
    shown = str(given) if isinstance(given, Spelt) else repr(given)
    if len(shown) >= 60:
        shown = f"{shown[:57]}..."
    opening = f"`{place}`: " if place else ""
    remedy, setting = "", place

    if isinstance(cause := context.get("error"), InvalidSetting):
        message = f"{opening}{cause.message}."
        remedy = cause.remedy
        setting = ".".join(filter(None, [place, cause.key]))
    elif error_type in ("value_error", "assertion_error"):
        message = f"{opening}{str(cause or error['msg']).rstrip('.')}."
    elif error_type in ("model_type", "dict_type", "model_attributes_type"):
        message = f"{opening}expected `key: value` settings here, not {shown}."
    elif error_type == "string_type" and isinstance(given, dict | bool):
        message, remedy = f"{opening}expected text, not {shown}.", "Put it in quotes."
    elif isinstance(given, bool) and error_type.startswith(("greater_than", "less_than")):
        message, remedy = f"{opening}{_expected_number(given)}", GIVE_OR_REMOVE
    elif error_type == "too_long" and context["field_type"] != "Tuple":
        message = f"{opening}it may have at most {context['max_length']:,} entries."
        remedy = "Shorten it."
    elif given is None:
        message, remedy = f"`{place}` has no value.", GIVE_OR_REMOVE
    else:
        message = f"{opening}{error['msg'].replace('Input should', 'should')}, not {shown}."
    return Problem("invalid_setting", message, remedy, "serious", setting or None)
