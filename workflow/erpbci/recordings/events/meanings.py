"""This module looks up what each marker means, by the mappings in the dataset's `events`."""

from collections.abc import Iterable, Mapping

import pandas as pd

from erpbci.errors import InputError
from erpbci.recordings.markers import describe_markers, resolve
from erpbci.settings.events import Events


def column_of(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column of the table, or a column of missing text if the table lacks it."""
    return table[name] if name in table else pd.Series(index=table.index, dtype="str")


def structure_markers(events: Events) -> list[str]:
    """Return the markers that start a sequence, a selection or a block."""
    blocks = [marker for values in events.blocks.values() for marker in values]
    return [*events.sequence_start, *events.selection_start, *events.intended, *blocks]


def marker_meanings(
    table: pd.DataFrame,
    meanings: Mapping[str, str],
    *,
    required: str = "",
    yield_to: Iterable[str] = (),
) -> pd.Series:
    """Return the meaning of each row's marker, which is missing where `meanings` has none.

    `required` names the setting under `events` that gave the mapping. With it, a mapping that
    matches no marker is refused. A pattern with `*` does not match a marker if one of the typed
    markers in `yield_to` fits that marker more closely.
    """
    if not meanings:
        return pd.Series(index=table.index, dtype="str", name="value")
    resolved = resolve(meanings, table["value"].dropna().unique(), yield_to)
    if required and not resolved:
        raise InputError(
            f"no marker matches `events.{required}`. {markers_found(table)}",
            remedy="Correct the setting.",
            code="no_marker_matches",
            setting=f"events.{required}",
        )
    return table["value"].map(resolved).astype("str")


def is_one_of(table: pd.DataFrame, markers: Iterable[str], *, required: str = "") -> pd.Series:
    """Return whether each row's marker is one of these. `required` is as in `marker_meanings`."""
    return marker_meanings(table, dict.fromkeys(markers, ""), required=required).notna()


def markers_found(table: pd.DataFrame) -> str:
    """Return a sentence that lists the table's commonest markers, for use in a message."""
    return describe_markers(table["value"].dropna())
