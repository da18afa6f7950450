"""Puts a study's findings into words, for the top of its report.

These are the verdicts on its claims. A study without claims gets sentences on its main results.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from erpbci.report.claims.entries import ClaimEntry
from erpbci.report.claims.judging import VERDICTS
from erpbci.report.claims.verdicts import CONTRADICTED, NOT_TESTED
from erpbci.report.intervals import Estimate, Picture, draw_interval
from erpbci.report.labels import level_label, row_label
from erpbci.report.summary import ERP_EFFECTS, SPELLING_TITLE, auc_means, main_classifiers
from erpbci.settings.wording import listed
from erpbci.statistics import apa
from erpbci.studies.study import Study
from erpbci.tables.glossary import split_unit
from erpbci.tables.levels import level_text
from erpbci.tables.storage import Tables
from erpbci.tables.words import with_class_names

MOST_SENTENCES = 4
"""At most this many results of one sort get a sentence each. If there are more, none gets a
sentence, because choosing among them would favour some.
"""
LEADING_CLAIMS = 3
MOST_EFFECTS = 24
"""With more results of one sort than this, they are shown as a table alone."""
AUC_AXIS = "Held-out AUC, where chance is 0.5"
ERP_AXIS = "Target minus non-target, as window means"
AUC_COLUMNS = ["auc", "ci_low", "ci_high"]
ERP_COLUMNS = ["window_effect_uv", "ci_low_uv", "ci_high_uv"]


@dataclass
class EffectRow:
    """A main result of a study without claims, as one row of the picture."""

    label: str
    estimate: Estimate
    picture: Picture
    n: int
    left_out: str | None


def verdict_counts(study: Study, tables: Tables) -> dict[str, int]:
    """Return how many claims have each verdict. A verdict that no claim has is left out."""
    found = tables["claims"].frame["verdict"].tolist() if study.claims else []
    return {verdict: found.count(verdict) for verdict in VERDICTS if verdict in found}


def verdict_sentence(counts: Mapping[str, int]) -> str:
    """Return a sentence such as "Of 3 claims, 2 are supported and 1 is inconclusive."."""
    total = sum(counts.values())
    if total == 1:
        return f"The study's one claim is {next(iter(counts))}."
    if len(counts) == 1:
        return f"{'Both' if total == 2 else f'All {total}'} claims are {next(iter(counts))}."
    parts = [f"{n} {'is' if n == 1 else 'are'} {verdict}" for verdict, n in counts.items()]
    return f"Of {total} claims, {listed(parts)}."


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


def leading_claims(entries: list[ClaimEntry]) -> list[ClaimEntry]:
    """Return the claims that the summary gives in full: the first ones, and contradicted ones.

    They are chosen in the study's order, so that supported claims are not favoured.
    """
    tested = [entry for entry in entries if entry.verdict != NOT_TESTED]
    later = [entry for entry in tested[LEADING_CLAIMS:] if entry.verdict == CONTRADICTED]
    later = later[: LEADING_CLAIMS - 1]
    return [*tested[: LEADING_CLAIMS - len(later)], *later]


def main_effects(
    study: Study, tables: Tables, headlines: dict[str, pd.DataFrame]
) -> dict[str, list[EffectRow]]:
    """Return the AUCs and the ERP effects as rows of a picture, by the title of their axis."""
    if study.datasets:  # A plain mean over participants would treat the datasets as one.
        return {}
    aucs = auc_means(tables, main_classifiers(study))
    erps = headlines.get(ERP_EFFECTS, pd.DataFrame())
    groups = {
        AUC_AXIS: _effects(aucs, AUC_COLUMNS, 0.5, study.labels),
        ERP_AXIS: _effects(erps, ERP_COLUMNS, 0, study.labels),
    }
    return {title: rows for title, rows in groups.items() if 0 < len(rows) <= MOST_EFFECTS}


def _effects(
    means: pd.DataFrame, columns: list[str], reference: float, labels: Mapping[str, str]
) -> list[EffectRow]:
    """Return the rows of a table of means on one scale. `columns` hold estimate and interval."""
    if means.empty or not means["n"].any():
        return []
    means = means[means["n"] > 0]
    keys = means.columns.intersection(["condition", "classifier", "component", "roi"])
    unit = split_unit(columns[0])[1] or ""
    every_value = means[columns].to_numpy(float).ravel().tolist()
    effects = []
    for row in means.to_dict("records"):
        value, low, high = (row[column] for column in columns)
        estimate = Estimate(value, low, high, unit, decimals=2)
        label = row_label({key: level_text(row[key]) for key in keys}, labels)
        if isinstance(row.get("window_ms"), str):
            label += f" ({row['window_ms']} ms)"
        picture = draw_interval(estimate, [reference], also_shown=every_value)
        left_out = row["left_out"] if isinstance(row["left_out"], str) else None
        effects.append(EffectRow(label, estimate, picture, row["n"], left_out))
    return effects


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
        varied = [f"the {key}" for key in ("classifier", "condition") if means[key].nunique() > 1]
        text = (
            f"The held-out AUC lay between {means['auc'].min():.2f} and {means['auc'].max():.2f}, "
            f"depending on {' and '.join(varied)}; chance is 0.5."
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
