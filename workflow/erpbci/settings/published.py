"""Reads the values that a paper prints, each with the cell of our tables that should match it."""

import re
from collections.abc import Collection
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
"""A cell of another table, written `table.column` or `table[key=level].column`."""


class Address(NamedTuple):
    """The place of one cell in the results: its table, the levels of its row, and its column."""

    table: str
    criteria: dict[str, str]
    column: str


def _criteria(where: str) -> dict[str, str]:
    """Return the levels by key, from a text such as `condition=1hz; roi=Pz`."""
    pairs = [part.split("=", 1) for part in where.split(";") if part.strip()]
    if any(len(pair) < 2 for pair in pairs):
        raise ValueError("write it as `key=level; key=level`")
    return {key.strip(): level.strip() for key, level in pairs}


class Printed(Settings):
    """Each row of `config/published/<name>.tsv` is one value that the paper prints."""

    place: str
    """This is the paper's section, table or figure in which the value stands."""
    quantity: str = ""
    """This says in a few words what the value is."""
    dataset: str = ""
    """If the paper has several datasets, this names the one that the value belongs to. Give the
    name of its file or of its MOABB class."""
    value: str
    """This is the value as it is printed. It may start with < or >."""
    decimals: int | None = Field(default=None, ge=0, le=12)
    """This is the number of printed decimals. Give it because a spreadsheet drops trailing
    zeros. By default, the decimals of `value` are counted."""
    table: str = Field(pattern=r"^\w+$")
    """This names the results table that holds our value, without .tsv."""
    where: str = ""
    """This picks the row of that table, as in `condition=1hz; roi=Pz`."""
    column: str
    """This names the column of that table."""
    form: Literal["plain", "unsigned", "percent"] = "plain"
    """This says how the paper prints our value: as it is (`plain`), without its sign
    (`unsigned`), or times 100 (`percent`)."""
    alternative: str | None = None
    """This column is shown beside our value, in case the paper used another method. For another
    table, write `table.column`, or `table[key=level].column` to change part of `where`."""
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False)] | Literal["any"] | None = None
    """This is the largest difference that still counts as agreement, in the printed unit. Give
    it where more than rounding moves the value. Give `any`, with a reason, for a value that no
    recomputation can check."""
    tolerance_reason: str = ""
    """This says why the value has that tolerance, such as random folds."""
    tolerance_from_tables: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    """This replaces `tolerance` in a study of the paper's `printed_tables`, where only the
    rounding of those tables can move the value."""
    departure: str = ""
    """This marks a known departure of the paper from its own methods. Write `name: what it is`
    in one row, and `name` in the others. The departure is accepted only if `alternative`, or
    else our value, is within tolerance."""

    @field_validator("value")
    @classmethod
    def _is_number(cls, value: str) -> str:
        """Return the value with a plain minus and a decimal point, and without an exponent."""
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
        """Accept a whole number as a spreadsheet may save it, such as `3E+00`."""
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

    @field_validator("tolerance", "tolerance_from_tables", mode="before")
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
        """Refuse a row whose disagreement would be excused without a reason or a check."""
        if self.tolerance == "any" and (self.departure or not self.tolerance_reason):
            raise ValueError("`tolerance: any` takes a `tolerance_reason`, and no `departure`")
        if self.departure and not (self.alternative or self.tolerance):
            raise ValueError("a `departure` takes an `alternative` or a `tolerance` to check it by")
        return self

    @property
    def criteria(self) -> dict[str, str]:
        """Return the levels that `where` asks for, by key."""
        return _criteria(self.where)

    @property
    def address(self) -> Address:
        """Return the cell of the results that holds our value."""
        return Address(self.table, self.criteria, self.column)

    @property
    def alternative_address(self) -> Address | None:
        """Return the cell that `alternative` names, or None if it is not given."""
        if cell := CELL.fullmatch(self.alternative or ""):
            criteria = self.criteria | _criteria(cell["where"] or "")
            return Address(cell["table"], criteria, cell["column"])
        return self.address._replace(column=self.alternative) if self.alternative else None

    @property
    def departure_name(self) -> str:
        """Return the part of `departure` before its colon."""
        return self.departure.partition(":")[0].strip()

    @property
    def precision(self) -> int:
        """Return the number of decimals with which the paper prints the value."""
        return len(self.value.partition(".")[2]) if self.decimals is None else self.decimals


def recomputable_from(values: list[Printed], inputs: Collection[str]) -> list[Printed]:
    """Return the published values that can be recomputed from the paper's tables `inputs`.

    Values that lie in those tables are left out, since they would only be compared with themselves.
    The others get their `tolerance_from_tables`, if they have one.
    """
    kept = []
    for value in values:
        if value.table in inputs:
            continue
        if value.tolerance_from_tables is not None:
            tolerance = value.tolerance_from_tables or None
            reason = "the printed inputs are rounded" if tolerance else ""
            value = value.model_copy(update={"tolerance": tolerance, "tolerance_reason": reason})
        kept.append(value)
    return kept or values


def read_published(path: Path) -> list[Printed]:
    """Return the values in a file of config/published. A file without any is refused."""
    values = [validate(Printed, given, place) for place, given in filled_rows(path)]
    if not values:
        raise InputError(
            f"{path}: it lists no value.",
            remedy="Add one, or remove the file.",
            code="empty_table",
            setting="paper",
        )
    return values
