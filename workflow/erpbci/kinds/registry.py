"""What every kind answers, and how the class behind a `kind: name` is found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel, GetJsonSchemaHandler, TypeAdapter
from pydantic_core import CoreSchema, PydanticKnownError, core_schema

from erpbci.kinds.base import Kind
from erpbci.settings.validation import ModelChooser

FOLDER = Path(__file__).parent
FROM_PLUGINS: dict[tuple[str, str], type[Kind]] = {}
"""What the loaded plugins add, by their part of the study and their name."""


@cache
def _files(part: str) -> dict[str, str]:
    """The module of each shipped kind. `bars_or_boxes.py` answers to both names."""
    modules = sorted(path.stem for path in (FOLDER / part).glob("[!_.]*.py"))
    return {name: module for module in modules if module != "base" for name in module.split("_or_")}


def kind_names(part: str) -> list[str]:
    return [*_files(part), *(name for own, name in FROM_PLUGINS if own == part)]


def defined_in(module: Any) -> list[type[Kind]]:
    return [
        each
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, Kind) and each.__module__ == module.__name__
    ]


def find_kind(part: str, name: object) -> type[Kind] | None:
    if file := _files(part).get(str(name)):
        module = import_module(f"erpbci.kinds.{part}.{file}")
        return next(each for each in defined_in(module) if name in each.names())
    return FROM_PLUGINS.get((part, str(name)))


def all_kinds(part: str) -> list[type[Kind]]:
    return list(dict.fromkeys(filter(None, (find_kind(part, name) for name in kind_names(part)))))


def kinds_in(settings: object) -> Iterator[Kind]:
    """Those anywhere within some settings."""
    if isinstance(settings, Kind):
        yield settings
    elif isinstance(settings, BaseModel | dict):
        yield from kinds_in(
            [*(settings if isinstance(settings, dict) else vars(settings)).values()]
        )
    elif isinstance(settings, list):
        for each in settings:
            yield from kinds_in(each)


def _validate(base: type[Kind], given: Any) -> Kind:
    """Fails as a union with a discriminator would."""
    if isinstance(given, base):
        return given
    if not isinstance(given, Mapping):
        raise PydanticKnownError("model_attributes_type")
    context = {"discriminator": "kind"}
    if "kind" not in given:
        raise PydanticKnownError("union_tag_not_found", context)
    if (found := find_kind(base.part, given["kind"])) is None:
        known = ", ".join(map(repr, kind_names(base.part)))
        context |= {"tag": str(given["kind"]), "expected_tags": known}
        raise PydanticKnownError("union_tag_invalid", context)
    return found.model_validate(given)


class ByKind(ModelChooser):
    """`Annotated[Measure, ByKind(Measure)]` takes any measure, and imports only the one named."""

    def __init__(self, base: type[Kind]) -> None:
        self.base = base

    def model_for(self, given: Any) -> type[Kind]:
        """Return the kind that `given` names, or the base if it names none."""
        name = given.get("kind") if isinstance(given, Mapping) else None
        return find_kind(self.base.part, name) or self.base

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            partial(_validate, self.base), core_schema.any_schema()
        )

    def __get_pydantic_json_schema__(
        self, _: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        kinds = all_kinds(self.base.part)
        return {"oneOf": [handler(TypeAdapter(each).core_schema) for each in kinds]}
