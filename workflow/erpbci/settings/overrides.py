"""Reads the table of manual corrections that a study names under `overrides`."""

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
"""The corrections that preprocessing applies. The others are applied by measures."""


class Override(Settings):
    """Each row of a study's `overrides` file is one manual correction."""

    subject: str
    """This is the participant whose result is corrected."""
    condition: str | None = None
    """The correction applies to this condition. If the cell is empty, it applies to all."""
    setting: Literal["latency_ms", "iaf_hz", "bad_channel", "reject_trial", "keep_trial"]
    """This says what is corrected."""
    component: str | None = None
    """For `latency_ms`, this names the ERP component."""
    roi: str | None = None
    """For `latency_ms`, this names the region. If the cell is empty, all regions are corrected."""
    value: str
    """This is the latency, the frequency or the channel. For a trial, it is the number in the
    `trial` column of the results."""

    @model_validator(mode="after")
    def _fits_setting(self) -> Self:
        if self.setting != "bad_channel" and not self.value.replace(".", "", 1).isdecimal():
            raise ValueError(f"{self.setting} needs a positive number, not `{self.value}`")
        if self.setting == "latency_ms" and not self.component:
            raise ValueError("latency_ms needs a `component`")
        return self

    def applies(self, **place: str) -> bool:
        """Return whether the row concerns this condition, component or roi, in any letter case."""
        return all(
            (getattr(self, key) or value).lower() == value.lower() for key, value in place.items()
        )


def read_overrides(
    path: Path, subjects: list[str], excluded: Sequence[str] = (), /, **names: list[str]
) -> list[Override]:
    """Return the file's rows, with each participant under their BIDS label.

    Rows of `excluded` participants are skipped. `names` lists the values that are allowed in the
    columns `roi` and `component`.
    """
    overrides = []
    for place, cells in filled_rows(path):
        override = _checked_row(cells, place, names)
        subject = match_subject(override.subject, subjects)
        if subject is not None:
            overrides.append(override.model_copy(update={"subject": subject}))
        elif not any(match_subject(override.subject, [label]) for label in excluded):
            raise InputError(
                f"{place}: there is no participant `{override.subject}`.",
                remedy=f"The dataset has {', '.join(subjects[:12])}.",
                code="unknown_participant",
                setting="overrides",
            )
    return overrides


def _checked_row(cells: dict[str, str], place: str, names: dict[str, list[str]]) -> Override:
    """Return one row as an override. `names` lists what is allowed in some of its columns."""
    if "setting" in cells:
        cells["setting"] = cells["setting"].lower()
    if "value" in cells and cells.get("setting") != "bad_channel":
        cells["value"] = _decimal_point(cells["value"])
    override = validate(Override, cells, place)
    for column, valid in names.items():
        if column in cells and cells[column].lower() not in map(str.lower, valid):
            raise InputError(
                f"{place}: the study has no {column} `{cells[column]}`.",
                remedy=suggest(cells[column], valid),
                code="unknown_name",
                setting="overrides",
            )
    return override


def _decimal_point(number: str) -> str:
    """Return a number with a decimal point in place of a decimal comma.

    The table reader cannot see such commas, because the same column also holds channel names.
    """
    whole, _, decimals = number.partition(",")
    return f"{whole}.{decimals}" if 0 < len(decimals) < 3 else number
