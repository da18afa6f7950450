"""The settings of a simulated cohort's participants table and questionnaires."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from erpbci.settings.base import Settings

Subject = Annotated[str, Field(pattern=r"^[0-9]+$"), AfterValidator(lambda n: f"{int(n):02}")]
Answer = Annotated[int, Field(ge=-1_000_000_000, le=1_000_000_000)]


class SimulatedColumn(Settings):
    """A column holds random answers. Give one of `between`, `one_of` and `ranking`."""

    between: tuple[Answer, Answer] | None = None
    """The answers are whole numbers from the first of these to the second."""
    one_of: list[str] = Field(default_factory=list)
    """The answers are drawn from this list. Repeat an answer to make it more likely."""
    ranking: bool = False
    """If true, each participant ranks the table's conditions, starting from 1."""
    fixed: dict[Subject, str] = Field(default_factory=dict)
    """The participants named here give these answers, and not random ones."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.between, self.one_of, self.ranking))) != 1:
            raise ValueError("give one of `between`, `one_of` and `ranking`")
        if self.between and self.between[0] > self.between[1]:
            raise ValueError("`between` must be [lowest, highest]")
        return self


class SimulatedTable(Settings):
    """A simulated table is the participants table or a questionnaire."""

    conditions: list[str] = Field(default_factory=list, max_length=100)
    """Each participant gets one row for each of these conditions."""
    columns: dict[str, SimulatedColumn] = Field(max_length=500)
    """This maps the name of each column to its answers."""
