"""The base of every settings model."""

from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)


class Settings(BaseModel):
    """Refuses unknown keys. The docstring under a field is its entry in the settings reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("give [start, end], with the start below the end")
    return bounds


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=60)]

_End = Annotated[float, Field(ge=-1_000_000, le=1_000_000)]

Span = Annotated[tuple[_End, _End], AfterValidator(_ascending)]

Texts = Annotated[list[str], Field(max_length=1000), BeforeValidator(_listed)]
FileStem = Annotated[str, StringConstraints(pattern=r"^\w[\w.-]*$", max_length=80)]
