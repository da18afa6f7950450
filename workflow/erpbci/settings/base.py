"""The base class of every settings model, and the types that many settings share."""

from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)

NEAREST_WINDOW_MS = 5
"""A window of time must reach at least this far from the stimulus, on one side or the other."""


class Settings(BaseModel):
    """A group of settings that cannot be changed once read, and that refuses unknown keys.

    The docstring under a field is its description in docs/settings.md and in the editor's schema.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )


class InvalidSetting(ValueError):
    """What a validator raises to give a remedy. `validate` turns it into an InputError.

    The message follows the setting's name, and has no full stop. The remedy is a whole sentence.
    A validator of a whole model can name the `key` that is at fault.
    """

    def __init__(self, message: str, remedy: str = "", key: str = "") -> None:
        super().__init__(f"{message}. {remedy}" if remedy else message)
        self.message = message
        self.remedy = remedy
        self.key = key


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    """Refuse a window whose start is not before its end."""
    if bounds[0] >= bounds[1]:
        raise ValueError("give [start, end], with the start below the end")
    return bounds


def _not_in_seconds(bounds: tuple[float, float]) -> tuple[float, float]:
    """Refuse a window so close to the stimulus that it was surely given in seconds."""
    if max(map(abs, bounds)) < NEAREST_WINDOW_MS:
        start, end = (1000 * bound for bound in bounds)
        raise InvalidSetting(
            "it is in milliseconds, and these look like seconds", f"Write [{start:g}, {end:g}]."
        )
    return bounds


def _not_under_a_millisecond(duration: float) -> float:
    """Refuse a length of time that was surely given in seconds."""
    if 0 < abs(duration) < 1:
        raise InvalidSetting(
            "it is in milliseconds, and this looks like seconds", f"Write {1000 * duration:g}."
        )
    return duration


def _listed(value: object) -> object:
    """Accept a single value in place of a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=60)]
"""The name of an entry in a study. It may become the name of a table or a figure."""
FileStem = Annotated[str, StringConstraints(pattern=r"^\w[\w.-]*$", max_length=80)]
"""The name of a file under config/, without its ending."""
_End = Annotated[float, Field(ge=-1_000_000, le=1_000_000)]
Span = Annotated[tuple[_End, _End], AfterValidator(_ascending)]
"""A window or a band, written as [start, end]."""
NOT_IN_SECONDS = AfterValidator(_not_in_seconds)
Window = Annotated[Span, NOT_IN_SECONDS]
"""A window of time in milliseconds, measured from the stimulus."""
Milliseconds = Annotated[float, AfterValidator(_not_under_a_millisecond)]
"""The length or the start of such a window."""
Texts = Annotated[list[str], Field(max_length=1000), BeforeValidator(_listed)]
"""A list of texts. A single text needs no brackets."""
