"""The settings that pick rows and numbers from the results tables."""

import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from erpbci.parsing.spelt_numbers import as_typed
from erpbci.settings.base import Settings, Texts


class Input(NamedTuple):
    """Results tables that are read together, and the columns that are asked of them."""

    tables: list[str]
    columns: list[str]


def _divided(value: object) -> object:
    fraction = re.fullmatch(r"(-?[0-9]{1,15}) ?/ ?([1-9][0-9]{0,14})", str(value))
    return int(fraction[1]) / int(fraction[2]) if fraction else value


Bound = Annotated[float | None, BeforeValidator(_divided)]


class Bounds(Settings):
    """A range of numbers. A bound may be a fraction, such as `1/3`."""

    min: Bound = None
    """Lowest value kept."""
    max: Bound = None
    """Highest value kept."""
    above: Bound = None
    """In place of `min`: only higher values are kept."""
    below: Bound = None
    """In place of `max`: only lower values are kept."""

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
    """A mapping can mean nothing else, so its mistakes are those of bounds alone."""
    return Bounds.model_validate(value) if isinstance(value, dict) else value


Level = Annotated[bool | float | str, BeforeValidator(as_typed)]

Criterion = Annotated[Level | list[Level] | Bounds, BeforeValidator(_as_bounds)]


class Rows(Settings):
    """Rows of results tables."""

    table: Texts = Field(min_length=1, max_length=50)
    """The table; or several, stacked and told apart by a key `table`."""
    where: dict[str, Criterion] = {}
    """Keep the rows with this value, one of these values (in this order), or within bounds."""
    join: Texts = Field(default=[], max_length=50)
    """Tables whose columns are added first, matched by participant and any other shared keys."""
    by: Texts = Field(default=[], max_length=50)
    """Columns to treat as keys, besides the table's own."""
    select: Texts = Field(default=[], max_length=50, exclude=True)
    """Take keys from these `selections`, in order. Those given here are laid over them."""

    @model_validator(mode="before")
    @classmethod
    def _selections_fit(cls, data: Any) -> Any:
        for key in ("value", "difference") if isinstance(data, dict) and "select" in data else ():
            if key in data and key not in cls.model_fields:
                raise ValueError(f"it takes whole rows. Give it and its selections no `{key}`")
        return data

    def columns_named(self) -> list[str | None]:
        """Those that the tables must have."""
        return [*self.where, *self.by]

    def inputs(self) -> list[Input]:
        return [Input([*self.table, *self.join], list(filter(None, self.columns_named())))]


class Values(Rows):
    """Numbers from results tables. A statistic is repeated for every combination of keys;
    single trials are first averaged within each participant."""

    value: Texts = Field(min_length=1, max_length=50)
    """The column; or several, told apart by a key `measure`."""
    difference: dict[
        str, Annotated[list[tuple[str, str]], Field(min_length=1, max_length=200)]
    ] = {}
    """Replace a key's levels by differences: `{condition: [[a, b]]}` gives a minus b."""

    def columns_named(self) -> list[str | None]:
        return [*self.value, *self.difference, *super().columns_named()]
