"""One estimate across a study's datasets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal

from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selecting import Selected
    from erpbci.tables.storage import Tables

ONLY = "this dataset"
AVERAGED = (
    "no two datasets share a condition, so each participant's conditions were averaged. To pool "
    "only some, list them under `where`"
)


def _of_one_dataset(part: Selected) -> dict[str, Any]:
    from erpbci.statistics.intervals import as_columns, mean_interval

    values = part.per_subject()
    row = {"n": len(values), "estimate": values.mean(), "left_out": part.left_out()}
    if values.empty:
        return row | {"reason": part.why_empty()}
    if not values.std() > 1e-9 * values.abs().max():
        return row | {"reason": "a standard error takes two participants whose values differ"}
    return row | {"se": values.sem(), **as_columns(mean_interval(values))}


def _in_words(row: dict[str, Any]) -> str:
    from erpbci.statistics import apa

    mean, low, high = apa.numbers(row["estimate"], row["ci_low"], row["ci_high"])
    test = apa.t_test(row["t"], row["df"], row["p"])
    return f"M = {mean}, 95 % CI [{low}, {high}], against {row['null_value']:g}: {test}"


def _share_no_condition(selected: Selected) -> bool:
    """Whether several datasets have values, and each under conditions of its own."""
    from erpbci.tables.stacking import DATASET

    if not {DATASET, "condition"} <= set(selected.keys):
        return False
    found = selected.frame[[DATASET, "condition"]].drop_duplicates()
    return bool(found[DATASET].nunique() > 1 and found["condition"].is_unique)


class MetaAnalysis(Values, Statistic):
    """Each dataset's mean over its participants, and their random-effects mean. In a study over
    several `datasets` it runs once, across them. Use `difference` to compare two classifiers."""

    kind: Literal["meta_analysis"]
    null_value: float = 0
    """The value that the pooled mean is tested against."""

    layouts: ClassVar = {
        "": Layout(
            "Random-effects means across datasets.",
            values="n_datasets n estimate se ci_low ci_high null_value t df p tau i_squared "
            "left_out warnings apa",
            open_ended=True,
        ),
        "_datasets": Layout(
            "Each dataset's mean.",
            values="n estimate se ci_low ci_high weight left_out",
            open_ended=True,
        ),
    }
    glossary: ClassVar = {
        "n_datasets": "Number of datasets that are pooled.",
        "null_value": "The value that t and p test the pooled mean against.",
        "tau": "SD of the datasets' true values, by REML.",
        "i_squared": "Share of the variance among datasets that sampling does not explain.",
        "weight": "The dataset's share in the pooled mean.",
    }

    def pools_datasets(self) -> bool:
        return True

    def sentence(self, labels: Labels) -> str:
        return (
            "Sessions were averaged within participants, as were conditions if several datasets "
            "had none in common, and participants within datasets. Two or more datasets were "
            "pooled by a random-effects model, fitted by REML, with Knapp and Hartung's interval "
            "and their variance factor held at 1 or more"
        )

    def particulars(self, labels: Labels) -> str:
        values = listed(labels[name] for name in self.value)
        return f"for {'differences in ' * bool(self.difference)}{values}"

    def run(self, tables: Tables, results: Results) -> None:
        from dataclasses import replace

        from erpbci.kinds.statistics._cells import cells
        from erpbci.statistics.random_effects import random_effects
        from erpbci.tables.selecting import select_values
        from erpbci.tables.stacking import DATASET

        selected, cohorts = select_values(tables, self), {ONLY: None}
        if DATASET in tables[self.table[0]].keys:
            cohorts = dict(list(tables[self.table[0]].frame.groupby(DATASET, sort=False)))
        warning = AVERAGED if _share_no_condition(selected) else None
        apart = selected.other_keys(DATASET, "session", "condition" if warning else None)
        for keys, part in cells(selected, apart, results):
            rows = {
                name: _of_one_dataset(
                    part
                    if whole is None
                    else replace(part.only(DATASET, [name]), subjects=[*whole["subject"].unique()])
                )
                for name, whole in cohorts.items()
            }
            used = [row for row in rows.values() if "se" in row]
            missing = [row["left_out"] if "se" in row else name for name, row in rows.items()]
            with results.at(**keys) as out:
                estimates, errors = ([row[key] for row in used] for key in ("estimate", "se"))
                pooled = random_effects(estimates, errors, self.null_value)._asdict()
                for row, weight in zip(used, pooled.pop("weights"), strict=True):
                    row["weight"] = weight
                n, left_out = sum(row["n"] for row in used), ", ".join(filter(None, missing))
                out.note(warnings=warning)
                pooled["null_value"] = self.null_value
                pooled["apa"] = _in_words(pooled)
                out.add(n_datasets=len(used), n=n, **pooled, left_out=left_out or None)
            for name, row in rows.items():
                with results.at(**keys, **{DATASET: name}) as out:
                    out.add("_datasets", **row)
