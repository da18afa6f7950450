"""What every kind answers, and how the class behind a `kind: name` is found."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, get_args

from pydantic import BaseModel, GetJsonSchemaHandler, TypeAdapter
from pydantic_core import CoreSchema, PydanticKnownError, core_schema

from erpbci.settings.base import Settings
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.settings.study import Study

FOLDER = Path(__file__).parents[1] / "kinds"
FROM_PLUGINS: dict[tuple[str, str], type[Kind]] = {}
"""What the loaded plugins add, by their part of the study and their name."""


class Reference(NamedTuple):
    """A name in a kind's settings that must be one of the study's."""

    key: str
    name: str | None
    known: Iterable[str]
    what: str


class Input(NamedTuple):
    """Results tables that are read together, and the columns that are asked of them."""

    tables: list[str]
    columns: list[str]


class Kind(Settings):
    """A classifier, measure, evaluation, statistic or panel: its settings, words and work."""

    kind: str
    """Which one it is."""

    part: ClassVar[str]
    """The part of a study in which it is named, and its folder in kinds/."""

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return get_args(cls.model_fields["kind"].annotation)

    @abstractmethod
    def sentence(self, labels: Labels) -> str:
        """What Methods says of it, without the last full stop."""

    def particulars(self, labels: Labels) -> str:
        """What tells this use from others with the same sentence. Methods gives all in brackets."""
        return ""

    def completed(self, folder: Path) -> Self:
        """With the content of any file that its settings name in the project folder."""
        return self

    def references(self, study: Study) -> Iterator[Reference]:
        yield from ()

    def epochs_used(self) -> str | None:
        """The set of epochs that it reads: by default, its setting `epochs`."""
        return getattr(self, "epochs", None)

    def windows_needed(self) -> list[tuple[float, float]]:
        """Times in ms that those epochs must cover."""
        return []

    def measures_needed(self) -> list[str]:
        """The study's measures that it calls, through `cell.measures`."""
        return []

    def inputs(self) -> list[Input]:
        """The results tables that it reads: by default, its setting `table`."""
        table = getattr(self, "table", [])
        return [Input([table] if isinstance(table, str) else table, [])]

    def dispensable_tables(self) -> list[str]:
        """Those of its inputs that the study may lack."""
        return []

    def imports_needed(self) -> list[tuple[str, str]]:
        """The module and name of what its settings have it import, for the job's code hash."""
        return []

    def rehearse(self) -> None:
        """Raise InputError for a fault that only the libraries can see. It runs before any job."""


@cache
def _files(part: str) -> dict[str, str]:
    """The module of each shipped kind. `bars_or_boxes.py` answers to both names."""
    modules = sorted(path.stem for path in (FOLDER / part).glob("[!_.]*.py"))
    return {name: module for module in modules for name in module.split("_or_")}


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


class ByKind:
    """`Annotated[Measure, ByKind(Measure)]` takes any measure, and imports only the one named."""

    def __init__(self, base: type[Kind]) -> None:
        self.base = base

    def __get_pydantic_core_schema__(self, *_: object) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            partial(_validate, self.base), core_schema.any_schema()
        )

    def __get_pydantic_json_schema__(
        self, _: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        kinds = all_kinds(self.base.part)
        return {"oneOf": [handler(TypeAdapter(each).core_schema) for each in kinds]}
