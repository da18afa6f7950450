"""The main results of a report: its main numbers, and what the reader should check."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.report.labels import Readable
from erpbci.settings.rows import Rows
from erpbci.statistics.intervals import mean_interval
from erpbci.studies.study import Study
from erpbci.tables.selected import Selected
from erpbci.tables.selecting import select_rows
from erpbci.tables.storage import Table, Tables

MAX_CONDITIONS = 10
"""With more conditions than this, the summary shows their mean."""
ERP_EFFECTS = "ERP effects (target − non-target) over whole windows"
DETECTION_TITLE = "Target detection, held out"
SPELLING_TITLE = "Spelling, held out"
POOLED = ["n_datasets", "n", "estimate", "ci_low", "ci_high", "tau", "left_out", "reason"]
SPELLING = ["accuracy", "chance_accuracy", "itr_bits_per_min", "selection_s", "n_symbols"]


def headline_tables(study: Study, tables: Tables) -> dict[str, pd.DataFrame]:
    """Return the small tables of means at the top of the report, by their titles.

    They come from the tables called classification, erp, alpha and speller, where these exist.
    """
    if study.datasets:  # A plain mean over participants would treat the datasets as one.
        return _pooled_means(study, tables)
    classifiers = main_classifiers(study)
    headlines = {
        DETECTION_TITLE: classifier_means(tables, classifiers),
        ERP_EFFECTS: _erp_means(study, tables),
        "Alpha effects (target − non-target)": _means(
            tables, "alpha", ["condition", "roi"], ["effect_z", "iaf_hz"]
        ),
        SPELLING_TITLE: _spelling_means(tables, classifiers),
    }
    return {title: frame for title, frame in headlines.items() if len(frame)}


def mean_tables(study: Study, tables: Tables) -> dict[str, Table]:
    """Return the tables of the means that the summary's sentences cite.

    Their names have a hyphen, so they cannot clash with the name of any other table.
    """
    if study.datasets:
        return {}
    classifiers = main_classifiers(study)
    by_classifier = ["condition", "classifier"]
    means = {
        "mean-auc": Table(auc_means(tables, classifiers), by_classifier),
        "mean-erp": Table(_erp_means(study, tables), ["condition", "roi", "component"]),
        "mean-spelling": Table(_spelling_means(tables, classifiers), by_classifier),
    }
    return {name: table for name, table in means.items() if len(table.frame)}


def main_classifiers(study: Study) -> list[str]:
    """Return the names of the classifiers that are not extensions."""
    return [name for name, classifier in study.classifiers.items() if not classifier.extension]


def auc_means(tables: Tables, classifiers: list[str]) -> pd.DataFrame:
    """Return the mean held-out AUC and its 95 % interval, by condition and classifier."""
    keys = ["condition", "classifier"]
    means = _means(tables, "classification", keys, ["auc"], _auc_interval, validation="held_out")
    return means[means["classifier"].isin(classifiers)] if len(means) else means


def window_interval(rows: Selected) -> dict[str, Any]:
    """Return the 95 % interval of the mean ERP effect over a whole window, in µV.

    It is taken over participants. For a single participant, it comes from the intervals over
    epochs in that person's rows, with their sessions counted as independent estimates.
    """
    means = rows.per_subject("window_effect_uv")
    if len(means) > 1:
        low, high = mean_interval(means)
        return {"ci_low_uv": low, "ci_high_uv": high, "interval_over": "participants"}
    ends = rows.frame.reindex(columns=["window_effect_low_uv", "window_effect_high_uv"])
    widths = np.diff(ends.to_numpy(float))
    margin = np.linalg.norm(widths) / 2 / len(ends)
    mean = means.iloc[0]
    return {"ci_low_uv": mean - margin, "ci_high_uv": mean + margin, "interval_over": "epochs"}


def _means(
    tables: Tables,
    name: str,
    keys: list[str],
    values: list[str],
    further_columns: Callable[[Selected], dict[str, Any]] = lambda _: {},
    **where: str,
) -> pd.DataFrame:
    """Return the means of a table's `values` over participants, for each combination of `keys`.

    Each participant counts once, however many rows they have. A row needs the first of `values`.
    The result also has `n`, `left_out`, `reason` and what `further_columns` returns. It is empty
    if there is no such table, or no result in it.
    """
    try:
        selected = select_rows(tables, Rows(table=[name], where=dict(where)))
    except NotComputable:
        return pd.DataFrame()
    if not {*keys, values[0]} <= set(selected.frame):  # Another kind wrote a table of this name.
        return pd.DataFrame()
    n_conditions = selected.frame["condition"].nunique()
    if n_conditions > MAX_CONDITIONS:
        selected.frame = selected.frame.assign(condition=f"mean of {n_conditions}")
        selected.lost = selected.lost.assign(condition=f"mean of {n_conditions}")

    values = [value for value in values if value in selected.frame]
    rows = []
    for levels, group in selected.requiring(values[:1]).split(keys, empty=True):
        row = {**levels, "n": group.frame["subject"].nunique()}
        if row["n"]:
            row |= {value: group.per_subject(value).mean() for value in values}
            row |= further_columns(group)
        row["left_out"] = _left_out(group, values[1:])
        row["reason"] = None if row["n"] else group.why_empty()
        rows.append(row)
    frame = pd.DataFrame(rows)
    if not frame["n"].any():
        return pd.DataFrame()
    last = ["left_out", "reason"]
    return frame[list(dict.fromkeys([*keys, "n", *frame.columns.drop(last), *last]))]


def _left_out(group: Selected, further_values: list[str]) -> str | None:
    """Return a text that names the participants missing from a row of means, or None.

    It also names those who are missing only from one of the `further_values`.
    """
    missing = [group.left_out()]
    for value in further_values:
        subjects = group.frame.loc[group.frame[value].isna(), "subject"].unique()
        if len(subjects) and group.frame[value].notna().any():
            missing.append(f"{', '.join(subjects)} from {value}")
    return "; ".join(filter(None, missing)) or None


def _erp_means(study: Study, tables: Tables) -> pd.DataFrame:
    """Return the ERP effects as means over whole windows.

    Peaks are not used, because a peak that is picked from noise would look like an effect.
    """
    keys = ["condition", "roi", "component"]
    means = _means(tables, "erp", keys, ["window_effect_uv"], window_interval)
    if len(means) and "erp" in study.measures:
        windows = study.measures["erp"].component_windows()
        texts = {name: f"{start:g} to {end:g}" for name, (start, end) in windows.items()}
        means.insert(len(keys), "window_ms", means["component"].map(texts))
    return means


def _auc_interval(rows: Selected) -> dict[str, Any]:
    """Return the 95 % interval of a mean AUC, and how many participants are above chance.

    The interval is taken over participants. If there is only one row, its own interval is used.
    `n_above` is NaN unless every row has an interval of its own.
    """
    own = rows.frame.reindex(columns=["auc_low", "auc_high"])
    low, high = mean_interval(rows.per_subject("auc"), limits=(0, 1))
    if len(own) == 1:
        low, high = own.to_numpy(float)[0]
    n_above = np.nan
    if own["auc_low"].notna().all():
        n_above = (own["auc_low"] > 0.5).groupby(rows.frame["subject"]).all().sum()
    return {"ci_low": low, "ci_high": high, "n_above": n_above}


def classifier_means(tables: Tables, classifiers: list[str]) -> pd.DataFrame:
    """Return the held-out means, beside those of the published validation and the differences.

    A difference is given only if both means are over the same participants.
    """
    keys, values = ["condition", "classifier"], ["auc", "balanced_accuracy"]
    means = _means(tables, "classification", keys, values, validation="held_out")
    if means.empty:
        return means
    means = means[means["classifier"].isin(classifiers)]
    published = _means(tables, "classification", keys, values, validation="as_published")
    if published.empty:
        return means
    published = means[keys].merge(published, how="left", on=keys).set_axis(means.index)
    same_people = published["left_out"].fillna("") == means["left_out"].fillna("")
    for value in values:
        means[f"{value}_as_published"] = published[value]
        means[f"{value}_difference"] = (published[value] - means[value]).where(same_people)
    means["left_out_as_published"] = published["left_out"].where(~same_people)
    return means


def _spelling_means(tables: Tables, classifiers: list[str]) -> pd.DataFrame:
    """Return the mean spelling results at the most repetitions that all participants have."""
    keys = ["condition", "classifier"]
    means = _means(tables, "speller", [*keys, "repetitions"], SPELLING, validation="held_out")
    if means.empty:
        return means
    means = means[means["classifier"].isin(classifiers)]
    with_everyone = means[means["n"] == means.groupby(keys)["n"].transform("max")]
    return with_everyone.groupby(keys, sort=False).tail(1)


def _pooled_means(study: Study, tables: Tables) -> dict[str, pd.DataFrame]:
    """Return the main columns of each statistic that pools datasets, by its title."""
    headlines = {}
    for name, statistic in study.statistics.items():
        if statistic.pools_datasets():
            table = tables[name]
            columns = table.frame.columns.intersection([*table.keys, *POOLED])
            headlines[statistic.title or Readable(study.labels)[name]] = table.frame[columns]
    return headlines


def facts(tables: Tables) -> dict[str, int]:
    """Return the numbers of participants, recordings, targets and non-targets.

    A study without recordings has only the number of participants.
    """
    if "recordings" not in tables.names:
        return {"participants": tables[tables.names[0]].frame["subject"].nunique()}
    recordings = tables["recordings"].frame
    return {
        "participants": recordings["subject"].nunique(),
        "recordings": len(recordings),
        "targets": int(recordings["n_target"].sum()),
        "non-targets": int(recordings["n_nontarget"].sum()),
    }


DOUBTFUL_CELLS = (
    ("peak", "edge", "ERP peaks lie at the edge of their window"),
    ("iaf_source", "default", "alpha frequencies are the default, for want of a peak"),
    ("identifiable", False, "responses cannot be identified by regression"),
)
"""Each gives a column, the value in it that should be checked, and the words for such rows."""


def things_to_check(shown: dict[str, pd.DataFrame]) -> list[tuple[str, str]]:
    """Return what a person should review by eye, as pairs of a table's name and a remark."""
    remarks = []
    for name, frame in shown.items():
        for column, level, text in DOUBTFUL_CELLS:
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
    """Return the tables in which a result lacks a participant, or some of their rows."""
    return [
        name
        for name, frame in shown.items()
        if "left_out" in frame and frame["left_out"].notna().any()
    ]
