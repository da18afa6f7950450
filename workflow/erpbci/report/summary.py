"""The first screen of a report: the main numbers, and what wants a look."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.report.labels import Readable
from erpbci.settings.rows import Rows
from erpbci.statistics.intervals import mean_interval
from erpbci.studies.study import Study
from erpbci.tables.selecting import Selected, select_rows
from erpbci.tables.storage import Tables

MAX_CONDITIONS = 10
ERP_EFFECTS = "ERP effects (target − non-target) over whole windows"
SPELLING_TITLE = "Spelling, held out"
POOLED = ["n_datasets", "n", "estimate", "ci_low", "ci_high", "tau", "left_out", "reason"]
SPELLING = ["accuracy", "chance_accuracy", "itr_bits_per_min", "selection_s", "n_symbols"]


def _means(
    tables: Tables,
    name: str,
    keys: list[str],
    values: list[str],
    more: Callable[[Selected], dict[str, Any]] = lambda _: {},
    **where: str,
) -> pd.DataFrame:
    """Each participant counts once, however many rows they have. `more` adds columns."""
    try:
        selected = select_rows(tables, Rows(table=[name], where=dict(where)))
    except NotComputable:
        return pd.DataFrame()
    if not {*keys, values[0]} <= set(selected.frame):  # another kind of table, by that name
        return pd.DataFrame()
    if (n_conditions := selected.frame["condition"].nunique()) > MAX_CONDITIONS:
        pooled = {"condition": f"mean of {n_conditions}"}
        selected.frame, selected.lost = (
            selected.frame.assign(**pooled),
            selected.lost.assign(**pooled),
        )
    values = [value for value in values if value in selected.frame]
    rows = []
    for levels, part in selected.requiring(values[:1]).split(keys, empty=True):
        row = {**levels, "n": part.frame["subject"].nunique()}
        if row["n"]:
            row |= {value: part.per_subject(value).mean() for value in values} | more(part)
        reason = None if row["n"] else part.why_empty()
        rows.append(row | {"left_out": _left_out(part, values[1:]), "reason": reason})
    frame = pd.DataFrame(rows)
    if not frame["n"].any():
        return pd.DataFrame()
    last = ["left_out", "reason"]
    return frame[list(dict.fromkeys([*keys, "n", *frame.columns.drop(last), *last]))]


def _left_out(part: Selected, further: list[str]) -> str | None:
    """Who is missing from the row, and who from one of its further columns."""
    listed = [part.left_out()]
    for value in further:
        lacking = part.frame.loc[part.frame[value].isna(), "subject"].unique()
        if len(lacking) and part.frame[value].notna().any():
            listed.append(f"{', '.join(lacking)} from {value}")
    return "; ".join(filter(None, listed)) or None


def window_interval(part: Selected) -> dict[str, Any]:
    """Over participants; for a single one, over epochs, with sessions as independent estimates."""
    means = part.per_subject("window_effect_uv")
    if len(means) > 1:
        low, high = mean_interval(means)
        return {"ci_low_uv": low, "ci_high_uv": high, "interval_over": "participants"}
    ends = part.frame.reindex(columns=["window_effect_low_uv", "window_effect_high_uv"])
    margin = np.linalg.norm(np.diff(ends.to_numpy(float))) / 2 / len(ends)
    mean = means.iloc[0]
    return {"ci_low_uv": mean - margin, "ci_high_uv": mean + margin, "interval_over": "epochs"}


def _erp_means(study: Study, tables: Tables) -> pd.DataFrame:
    """Means of whole windows: a peak that is picked from noise would pass for an effect."""
    keys = ["condition", "roi", "component"]
    frame = _means(tables, "erp", keys, ["window_effect_uv"], window_interval)
    if len(frame) and (erp := study.measures.get("erp")):
        spans = {k: "{:g} to {:g}".format(*each) for k, each in erp.component_windows().items()}
        frame.insert(len(keys), "window_ms", frame["component"].map(spans))
    return frame


def _auc_interval(part: Selected) -> dict[str, Any]:
    """Over participants; or, where there is one row, that row's own."""
    low, high = mean_interval(part.per_subject("auc"))
    if len(part.frame) == 1:
        low, high = part.frame.reindex(columns=["auc_low", "auc_high"]).to_numpy(float)[0]
    own_low = part.frame.reindex(columns=["auc_low"])["auc_low"]
    above = (own_low > 0.5).groupby(part.frame["subject"]).all().sum()
    return {"ci_low": low, "ci_high": high, "n_above": above if own_low.notna().all() else np.nan}


