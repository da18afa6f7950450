"""Finds the error of one participant's value, which its measure has estimated from the trials."""

from typing import NamedTuple

import pandas as pd

from erpbci.tables.glossary import split_unit

STANDARD_ERROR = "± 1 standard error over trials, which allows for overlapping epochs"
INTERVAL = "95 % intervals over trials"
VALUE_COLUMN = " column"
"""Where the levels of `measure` were renamed, this keeps the name of each value's column."""


class OwnError(NamedTuple):
    """The limits of a band or of an error bar, with one value for each row of the table."""

    low: pd.Series
    high: pd.Series
    meaning: str


def own_error(rows: pd.DataFrame, x_key: str) -> OwnError | None:
    """Return the error over trials of one participant's curve or bar, or None if it has none.

    Each point must be a single row of the table. The table must also have a column for the error,
    such as `target_se_uv` or `target_sme_uv` for `target_uv`, or `auc_low` and `auc_high` for
    `auc`.
    """
    columns = rows[VALUE_COLUMN if VALUE_COLUMN in rows else "measure"]
    if rows["subject"].nunique() != 1 or columns.nunique() != 1 or not rows[x_key].is_unique:
        return None
    stem = split_unit(columns.iloc[0])[0]
    unit = columns.iloc[0].removeprefix(stem)

    def numbers(infix: str) -> pd.Series | None:
        name = f"{stem}_{infix}{unit}"
        if name not in rows or rows[name].isna().all():
            return None
        return pd.to_numeric(rows[name], errors="coerce").astype(float)

    for infix in ("se", "sme"):
        if (error := numbers(infix)) is not None:
            return OwnError(rows["value"] - error, rows["value"] + error, STANDARD_ERROR)
    low, high = numbers("low"), numbers("high")
    return None if low is None or high is None else OwnError(low, high, INTERVAL)
