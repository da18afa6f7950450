"""What was found: the verdicts on a study's claims or, without any, its main results in words."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from erpbci.report.claims.judging import VERDICTS
from erpbci.report.labels import level_label
from erpbci.report.summary import ERP_EFFECTS, SPELLING_TITLE, auc_means
from erpbci.statistics import apa
from erpbci.studies.study import Study
from erpbci.tables.storage import Tables

MOST_SENTENCES = 4
"""Of one sort. With more, none is singled out, since that would be picking."""


def _result(row: dict[str, Any], labels: Mapping[str, str]) -> str:
    parts = []
    if pd.notna(row["estimate"]):
        estimate, low, high = apa.numbers(row["estimate"], row["ci_low"], row["ci_high"])
        parts.append(f"{level_label('estimate_of', row['estimate_of'], labels)} = {estimate}")
        parts += [f"95 % CI [{low}, {high}]"] if pd.notna(row["interval"]) else []
    parts += [apa.p_value(row["p"])] if pd.notna(row["p"]) else []
    return ", ".join([*parts, f"n = {row['n']:g}"] if parts and pd.notna(row["n"]) else parts)


def _sentence(reason: str, names: Collection[str]) -> str:
    """A table's name keeps its small letter, and a question its mark."""
    if reason.partition(" ")[0] not in names:
        reason = reason[0].upper() + reason[1:]
    return reason if reason.endswith((".", "?", "!")) else f"{reason}."


def claim_entries(study: Study, tables: Tables) -> list[dict[str, Any]]:
    entries = []
    for row in tables["claims"].frame.to_dict("records") if study.claims else []:
        given = {key: None if pd.isna(value) else value for key, value in row.items()}
        given["row"] = level_label("row", given["row"] or "", study.labels)
        given["reason"] = given["reason"] and _sentence(given["reason"], study.table_names())
        entries.append(given | {"result": _result(row, study.labels)})
    return entries


def verdict_counts(study: Study, tables: Tables) -> dict[str, int]:
    found = tables["claims"].frame["verdict"].tolist() if study.claims else []
    return {verdict: found.count(verdict) for verdict in VERDICTS if verdict in found}


def _interval(low: float, high: float, unit: str = "") -> str:
    ends = f"{apa.number(low)} to {apa.number(high)}{unit}"
    return f" (95 % CI {ends})" if np.isfinite([low, high]).all() else ""


def _in_condition(row: Any, frame: pd.DataFrame, labels: Mapping[str, str]) -> str:
    several = frame["condition"].nunique() > 1
    return f" in the condition {level_label('condition', row.condition, labels)}" * several


def _without(row: Any) -> str:
    """Who is missing from a mean, as a sentence of its own."""
    return f" Left out: {row.left_out}." * isinstance(row.left_out, str)


def _detection(frame: pd.DataFrame, labels: Mapping[str, str]) -> Iterator[str]:
    if len(frame) > MOST_SENTENCES:
        yield (
            f"The held-out AUC lay between {frame['auc'].min():.2f} and {frame['auc'].max():.2f}, "
            "depending on the classifier and the condition; chance is 0.5."
            + " Some of these leave participants out."
            * bool(frame["left_out"].notna().any())
        )
        return
    for row in frame.itertuples():
        judged = "; chance is 0.5"
        if np.isfinite(row.ci_low):
            side = "above" if row.ci_low > 0.5 else "below" if row.ci_high < 0.5 else ""
            judged = f", which is {side} chance" if side else ", which cannot be told from chance"
        if row.n > 1 and np.isfinite(row.n_above):
            judged += f". Taken singly, {row.n_above:g} of {row.n} participants were above chance"
        yield (
            f"With {level_label('classifier', row.classifier, labels)}, targets were detected"
            f"{_in_condition(row, frame, labels)} at a held-out AUC of {row.auc:.2f}"
            f"{_interval(row.ci_low, row.ci_high)}{judged}.{_without(row)}"
        )


def _effects(frame: pd.DataFrame, labels: Mapping[str, str]) -> Iterator[str]:
    """At the study's first region."""
    frame = frame[frame["roi"] == frame["roi"].iloc[0]]
    for row in frame.itertuples() if len(frame) <= MOST_SENTENCES else []:
        roi = level_label("roi", row.roi, labels)
        where = "averaged over all channels" if roi == "all" else f"at {roi}"
        effect_uv, ends = row.window_effect_uv, _interval(row.ci_low_uv, row.ci_high_uv, " µV")
        found = f"targets minus non-targets came to {apa.number(effect_uv)} µV{ends}"
        if row.ci_low_uv > 0 or row.ci_high_uv < 0:
            found = f"targets were more {'positive' if effect_uv > 0 else 'negative'}: {found}"
            found = found.replace("targets minus non-targets came to", "the difference was")
        elif ends:
            found = f"there was no clear effect: {found}"
        window = f"the {row.component} window{_in_condition(row, frame, labels)}"
        yield f"In {window}, {where}, {found}.{_without(row)}"


def _spelling(frame: pd.DataFrame, labels: Mapping[str, str]) -> Iterator[str]:
    for row in frame.itertuples() if len(frame) <= MOST_SENTENCES else []:
        chance = getattr(row, "chance_accuracy", np.nan)
        yield (
            f"With {level_label('classifier', row.classifier, labels)}, "
            f"{100 * row.accuracy:.0f} % of the held-out symbols were spelt right"
            f"{_in_condition(row, frame, labels)} after {row.repetitions:g} "
            f"repetition{'s' * (row.repetitions != 1)}"
            + f"; chance was {100 * chance:.0f} %" * bool(np.isfinite(chance))
            + f".{_without(row)}"
        )


def plain_findings(study: Study, tables: Tables, headlines: dict[str, pd.DataFrame]) -> list[str]:
    own = [name for name, each in study.classifiers.items() if not each.extension]
    sentences: list[str] = []
    for words, frame in (
        (_detection, auc_means(tables, own)),
        (_effects, headlines.get(ERP_EFFECTS)),
        (_spelling, headlines.get(SPELLING_TITLE)),
    ):
        if frame is not None and len(frame) and frame["n"].any():
            sentences += words(frame[frame["n"] > 0], study.labels)
    return sentences