def auc_means(tables: Tables, names: list[str]) -> pd.DataFrame:
    keys = ["condition", "classifier"]
    held = _means(tables, "classification", keys, ["auc"], _auc_interval, validation="held_out")
    return held[held["classifier"].isin(names)] if len(held) else held


def classifier_means(tables: Tables, names: list[str]) -> pd.DataFrame:
    """Held-out means, with what the paper's validation adds to them."""
    keys, values = ["condition", "classifier"], ["auc", "balanced_accuracy"]
    held, leaky = (
        _means(tables, "classification", keys, values, validation=name)
        for name in ("held_out", "as_published")
    )
    if held.empty:
        return held
    held = held[held["classifier"].isin(names)]
    if not leaky.empty:
        leaky = held[keys].merge(leaky, how="left", on=keys).set_axis(held.index)
        same_people = leaky["left_out"].fillna("") == held["left_out"].fillna("")
        for value in values:
            held[f"{value}_as_published"] = leaky[value]
            held[f"{value}_difference"] = (leaky[value] - held[value]).where(same_people)
        held["left_out_as_published"] = leaky["left_out"].where(~same_people)
    return held


def _pooled_means(study: Study, tables: Tables) -> dict[str, pd.DataFrame]:
    found = {}
    for name, each in study.statistics.items():
        if each.pools_datasets():
            table = tables[name]
            columns = table.frame.columns.intersection([*table.keys, *POOLED])
            found[each.title or Readable(study.labels)[name]] = table.frame[columns]
    return found


def headline_tables(study: Study, tables: Tables) -> dict[str, pd.DataFrame]:
    if study.datasets:  # a plain mean over participants would take the datasets for one
        return _pooled_means(study, tables)
    own = [name for name, each in study.classifiers.items() if not each.extension]
    found = {
        "Target detection, held out": classifier_means(tables, own),
        ERP_EFFECTS: _erp_means(study, tables),
        "Alpha effects (target − non-target)": _means(
            tables, "alpha", ["condition", "roi"], ["effect_z", "iaf_hz"]
        ),
    }
    keys = ["condition", "classifier", "repetitions"]
    spelt = _means(tables, "speller", keys, SPELLING, validation="held_out")
    if len(spelt):
        spelt = spelt[spelt["classifier"].isin(own)]
        # The most repetitions that lose nobody.
        most = spelt[spelt["n"] == spelt.groupby(keys[:2])["n"].transform("max")]
        found[SPELLING_TITLE] = most.groupby(keys[:2], sort=False).tail(1)
    return {title: frame for title, frame in found.items() if len(frame)}


def facts(tables: Tables) -> dict[str, int]:
    if "recordings" not in tables.names:
        return {"participants": tables[tables.names[0]].frame["subject"].nunique()}
    recordings = tables["recordings"].frame
    return {
        "participants": recordings["subject"].nunique(),
        "recordings": len(recordings),
        "targets": int(recordings["n_target"].sum()),
        "non-targets": int(recordings["n_nontarget"].sum()),
    }


FLAGS = (
    ("peak", "edge", "ERP peaks lie at the edge of their window"),
    ("iaf_source", "default", "alpha frequencies are the default, for want of a peak"),
    ("identifiable", False, "responses cannot be identified by regression"),
)


def things_to_check(shown: dict[str, pd.DataFrame]) -> list[tuple[str, str]]:
    """What a person would have reviewed by eye: a table's name, and a remark on it."""
    remarks = []
    for name, frame in shown.items():
        for column, level, text in FLAGS:
            if column in frame and (count := (frame[column] == level).sum()):
                remarks.append((name, f"{count} of {len(frame)} {text}"))
        if name == "recordings" and (count := frame["bad_channels"].notna().sum()):
            remarks.append((name, f"{count} of {len(frame)} recordings have bad channels"))
        if name == "epoch_counts" and (count := (frame["loss"] > 0.5).sum()):
            remarks.append(
                (name, f"{count} of {len(frame)} classes lost over half of their epochs")
            )
        if name == "classification" and "auc" in frame and (count := frame["auc"].isna().sum()):
            remarks.append((name, f"{count} of {len(frame)} cells could not be cross-validated"))
    return remarks


def incomplete_tables(shown: dict[str, pd.DataFrame]) -> list[str]:
    """Those in which a result goes without a participant, or without some of their rows."""
    return [
        k for k, frame in shown.items() if "left_out" in frame and frame["left_out"].notna().any()
    ]
