"""The settings that pick rows and numbers from the results tables."""

import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from erpbci.parsing.spelt_numbers import as_typed
from erpbci.settings.base import InvalidSetting, Settings, Texts


class Input(NamedTuple):
    """Results tables that are read together, and the columns that they must have."""

    tables: list[str]
    columns: list[str]


def _divided(value: object) -> object:
    """Accept a fraction such as `1/3`, and leave any other value as it is."""
    fraction = re.fullmatch(r"(-?[0-9]{1,15}) ?/ ?([1-9][0-9]{0,14})", str(value))
    return int(fraction[1]) / int(fraction[2]) if fraction else value


Bound = Annotated[float | None, BeforeValidator(_divided)]


class Bounds(Settings):
    """Bounds keep the rows whose value lies in a range. A bound may be a fraction, like `1/3`."""

    min: Bound = None
    """This value and higher ones are kept."""
    max: Bound = None
    """This value and lower ones are kept."""
    above: Bound = None
    """Only higher values are kept. Give it in place of `min`."""
    below: Bound = None
    """Only lower values are kept. Give it in place of `max`."""

    @model_validator(mode="after")
    def _one_bound_at_each_end(self) -> Self:
        if None not in (self.min, self.above) or None not in (self.max, self.below):
            raise ValueError("give `min` or `above`, and `max` or `below`, but not both of a pair")
        low = self.above if self.min is None else self.min
        high = self.below if self.max is None else self.max
        closed = self.above is None and self.below is None
        if low is not None and high is not None and (low > high if closed else low >= high):
            raise ValueError(f"no number lies between {low:g} and {high:g}, and both bounds apply")
        return self


def _as_bounds(value: object) -> object:
    """Validate a mapping as bounds at once, so that a mistake in it gets one clear message."""
    return Bounds.model_validate(value) if isinstance(value, dict) else value


Level = Annotated[bool | float | str, BeforeValidator(as_typed)]

Criterion = Annotated[Level | list[Level] | Bounds, BeforeValidator(_as_bounds)]
"""What a `where` asks of a column: one level, one of several levels, or a range."""


class Rows(Settings):
    """These settings pick rows from the results tables."""

    table: Texts = Field(min_length=1, max_length=50)
    """This names the table to read. Several tables are stacked, and the key `table` tells them
    apart."""
    where: dict[str, Criterion] = {}
    """For each column named here, only some rows are kept: those with the given value, with one
    of the listed values (in that order), or within the given bounds."""
    join: Texts = Field(default=[], max_length=50)
    """The columns of these tables are added first. Rows are matched by participant, and by any
    other keys that the tables share."""
    by: Texts = Field(default=[], max_length=50)
    """These columns are treated as keys, besides the table's own keys."""
    select: Texts = Field(default=[], max_length=50, exclude=True)
    """This names entries of the study's `selections`, whose settings are applied in this order.
    Settings that are given here take precedence."""

    @model_validator(mode="before")
    @classmethod
    def _selections_fit(cls, data: Any) -> Any:
        """Refuse `value` or `difference` together with `select`, if whole rows are read."""
        if not isinstance(data, dict) or "select" not in data:
            return data
        for key in ("value", "difference"):
            if key in data and key not in cls.model_fields:
                raise InvalidSetting(
                    "it takes whole rows", f"Give it and its selections no `{key}`.", key
                )
        return data

    def columns_named(self) -> list[str | None]:
        """Return the columns that the tables must have. A setting that is unset gives None."""
        return [*self.where, *self.by]

    def inputs(self) -> list[Input]:
        """Return the tables that are read, with the columns that they must have."""
        return [Input([*self.table, *self.join], list(filter(None, self.columns_named())))]


class Values(Rows):
    """These settings pick numbers from the results tables. A statistic is repeated for every
    combination of keys. Single trials are first averaged within each participant.
    """

    value: Texts = Field(min_length=1, max_length=50)
    """This names the column to use. With several columns, the key `measure` tells them apart."""
    difference: dict[
        str, Annotated[list[tuple[str, str]], Field(min_length=1, max_length=200)]
    ] = {}
    """The levels of a key are replaced by their differences. For example, `{condition: [[a,
    b]]}` gives a minus b."""

    def columns_named(self) -> list[str | None]:
        return [*self.value, *self.difference, *super().columns_named()]
