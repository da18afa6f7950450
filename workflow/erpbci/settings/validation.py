"""Settings are checked by pydantic; what it finds is said in one short message."""

import difflib
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from erpbci.errors import InputError
from erpbci.parsing.cells import unguarded
from erpbci.parsing.spelt_numbers import Spelt
from erpbci.parsing.typed_tables import numbered_rows

REMARKS = ("note", "reason", "comment", "remark")
Model = TypeVar("Model", bound=BaseModel)
MOST_PROBLEMS = 4


class ModelChooser(ABC):
    """A marker in `Annotated` that picks the model for a value from the value itself."""

    @abstractmethod
    def model_for(self, given: Any) -> type[BaseModel]:
        """Return the model that validates `given`."""


def validate(model_class: type[Model], data: Mapping[str, Any], path: Path | str) -> Model:
    """The settings in `data`, which came from the file at `path`."""
    try:
        settings = model_class.model_validate(data)
    except ValidationError as error:
        problems = error.errors(include_url=False)
    else:
        for steps, given in _booleans_taken_for_numbers(data, settings):
            raise InputError(f"{path}: `{'.'.join(steps)}`: {_not_a_number(given)}")
        return settings
    # A mistyped key also makes the right one missing, and each branch of a union complains.
    problems.sort(key=lambda p: (p["type"] != "extra_forbidden", -len(p["loc"]), _is_wrong_type(p)))
    if problems[0]["type"] == "extra_forbidden":
        problems = [problem for problem in problems if problem["type"] != "missing"]
    said: dict[str, str] = {}
    for problem in problems:
        place, keys = _locate(model_class, data, problem["loc"])
        if not any(other == place or other.startswith(f"{place}.") for other in said):
            said[place] = _explain(problem, place, keys)
    lines = [f"{path}: {line}" for line in said.values()]
    if len(lines) > MOST_PROBLEMS:
        lines[MOST_PROBLEMS:] = [f"... and {len(lines) - MOST_PROBLEMS} more."]
    raise InputError("\n".join(lines))


def _booleans_taken_for_numbers(
    given: Any, taken: Any, place: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], bool]]:
    """To pydantic, true is 1."""
    if isinstance(taken, list | tuple):
        items = given if isinstance(given, list | tuple) else [given]
        for number, (item, result) in enumerate(zip(items, taken, strict=False), 1):
            yield from _booleans_taken_for_numbers(item, result, (*place, str(number)))
    elif isinstance(given, Mapping) and isinstance(taken, BaseModel | dict):
        fields = taken if isinstance(taken, dict) else vars(taken)
        results = {str(key): result for key, result in fields.items()}
        for key, item in given.items():
            yield from _booleans_taken_for_numbers(item, results.get(str(key)), (*place, str(key)))
    elif isinstance(given, bool) and type(taken) in (int, float):
        yield place, given


def _not_a_number(given: bool) -> str:
    return f"expected a number, not {str(given).lower()}. Give one, or remove the line."


