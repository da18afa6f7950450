"""Finds the setting, as the user typed it, that one of pydantic's errors is about.

Pydantic's own location of an error also holds the names of validators and of the members of unions,
and it counts the items of a list from 0. The user knows none of these.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


class ModelChooser(ABC):
    """A marker in `Annotated` that picks the model for a value from the value itself."""

    @abstractmethod
    def model_for(self, given: Any) -> type[BaseModel]:
        """Return the model that validates `given`."""


def locate(model: type, data: Any, location: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """Return the setting's dotted name, and the keys that are allowed in place of its last part.

    It follows pydantic's `location` through the typed `data` and through the `model` side by side.
    """
    types: list[Any] = [model]
    parts: list[str] = []
    allowed_keys: list[str] = []
    for index, step in enumerate(location):
        types = [t.model_for(data) if isinstance(t, ModelChooser) else t for t in types]
        members = [t for t in types if _is_union_member(t, step)]
        if len(types) > 1 and members:
            types = members
            continue

        typed = {str(key): data[key] for key in data} if isinstance(data, Mapping) else {}
        inner_types = [_fields(t)[str(step)] for t in types if step in _fields(t)]
        is_last_key = index == len(location) - 1 and bool(_fields(types[0]))
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
            parts.append(str(step + 1))
        elif str(step) in typed or inner_types or is_last_key:
            data = typed.get(str(step))
            parts.append(str(step))
        elif not isinstance(step, int):
            continue  # This step names a validator or a member of a union.
        # Any other number points into a list of one, which was typed as a single value.

        allowed_keys = [key for t in types for key in _fields(t)]
        inner_types += _item_types(types)
        types = [plain for inner in inner_types for plain in _alternatives(inner)] or [Any]
    return ".".join(filter(None, parts)), allowed_keys


def _fields(annotation: Any) -> dict[str, Any]:
    """Return the type of each key of a model. Any other type has no keys."""
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return {}
    fields = annotation.model_fields
    return {field.alias or name: field.annotation for name, field in fields.items()}


def _item_types(types: list[Any]) -> list[Any]:
    """Return the types of the items of those `types` that are lists, tuples or mappings."""
    item_types = []
    for container in types:
        if arguments := [argument for argument in get_args(container) if argument is not ...]:
            item_types.append(arguments[-1])
    return item_types


def _alternatives(annotation: Any) -> list[Any]:
    """Return the plain types that an optional, a union, an alias or an `Annotated` allows."""
    origin = get_origin(annotation)
    if origin is Annotated:
        plain, *markers = get_args(annotation)
        choosers = [marker for marker in markers if isinstance(marker, ModelChooser)]
        return choosers or _alternatives(plain)
    if origin in (Union, UnionType):
        return [plain for member in get_args(annotation) for plain in _alternatives(member)]
    if hasattr(annotation, "__value__"):
        return _alternatives(annotation.__value__)
    return [annotation]


def _is_union_member(annotation: Any, step: object) -> bool:
    """Return whether `step` is pydantic's name for this model: its class's name, or its tag."""
    fields = _fields(annotation)
    tags = [get_args(field) for field in fields.values() if get_origin(field) is Literal]
    return bool(fields) and (step == annotation.__name__ or (step,) in tags)
