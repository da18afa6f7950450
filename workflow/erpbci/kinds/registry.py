"""Finds the class that a `kind: name` stands for, among the shipped kinds and those of plugins."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import BaseModel, GetJsonSchemaHandler, TypeAdapter
from pydantic_core import CoreSchema, PydanticKnownError, core_schema

from erpbci.kinds.base import Kind
from erpbci.settings.locating import ModelChooser

FOLDER = Path(__file__).parent
FROM_PLUGINS: dict[tuple[str, str], type[Kind]] = {}
"""The kinds that the loaded plugins add, by their part of the study and their name."""


@cache
def _shipped_modules(part: str) -> dict[str, str]:
    """Return the module's name for each shipped kind of one part, without importing any.

    Every file is a kind, except base.py and files that start with an underscore. A file such as
    `bars_or_boxes.py` answers to both names.
    """
    modules: dict[str, str] = {}
    for module in sorted(path.stem for path in (FOLDER / part).glob("[!_.]*.py")):
        if module != "base":
            modules |= dict.fromkeys(module.split("_or_"), module)
    return modules


def kind_names(part: str) -> list[str]:
    """Return every name that `kind:` may have in one part of a study."""
    from_plugins = [name for plugin_part, name in FROM_PLUGINS if plugin_part == part]
    return [*_shipped_modules(part), *from_plugins]


def kinds_defined_in(module: ModuleType) -> list[type[Kind]]:
    """Return the subclasses of Kind that a module defines, and not those that it only imports."""
    classes = [value for value in vars(module).values() if isinstance(value, type)]
    return [cls for cls in classes if issubclass(cls, Kind) and cls.__module__ == module.__name__]


def find_kind(part: str, name: object) -> type[Kind] | None:
    """Import and return the kind of this name, or return None if there is no such kind."""
    module_name = _shipped_modules(part).get(str(name))
    if module_name is None:
        return FROM_PLUGINS.get((part, str(name)))
    module = import_module(f"erpbci.kinds.{part}.{module_name}")
    return next(kind for kind in kinds_defined_in(module) if name in kind.names())


def all_kinds(part: str) -> list[type[Kind]]:
    """Import and return all kinds of one part. A kind with two names is listed once."""
    kinds = [find_kind(part, name) for name in kind_names(part)]
    return list(dict.fromkeys(kind for kind in kinds if kind))


def kinds_in(settings: object) -> Iterator[Kind]:
    """Yield the kinds that are found at any depth within a model, a mapping or a list."""
    if isinstance(settings, Kind):
        yield settings
    elif isinstance(settings, BaseModel):
        yield from kinds_in(vars(settings))
    elif isinstance(settings, dict):
        yield from kinds_in(list(settings.values()))
    elif isinstance(settings, list):
        for item in settings:
            yield from kinds_in(item)


class ByKind(ModelChooser):
    """A marker with which pydantic validates an entry as the kind that the entry names.

    `Annotated[Measure, ByKind(Measure)]` accepts any measure. Unlike a union of all measures, it
    imports only the one that is named, and it accepts those of plugins too.
    """

    def __init__(self, base: type[Kind]) -> None:
        self.base = base

    def model_for(self, given: Any) -> type[Kind]:
        """Return the kind that `given` names, or the base class if it names none."""
        name = given.get("kind") if isinstance(given, Mapping) else None
        return find_kind(self.base.part, name) or self.base

    def _validate(self, given: Any) -> Kind:
        """Return the validated entry, or raise the errors of a pydantic discriminated union."""
        if isinstance(given, self.base):
            return given
        if not isinstance(given, Mapping):
            raise PydanticKnownError("model_attributes_type")
        context = {"discriminator": "kind"}
        if "kind" not in given:
            raise PydanticKnownError("union_tag_not_found", context)
        kind = find_kind(self.base.part, given["kind"])
        if kind is None:
            known = ", ".join(map(repr, kind_names(self.base.part)))
            context |= {"tag": str(given["kind"]), "expected_tags": known}
            raise PydanticKnownError("union_tag_invalid", context)
        return kind.model_validate(given)

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            self._validate, core_schema.any_schema()
        )

    def __get_pydantic_json_schema__(
        self, _: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        kinds = all_kinds(self.base.part)
        return {"oneOf": [handler(TypeAdapter(kind).core_schema) for kind in kinds]}
