"""The values that a paper prints, each with the cell of our tables that corresponds."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from erpbci.errors import InputError
from erpbci.parsing.cells import NO_NUMBER, NUMBER
from erpbci.settings.base import Settings
from erpbci.settings.typed_rows import filled_rows
from erpbci.settings.validation import validate

CELL = re.compile(r"(?P<table>\w+)(?:\[(?P<where>[^][]*)\])?\.(?P<column>\w+)")


class Address(NamedTuple):
    table: str
    criteria: dict[str, str]
    column: str


def _criteria(where: str) -> dict[str, str]:
    pairs = [part.split("=", 1) for part in where.split(";") if part.strip()]
    if any(len(pair) < 2 for pair in pairs):
        raise ValueError("write it as `key=level; key=level`")
    return {key.strip(): level.strip() for key, level in pairs}


class Printed(Settings):
    """One row of `config/published/<name>.tsv`."""

    place: str
    """The section, table or figure."""
    quantity: str = ""
    """What the value is, in a few words."""
    dataset: str = ""
    """If a paper has several: the one that it is of, by its file's name or MOABB's class."""
    value: str
    """The value as printed. It may start with < or >."""
    decimals: int | None = Field(default=None, ge=0, le=12)
    """Its printed precision, which a spreadsheet cannot lose; by default, that of `value`."""
    table: str = Field(pattern=r"^\w+$")
    """Our table, without .tsv."""
    where: str = ""
    """The row, as `condition=1hz; roi=Pz`."""
    column: str
    """The column."""
    form: Literal["plain", "unsigned", "percent"] = "plain"
    """How the paper prints our value: as it is, without its sign, or times 100."""
    alternative: str | None = None
    """Another column to show beside it, where the paper may have used another method. In another
    table: `table.column`, or `table[key=level].column` to change part of `where`."""
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False)] | Literal["any"] | None = None
    """The largest difference that still agrees, in the printed unit, where rounding is not all
    that moves it. `any`, with its reason, for a value that no recomputation can check."""
    tolerance_reason: str = ""
    """Why it has that tolerance, such as random folds."""
    departure: str = ""
    """A known departure of the paper from its own methods: `name: what it is` in one row, and
    `name` in the others. It holds only if `alternative`, or else our value, is within tolerance."""

    @field_validator("value")
    @classmethod
    def _is_number(cls, value: str) -> str:
        value = value.replace("−", "-").replace(" ", "")
        if re.fullmatch(r"[<>]?[-+]?\d*,\d+([eE][-+]?\d+)?", value):
            value = value.replace(",", ".")
        if power := re.fullmatch(r"([<>]?)([-+]?\d*\.?\d+[eE][-+]?\d\d?)", value):
            value = f"{power[1]}{Decimal(power[2]):f}"
        if not re.fullmatch(r"[<>]?[-+]?(\d+\.?\d*|\.\d+)", value):
            raise ValueError(f"`{value}` is not a plain number")
        return value

    @field_validator("decimals", mode="before")
    @classmethod
    def _in_any_notation(cls, decimals: object) -> object:
        is_number = isinstance(decimals, str) and NUMBER.fullmatch(decimals)
        return float(str(decimals)) if is_number else decimals

    @field_validator("form", mode="before")
    @classmethod
    def _in_any_case(cls, form: str) -> str:
        return form.lower()

    @field_validator("where")
    @classmethod
    def _is_criteria(cls, where: str) -> str:
        _criteria(where)
        return where

    @field_validator("alternative")
    @classmethod
    def _is_cell(cls, alternative: str | None) -> str | None:
        if cell := CELL.fullmatch(alternative or ""):
            _criteria(cell["where"] or "")
        return alternative

    @field_validator("tolerance", mode="before")
    @classmethod
    def _is_tolerance(cls, tolerance: object) -> object:
        if not isinstance(tolerance, str):
            return tolerance
        text = tolerance.strip().lower().removeprefix("±").strip().replace(",", ".")
        if text in NO_NUMBER or not text:
            return None
        if text != "any" and not (NUMBER.fullmatch(text) and 0 <= float(text) < float("inf")):
            raise ValueError(f"`{tolerance}` is neither a number from 0 up nor `any`")
        return text if text == "any" else float(text)

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.tolerance == "any" and (self.departure or not self.tolerance_reason):
            raise ValueError("`tolerance: any` takes a `tolerance_reason`, and no `departure`")
        if self.departure and not (self.alternative or self.tolerance):
            raise ValueError("a `departure` takes an `alternative` or a `tolerance` to check it by")
        return self

    @property
    def criteria(self) -> dict[str, str]:
        return _criteria(self.where)

    @property
    def address(self) -> Address:
        return Address(self.table, self.criteria, self.column)

    @property
    def alternative_address(self) -> Address | None:
        if cell := CELL.fullmatch(self.alternative or ""):
            criteria = self.criteria | _criteria(cell["where"] or "")
            return Address(cell["table"], criteria, cell["column"])
        return self.address._replace(column=self.alternative) if self.alternative else None

    @property
    def departure_name(self) -> str:
        return self.departure.partition(":")[0].strip()

    @property
    def precision(self) -> int:
        return len(self.value.partition(".")[2]) if self.decimals is None else self.decimals


def read_published(path: Path) -> list[Printed]:
    values = [validate(Printed, given, place) for place, given in filled_rows(path)]
    if not values:
        raise InputError(f"{path}: it lists no value. Add one, or remove the file.")
    return values
