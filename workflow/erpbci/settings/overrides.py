"""Manual corrections, read from a TSV."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from erpbci.errors import InputError
from erpbci.parsing.names import match_subject
from erpbci.settings.base import Settings
from erpbci.settings.typed_rows import filled_rows
from erpbci.settings.validation import suggest, validate

ON_EPOCHS = ("bad_channel", "reject_trial", "keep_trial")


class Override(Settings):
    """One row of the file. An empty condition or roi means all of them."""

    subject: str
    """The participant."""
    condition: str | None = None
    """The condition."""
    setting: Literal["latency_ms", "iaf_hz", "bad_channel", "reject_trial", "keep_trial"]
    """What to correct."""
    component: str | None = None
    """For latency_ms: the component."""
    roi: str | None = None
    """For latency_ms: the region."""
    value: str
    """The latency, frequency or channel, or the number in the results' `trial` column."""

    @model_validator(mode="after")
    def _fits_setting(self) -> Self:
        if self.setting != "bad_channel" and not self.value.replace(".", "", 1).isdecimal():
            raise ValueError(f"{self.setting} needs a positive number, not `{self.value}`")
        if self.setting == "latency_ms" and not self.component:
            raise ValueError("latency_ms needs a `component`")
        return self

    def applies(self, **place: str) -> bool:
        """Whether it concerns this condition, component or roi, in any letter case."""
        return all(
            (getattr(self, key) or value).lower() == value.lower() for key, value in place.items()
        )


def read_overrides(
    path: Path, subjects: list[str], excluded: Sequence[str] = (), /, **names: list[str]
) -> list[Override]:
    """The file's rows, with each participant under their BIDS label.

    Rows of the `excluded` are passed over. `names` lists what may stand under roi and component.
    """
    overrides = []
    for place, given in filled_rows(path):
        if "setting" in given:
            given["setting"] = given["setting"].lower()
        if "value" in given and given.get("setting") != "bad_channel":
            given["value"] = _decimal_point(given["value"])
        override = validate(Override, given, place)
        for column, valid in names.items():
            if column in given and given[column].lower() not in map(str.lower, valid):
                hint = suggest(given[column], valid)
                raise InputError(f"{place}: the study has no {column} `{given[column]}`. {hint}")
        subject = match_subject(override.subject, subjects)
        if subject is None and any(match_subject(override.subject, [each]) for each in excluded):
            continue
        if subject is None:
            raise InputError(
                f"{place}: there is no participant `{override.subject}`. "
                f"The dataset has {', '.join(subjects[:12])}."
            )
        overrides.append(override.model_copy(update={"subject": subject}))
    return overrides


def _decimal_point(number: str) -> str:
    """Channel names share the column, which hides decimal commas from the table reader."""
    whole, _, decimals = number.partition(",")
    return f"{whole}.{decimals}" if 0 < len(decimals) < 3 else number
