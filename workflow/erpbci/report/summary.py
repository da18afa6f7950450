"""The first screen of a report: the main numbers, and what wants a look."""

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.statistics import Rows
from erpbci.settings.study import Study
from erpbci.tables.selecting import select_rows
from erpbci.tables.storage import Tables

MAX_CONDITIONS = 10


def _means(
    tables: Tables, name: str, keys: list[str], values: list[str], **where: str
) -> pd.DataFrame:
    try:
        selected = select_rows(tables, Rows(table=[name], where=dict(where)))
    except NotComputable:
        return pd.DataFrame()
    if not {*keys, values[0]} <= set(selected.frame):  # another kind of table, by that name
        return pd.DataFrame()
    if (n_conditions := selected.frame["condition"].nunique()) > MAX_CONDITIONS:
        selected.frame = selected.frame.assign(condition=f"mean of {n_conditions}")
    rows = [
        {**levels, "n": part.frame.dropna(subset=values[0])["subject"].nunique()}
        | part.frame.reindex(columns=values).mean().to_dict()
        for levels, part in selected.split(keys)
    ]
    return pd.DataFrame(rows)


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
        for value in values:
            held[f"{value}_as_published"] = leaky[value]
            held[f"{value}_difference"] = leaky[value] - held[value]
    return held


def headline_tables(study: Study, tables: Tables) -> dict[str, pd.DataFrame]:
    own = [name for name, each in study.classifiers.items() if not each.extension]
    found = {
        "Target detection, held out": classifier_means(tables, own),
        "ERP effects (target − non-target)": _means(
            tables, "erp", ["condition", "roi", "component"], ["effect_uv", "latency_ms"]
        ),
        "Alpha effects (target − non-target)": _means(
            tables, "alpha", ["condition", "roi"], ["effect_z", "iaf_hz"]
        ),
    }
    values = ["accuracy", "itr_bits_per_min"]
    keys = ["condition", "classifier", "repetitions"]
    spelt = _means(tables, "speller", keys, values, validation="held_out")
    if len(spelt):
        spelt = spelt[spelt["classifier"].isin(own)]
        last = spelt.groupby(keys[:2], sort=False).tail(1)
        found["Spelling, held out"] = last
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
    ("singular", True, "models have a singular fit"),
    ("identifiable", False, "responses cannot be identified by regression"),
)


def things_to_check(shown: dict[str, pd.DataFrame]) -> list[tuple[str, str]]:
    """What a person would have reviewed by eye: a table's name, and a remark on it."""
    remarks = []
    for name, frame in shown.items():
        for column, level, text in FLAGS:
            if column in frame and (count := (frame[column] == level).sum()):
                remarks.append((name, f"{count} of {len(frame)} {text}"))
        if name == "recordings":
            for column in ("bad_channels", "warnings"):
                if count := frame[column].notna().sum():
                    text = f"{count} of {len(frame)} recordings have {column.replace('_', ' ')}"
                    remarks.append((name, text))
        if name == "epoch_counts" and (count := (frame["loss"] > 0.5).sum()):
            remarks.append(
                (name, f"{count} of {len(frame)} classes lost over half of their epochs")
            )
        if name == "classification" and "auc" in frame and (count := frame["auc"].isna().sum()):
            remarks.append((name, f"{count} of {len(frame)} cells could not be cross-validated"))
    return remarks
