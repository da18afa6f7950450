"""A main result of a kind, by which the variants of a study without claims are compared."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effect:
    """A number that each participant has, and that is expected on one side of a null value."""

    name: str
    """What it is called in the report, such as `P300 effect`."""
    table: str
    column: str
    low_column: str
    """The lower end of one participant's own 95 % interval."""
    high_column: str
    where: dict[str, str]
    """The rows of the table that hold it. Each combination of the other keys is judged alone."""
    null: float = 0
    sign: int = 1
    """It is 1 if the effect is expected above `null`, and −1 if below."""
