"""The settings of a claim: what a study expects to find, and the test that decides it."""

import re
from dataclasses import dataclass
from math import inf
from typing import Literal, Self

from pydantic import Field, FiniteFloat, PositiveFloat, field_validator, model_validator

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
    """What a claim's `expect` means."""

    relation: str
    """How the effect should compare with zero: `>`, `<`, `≠` or `=`. It is `in` if the estimate
    should lie within `bounds`."""
    levels: tuple[str, str] | None = None
    """The levels A and B of `A > B`, `A < B` or `A = B`. It is None for the other forms."""
    bounds: tuple[float, float] = (-inf, inf)


def parse_expectation(text: str) -> Expectation:
    """Return the meaning of a claim's `expect`, or raise ValueError if it has none."""
    plain = " ".join(text.lower().replace("−", "-").split())
    if plain in _SIGNS:
        return Expectation(_SIGNS[plain])
    if found := re.fullmatch(f"(above|below) {_NUMBER}", plain):
        bound = float(found[2])
        return Expectation("in", bounds=(bound, inf) if found[1] == "above" else (-inf, bound))
    if found := re.fullmatch(f"between {_NUMBER} and {_NUMBER}", plain):
        if float(found[1]) >= float(found[2]):
            raise ValueError("give the lower bound first")
        return Expectation("in", bounds=(float(found[1]), float(found[2])))
    parts = [part.strip() for part in re.split("([<>=])", text)]
    if len(parts) != 3 or not all(parts) or parts[0] == parts[2]:
        raise ValueError(f"`{text[:60]}` is none of: {FORMS}")
    return Expectation(parts[1], (parts[0], parts[2]))


class Claim(Settings):
    """A claim is a conclusion that is tied to the test that decides it. Its verdict is written to
    `claims.tsv`.
    """

    text: str = Field(min_length=1, max_length=2000)
    """This states the claim as a sentence."""
    place: str = ""
    """This says where the paper or the preregistration makes the claim."""
    test: str | None = None
    """This names the table of the statistic that decides the claim."""
    where: dict[str, Criterion] = {}
    """This picks one or more rows of that table. It is written like a statistic's `where`."""
    expect: str | None = Field(default=None, max_length=500)
    """This is the expected result. Write `A < B`, `A > B` or `A = B` for two levels that the
    test compares. You can also write `positive`, `negative`, `difference`, `no difference`,
    `above X`, `below X` or `between X and Y`."""
    within: PositiveFloat | None = None
    """This is the smallest effect of interest, in the unit of the estimate. Without it, `no
    difference` cannot be supported, and `difference` cannot be contradicted."""
    rows: Literal["all", "any"] = "all"
    """This says whether the claim must hold in `all` of the picked rows, or in `any` one of
    them."""
    column: Literal["n_any", "n_all", "n_only"] | None = None
    """For a test of kind `count`, this says which count of participants the claim is about. By
    default, it is `n_any`."""
    published: str = ""
    """This is what the paper reports, in words."""
    published_estimate: list[FiniteFloat] = Field(default=[], max_length=50)
    """This is the paper's result in the unit and form of our estimate, which the report draws
    beside ours. For a claim about several rows, it may be a list."""
    unit: str = Field(default="", max_length=50)
    """The report shows this unit after the estimate. By default, it is the unit in the name of
    the column that was tested."""
    untestable: str | None = Field(default=None, min_length=1)
    """This says why the claim cannot be tested. Its verdict is then `not tested`."""

    @field_validator("published_estimate", mode="before")
    @classmethod
    def _as_list(cls, given: object) -> object:
        return given if isinstance(given, list) else [given]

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
        if self.within and self.expect and self.expectation.relation not in ("=", "≠"):
            raise ValueError("`within` goes with `no difference`, `A = B` or `difference` only")
        return self

    @property
    def expectation(self) -> Expectation:
        """Return the meaning of `expect`, which must be given."""
        return parse_expectation(self.expect or "")
