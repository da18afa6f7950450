"""A simulated cohort's participants table and questionnaires."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from erpbci.settings.base import Settings

Subject = Annotated[str, Field(pattern=r"^[0-9]+$"), AfterValidator(lambda n: f"{int(n):02}")]
Answer = Annotated[int, Field(ge=-1_000_000_000, le=1_000_000_000)]


class Column(Settings):
    """Random answers. Give one of `between`, `one_of` and `ranking`."""

    between: tuple[Answer, Answer] | None = None
    """The lowest and highest whole number."""
    one_of: list[str] = Field(default_factory=list)
    """The possible answers; repeat one to make it likelier."""
    ranking: bool = False
    """Ranks the table's conditions, from 1."""
    fixed: dict[Subject, str] = Field(default_factory=dict)
    """Participant: an answer that is not left to chance."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.between, self.one_of, self.ranking))) != 1:
            raise ValueError("give one of `between`, `one_of` and `ranking`")
        if self.between and self.between[0] > self.between[1]:
            raise ValueError("`between` must be [lowest, highest]")
        return self


class Table(Settings):
    """The participants table, or a questionnaire."""

    conditions: list[str] = Field(default_factory=list, max_length=100)
    """Gives each participant a row for each of these."""
    columns: dict[str, Column] = Field(max_length=500)
    """Name: its answers."""