def filled_rows(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """The place and the filled cells of each row of a typed table, its writer's remarks aside."""
    for line, row in numbered_rows(path).items():
        if len(row) == 1 and len(headings := next(iter(row)).split()) > 1:
            raise InputError(
                f"{path}: its columns are set apart by spaces. Put a comma or a tab between "
                f"them on every line, as in `{','.join(headings)}`."
            )
        given = {
            key: unguarded(cell.replace("\xa0", " "), key == "condition")
            for key, cell in row.items()
            if cell.lower() not in ("", "n/a") and key.rstrip("s") not in REMARKS
        }
        yield f"{path}, line {line}", given


def suggest(typed: object, valid: Iterable[str]) -> str:
    """A sentence that names the nearest valid word, or else all of them."""
    words = {word.lower(): word for word in valid}
    text = str(typed).lower()
    near = difflib.get_close_matches(text, words, n=1, cutoff=0.6)
    if near := near or [word for word in words if len(text) > 2 and text in word]:
        return f"Did you mean `{words[near[0]]}`?"
    return f"Choose from: {', '.join(words.values())}." if words else "Remove it."


def _is_wrong_type(problem: Mapping[str, Any]) -> bool:
    """Whether it may come from a branch of a union that the user never meant."""
    if problem["type"] == "literal_error":
        return not isinstance(problem["input"], str)
    return problem["type"].endswith(("_type", "_parsing"))


def _alternatives(annotation: Any) -> list[Any]:
    """The plain types within optionals, unions and Annotated."""
    origin = get_origin(annotation)
    if origin is Annotated:
        plain, *markers = get_args(annotation)
        choosers = [marker for marker in markers if isinstance(marker, ModelChooser)]
        return choosers or _alternatives(plain)
    if getattr(origin, "__name__", "") in ("Union", "UnionType"):
        return [plain for part in get_args(annotation) for plain in _alternatives(part)]
    if hasattr(annotation, "__value__"):
        return _alternatives(annotation.__value__)
    return [annotation]


def _fields(annotation: Any) -> dict[str, Any]:
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return {}
    return {f.alias or name: f.annotation for name, f in annotation.model_fields.items()}


def _is_branch(annotation: Any, step: object) -> bool:
    """Whether pydantic calls this member of a union by that name."""
    tags = [get_args(t) for t in _fields(annotation).values() if get_origin(t) is Literal]
    return bool(_fields(annotation)) and (step == annotation.__name__ or (step,) in tags)


def _locate(model: type, data: Any, steps: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """The dotted place as the user typed it, and the keys that are valid beside its last part."""
    types: list[Any] = [model]
    place: list[str] = []
    keys: list[str] = []
    for index, step in enumerate(steps):
        types = [each.model_for(data) if isinstance(each, ModelChooser) else each for each in types]
        if len(types) > 1 and (branch := [t for t in types if _is_branch(t, step)]):
            types = branch
            continue
        typed = {str(key): data[key] for key in data} if isinstance(data, Mapping) else {}
        inner = [_fields(t)[str(step)] for t in types if step in _fields(t)]
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            data, name = data[step], str(step + 1)
        elif str(step) in typed or inner or (index == len(steps) - 1 and _fields(types[0])):
            data, name = typed.get(str(step)), str(step)
        elif not isinstance(step, int):
            continue  # the name of a validator or of a union's branch
        else:
            name = ""  # a lone value that stands for a list of one
        place += [name] if name else []
        keys = [key for t in types for key in _fields(t)]
        for container in types:
            if parts := [part for part in get_args(container) if part is not ...]:
                inner.append(parts[-1])
        types = [plain for annotation in inner for plain in _alternatives(annotation)] or [Any]
    return ".".join(place), keys


def _explain(problem: Mapping[str, Any], place: str, keys: list[str]) -> str:
    kind, given, context = problem["type"], problem.get("input"), problem.get("ctx", {})
    shown = str(given) if isinstance(given, Spelt) else repr(given)
    shown = shown if len(shown) < 60 else f"{shown[:57]}..."
    if kind in ("extra_forbidden", "invalid_key"):
        return f"`{place}` is not a setting. {suggest(problem['loc'][-1], keys)}"
    if kind == "missing":
        return f"`{place}` is missing. Add it."
    if kind == "union_tag_not_found":
        key = context["discriminator"].strip("'")
        return f"`{place}.{key}` is missing. Add it."
    if kind == "union_tag_invalid":
        key, tags = context["discriminator"].strip("'"), _quoted(context["expected_tags"])
        return f"`{place}.{key}` cannot be `{context['tag']}`. {suggest(context['tag'], tags)}"
    if kind in ("literal_error", "enum"):
        valid = _quoted(context["expected"]) or re.findall(r"[-\d.]+", context["expected"])
        return f"`{place}` cannot be `{given}`. {suggest(given, valid)}"
    where = f"`{place}`: " if place else ""
    if kind in ("value_error", "assertion_error"):
        return f"{where}{str(context.get('error', problem['msg'])).rstrip('.')}."
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return f"{where}expected `key: value` settings here, not {shown}."
    if kind == "string_type" and isinstance(given, dict | bool):
        return f"{where}expected text, not {shown}. Put it in quotes."
    if isinstance(given, bool) and kind.startswith(("greater_than", "less_than")):
        return f"{where}{_not_a_number(given)}"
    if kind == "too_long" and context["field_type"] != "Tuple":
        return f"{where}it may have at most {context['max_length']:,} entries. Shorten it."
    if given is None:
        return f"`{place}` has no value. Give one, or remove the line."
    return f"{where}{problem['msg'].replace('Input should', 'should')}, not {shown}."


def _quoted(text: str) -> list[str]:
    return re.findall(r"'([^']*)'", text)
