"""What a study expects to find, and the test that decides it."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from erpbci.settings.base import Settings
from erpbci.settings.rows import Criterion

_NUMBER = r"([-+]?(?:\d{1,15}\.?\d*|\.\d+))"
_SIGNS = {"positive": ">", "negative": "<", "difference": "≠", "no difference": "="}
FORMS = (
    "A < B, A > B, A = B, positive, negative, difference, no difference, above X, below X, "
    "between X and Y"
)


@dataclass(frozen=True)
class Expectation:
    relation: str
    """`>`, `<`, `≠` or `=`, of the effect to zero; or `in`, of the estimate to `bounds`."""
    levels: tuple[str, str] | None = None
    bounds: tuple[float, float] = (-float("inf"), float("inf"))


def parse_expectation(text: str) -> Expectation:
    plain = " ".join(text.lower().replace("−", "-").split())
    if plain in _SIGNS:
        return Expectation(_SIGNS[plain])
    if found := re.fullmatch(f"(above|below) {_NUMBER}", plain):
        bound, far = float(found[2]), float("inf")
        return Expectation("in", bounds=(bound, far) if found[1] == "above" else (-far, bound))
    if found := re.fullmatch(f"between {_NUMBER} and {_NUMBER}", plain):
        if float(found[1]) >= float(found[2]):
            raise ValueError("give the lower bound first")
        return Expectation("in", bounds=(float(found[1]), float(found[2])))
    parts = [part.strip() for part in re.split("([<>=])", text)]
    if len(parts) != 3 or not all(parts) or parts[0] == parts[2]:
        raise ValueError(f"`{text[:60]}` is none of: {FORMS}")
    return Expectation(parts[1], (parts[0], parts[2]))


class Claim(Settings):
    """A conclusion, tied to the test that decides it. Its verdict is in `claims.tsv`."""

    text: str = Field(min_length=1, max_length=2000)
    """The claim, as a sentence."""
    place: str = ""
    """Where the paper or the preregistration makes it."""
    test: str | None = None
    """The table of the statistic that decides it."""
    where: dict[str, Criterion] = {}
    """The row or rows of that table, written like a statistic's `where`."""
    expect: str | None = Field(default=None, max_length=500)
    """`A < B`, `A > B` or `A = B` of two levels that the test compares; `positive`, `negative`,
    `difference` or `no difference`; `above X`, `below X` or `between X and Y`."""
    within: PositiveFloat | None = None
    """The smallest effect of interest, in the estimate's unit. Only with it can `no difference` be
    supported, or `difference` be contradicted."""
    rows: Literal["all", "any"] = "all"
    """Whether it must hold in all of those rows, or in one."""
    column: Literal["n_any", "n_all", "n_only"] | None = None
    """For a `count`: the participants whose share is meant; by default, `n_any`."""
    published: str = ""
    """The paper's estimate, in words or as a number."""
    untestable: str | None = Field(default=None, min_length=1)
    """Why it cannot be tested. Its verdict is then `not tested`."""

    @field_validator("expect")
    @classmethod
    def _is_expectation(cls, expect: str | None) -> str | None:
        if expect is not None:
            parse_expectation(expect)
        return expect

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if not self.untestable and not (self.test and self.expect):
            raise ValueError(
                "give `test` and `expect`, or say under `untestable` why there is none"
            )
        if self.within and self.expect and self.expectation.relation not in "=≠":
            raise ValueError("`within` goes with `no difference`, `A = B` or `difference` only")
        return self

    @property
    def expectation(self) -> Expectation:
        return parse_expectation(self.expect or "")
