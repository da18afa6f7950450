"""Judges a study's main effects as if they were claims, if it has variants but no claims."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from erpbci.report.claims.verdicts import CONTRADICTED, INCONCLUSIVE, NOT_TESTED, SUPPORTED
from erpbci.settings.effect import Effect
from erpbci.statistics.intervals import mean_interval
from erpbci.tables.levels import level_text, matches
from erpbci.tables.storage import Table


def judge_effect(effect: Effect, table: Table) -> Iterator[dict[str, Any]]:
    """Yield a verdict for each condition and region, or each condition and classifier.

    The estimate is the mean over participants, with a t interval and a t test. For a single
    participant, it has that participant's own interval, and no p.
    """
    frame = table.frame[matches(table.frame, effect.where)]
    keys = [key for key in table.keys if key not in ("subject", *effect.where)]
    for levels, rows in frame.groupby(keys, sort=False):
        texts = [level_text(level) for level in levels]
        numbers = _numbers(effect, rows[rows[effect.column].notna()])
        yield {
            "claim": "_".join([effect.table, *effect.where.values(), *texts]),
            "row": "; ".join(f"{key}={text}" for key, text in zip(keys, texts, strict=True)),
            "estimate_of": effect.name,
            "verdict": _verdict(effect, numbers),
            **numbers,
        }


def _numbers(effect: Effect, rows: pd.DataFrame) -> dict[str, float]:
    values, n = rows[effect.column].to_numpy(float), len(rows)
    numbers = dict.fromkeys(("estimate", "ci_low", "ci_high", "p"), np.nan) | {"n": n}
    if n == 1:
        own = rows.iloc[0].reindex([effect.column, effect.low_column, effect.high_column])
        numbers["estimate"], numbers["ci_low"], numbers["ci_high"] = own.astype(float)
    elif n > 1:
        numbers["estimate"] = values.mean()
        if error := values.std(ddof=1) / np.sqrt(n):
            numbers["ci_low"], numbers["ci_high"] = mean_interval(values)
            numbers["p"] = 2 * stdtr(n - 1, -abs(values.mean() - effect.null) / error)
    return numbers


def _verdict(effect: Effect, numbers: dict[str, float]) -> str:
    """Return `supported` if the whole interval lies on the expected side of the null value."""
    if np.isnan(numbers["estimate"]):
        return NOT_TESTED
    ends = effect.sign * (np.array([numbers["ci_low"], numbers["ci_high"]]) - effect.null)
    if all(ends > 0):
        return SUPPORTED
    return CONTRADICTED if all(ends < 0) else INCONCLUSIVE
