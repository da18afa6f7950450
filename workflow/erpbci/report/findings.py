"""Puts a study's findings into words, for the top of its report.

These are the verdicts on its claims. A study without claims gets sentences on its main results.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from erpbci.report.claims.judging import VERDICTS
from erpbci.report.labels import level_label
from erpbci.report.summary import ERP_EFFECTS, SPELLING_TITLE, auc_means, main_classifiers
from erpbci.statistics import apa
from erpbci.studies.study import Study
from erpbci.tables.storage import Tables
from erpbci.tables.words import with_class_names

MOST_SENTENCES = 4
"""The most results of one sort that get a sentence each. If there are more, none does, because
choosing among them would favour some."""


def claim_entries(study: Study, tables: Tables) -> list[dict[str, Any]]:
    """Return each row of claims.tsv as the report shows it, with None for an empty cell.

    The added key `result` gives the estimate, its interval, p and n as one text.
    """
    if not study.claims:
        return []
    entries = []
    for row in tables["claims"].frame.to_dict("records"):
        entry = {column: None if pd.isna(value) else value for column, value in row.items()}
        entry["row"] = level_label("row", entry["row"] or "", study.labels)
        if entry["reason"]:
            entry["reason"] = _as_sentence(entry["reason"], study.table_names())
        entry["result"] = _claim_result(row, study.labels)
        entries.append(entry)
    return entries


def verdict_counts(study: Study, tables: Tables) -> dict[str, int]:
    """Return how many claims have each verdict. A verdict that no claim has is left out."""
    found = tables["claims"].frame["verdict"].tolist() if study.claims else []
    return {verdict: found.count(verdict) for verdict in VERDICTS if verdict in found}


def plain_findings(study: Study, tables: Tables, headlines: dict[str, pd.DataFrame]) -> list[str]:
    """Return sentences on target detection, ERP effects and spelling, where the study has them.

    `headlines` are the tables that `summary.headline_tables` returns.
    """
    sentences: list[str] = []
    for describe, means in (
        (_detection, auc_means(tables, main_classifiers(study))),
        (_erp_effects, headlines.get(ERP_EFFECTS)),
        (_spelling, headlines.get(SPELLING_TITLE)),
    ):
        if means is not None and len(means) and means["n"].any():
            sentences += describe(means[means["n"] > 0], study.labels)
    return sentences


def _claim_result(row: dict[str, Any], labels: Mapping[str, str]) -> str:
    """Return a claim's estimate, interval, p and n as one text, with what is missing left out."""
    parts = []
    if pd.notna(row["estimate"]):
        estimate, low, high = apa.numbers(row["estimate"], row["ci_low"], row["ci_high"])
        parts.append(f"{level_label('estimate_of', row['estimate_of'], labels)} = {estimate}")
        if pd.notna(row["interval"]):
            parts.append(f"95 % CI [{low}, {high}]")
    if pd.notna(row["p"]):
        parts.append(apa.p_value(row["p"]))
    if parts and pd.notna(row["n"]):
        parts.append(f"n = {row['n']:g}")
    return ", ".join(parts)


def _as_sentence(reason: str, table_names: Collection[str]) -> str:
    """Return a reason with a full stop, and with a capital unless it starts with a table's name."""
    if reason.partition(" ")[0] not in table_names:
        reason = reason[0].upper() + reason[1:]
    return reason if reason.endswith((".", "?", "!")) else f"{reason}."


def _interval(low: float, high: float, unit: str = "") -> str:
    """Return ` (95 % CI low to high)`, or nothing if there is no interval."""
    if not np.isfinite([low, high]).all():
        return ""
    return f" (95 % CI {apa.number(low)} to {apa.number(high)}{unit})"


def _in_condition(row: Any, means: pd.DataFrame, labels: Mapping[str, str]) -> str:
    """Return ` in the condition …` for a row, or nothing if there is only one condition."""
    if means["condition"].nunique() < 2:
        return ""
    return f" in the condition {level_label('condition', row.condition, labels)}"


def _who_is_left_out(row: Any) -> str:
    """Return a sentence that names the participants missing from a mean, or nothing."""
    return f" Left out: {row.left_out}." if isinstance(row.left_out, str) else ""


def _detection(means: pd.DataFrame, labels: Mapping[str, str]) -> list[str]:
    """Return a finding for each classifier and condition, or the range of AUCs if they are many."""
    if len(means) > MOST_SENTENCES:
        text = (
            f"The held-out AUC lay between {means['auc'].min():.2f} and {means['auc'].max():.2f}, "
            "depending on the classifier and the condition; chance is 0.5."
        )
        if means["left_out"].notna().any():
            text += " Some of these leave participants out."
        return [text]
    findings = []
    for row in means.itertuples():
        text = (
            f"With {level_label('classifier', row.classifier, labels)}, "
            f"{with_class_names('targets', labels)} were detected"
            f"{_in_condition(row, means, labels)} at a held-out AUC of {row.auc:.2f}"
            f"{_interval(row.ci_low, row.ci_high)}{_against_chance(row.ci_low, row.ci_high)}."
        )
        if row.n > 1 and np.isfinite(row.n_above):
            text += f" Taken singly, {row.n_above:g} of {row.n} participants were above chance."
        findings.append(text + _who_is_left_out(row))
    return findings


def _against_chance(low: float, high: float) -> str:
    """Return the end of a sentence that compares the interval of an AUC with 0.5."""
    if not np.isfinite(low):
        return "; chance is 0.5"
    if low > 0.5:
        return ", which is above chance"
    if high < 0.5:
        return ", which is below chance"
    return ", which cannot be told from chance"


def _erp_effects(means: pd.DataFrame, labels: Mapping[str, str]) -> list[str]:
    """Return a finding for each component and condition, in the study's first region."""
    means = means[means["roi"] == means["roi"].iloc[0]]
    if len(means) > MOST_SENTENCES:
        return []
    findings = []
    for row in means.itertuples():
        roi = level_label("roi", row.roi, labels)
        where = "averaged over all channels" if roi == "all" else f"at {roi}"
        interval = _interval(row.ci_low_uv, row.ci_high_uv, " µV")
        size = f"{apa.number(row.window_effect_uv)} µV{interval}"
        if row.ci_low_uv > 0 or row.ci_high_uv < 0:
            direction = "positive" if row.window_effect_uv > 0 else "negative"
            found = f"targets were more {direction}: the difference was {size}"
        elif interval:
            found = f"there was no clear effect: targets minus non-targets came to {size}"
        else:
            found = f"targets minus non-targets came to {size}"
        found = with_class_names(found, labels)
        window = f"the {row.component} window{_in_condition(row, means, labels)}"
        findings.append(f"In {window}, {where}, {found}.{_who_is_left_out(row)}")
    return findings


def _spelling(means: pd.DataFrame, labels: Mapping[str, str]) -> list[str]:
    """Return a finding on the spelling accuracy for each classifier and condition."""
    if len(means) > MOST_SENTENCES:
        return []
    findings = []
    for row in means.itertuples():
        noun = "repetition" if row.repetitions == 1 else "repetitions"
        text = (
            f"With {level_label('classifier', row.classifier, labels)}, "
            f"{100 * row.accuracy:.0f} % of the held-out symbols were spelt right"
            f"{_in_condition(row, means, labels)} after {row.repetitions:g} {noun}"
        )
        chance = getattr(row, "chance_accuracy", np.nan)
        if np.isfinite(chance):
            text += f"; chance was {100 * chance:.0f} %"
        findings.append(f"{text}.{_who_is_left_out(row)}")
    return findings
