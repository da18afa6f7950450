"""The statistic `meta_analysis`: one pooled estimate from all datasets of a study."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from erpbci.kinds.statistics.base import Statistic
from erpbci.problems import Problem
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Values
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Table, Tables

SINGLE_DATASET = "this dataset"
"""The dataset's name in the results if the table has no key for datasets."""
CONDITIONS_AVERAGED = Problem(
    "conditions_averaged",
    "No two datasets share a condition, so each participant's conditions were averaged.",
    remedy="To pool only some conditions, list them under `where`.",
)
FEW_PEOPLE = 5
FEW_DATASETS = 5


def few_people_problems(sizes: list[int]) -> list[Problem]:
    """Return a warning if datasets of these sizes may give too narrow an interval.

    With two datasets, the interval is wide enough in any case (see docs/calibration.md).
    """
    n_small = sum(size < FEW_PEOPLE for size in sizes)
    if len(sizes) < 3 or not n_small:
        return []
    message = (
        f"In {n_small} of the {len(sizes)} datasets, there are under {FEW_PEOPLE} participants. "
        "Their weights rest on uncertain standard errors, so the pooled interval may be too "
        "narrow. In simulations, it held the truth in as few as 89 % of cases, and not in 95 %."
    )
    return [Problem("pooled_from_few_people", message)]


def _dataset_rows(part: Selected, table: Table) -> dict[str, dict[str, Any]]:
    """Return each dataset's mean for one combination of the keys, by the dataset's name."""
    from erpbci.tables.stacking import DATASET

    if DATASET not in table.keys:
        return {SINGLE_DATASET: _dataset_mean(part)}
    rows = {}
    for name, dataset in table.frame.groupby(DATASET, sort=False):
        subjects = dataset["subject"].unique().tolist()
        rows[str(name)] = _dataset_mean(replace(part.only(DATASET, [name]), subjects=subjects))
    return rows


def _dataset_mean(part: Selected) -> dict[str, Any]:
    """Return one dataset's mean over participants, with `se` or a `reason` why it has none."""
    from erpbci.kinds.statistics._cells import limits_of
    from erpbci.statistics.intervals import as_columns, mean_interval

    values = part.per_subject()
    row = {"n": len(values), "estimate": values.mean(), "left_out": part.left_out()}
    if values.empty:
        return row | {"reason": part.why_empty()}
    if not values.std() > 1e-9 * values.abs().max():
        return row | {"reason": "a standard error takes two participants whose values differ"}
    return row | {"se": values.sem(), **as_columns(mean_interval(values, limits_of(part)))}


def _apa_text(row: dict[str, Any]) -> str:
    from erpbci.statistics import apa

    mean, low, high = apa.numbers(row["estimate"], row["ci_low"], row["ci_high"])
    test = apa.t_test(row["t"], row["df"], row["p"])
    return f"M = {mean}, 95 % CI [{low}, {high}], against {row['null_value']:g}: {test}"


def _share_no_condition(selected: Selected) -> bool:
    """Return whether there are several datasets, and no condition occurs in two of them."""
    from erpbci.tables.stacking import DATASET

    if not {DATASET, "condition"} <= set(selected.keys):
        return False
    found = selected.frame[[DATASET, "condition"]].drop_duplicates()
    return bool(found[DATASET].nunique() > 1 and found["condition"].is_unique)


class MetaAnalysis(Values, Statistic):
    """Gives each dataset's mean over its participants, and pools these means by a random-effects
    model. In a study with several `datasets`, it runs once across all of them. Use `difference` to
    compare two classifiers.
    """

    kind: Literal["meta_analysis"]
    null_value: float = 0
    """This is the value that the pooled mean is tested against."""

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
        "n_datasets": (
            f"Number of datasets that are pooled. With up to {FEW_DATASETS}, the interval is often "
            "wider than it needs to be."
        ),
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
            "and their variance factor held at 1 or more, which is conservative for few datasets"
        )

    def particulars(self, labels: Labels) -> str:
        values = listed(labels[name] for name in self.value)
        return f"for differences in {values}" if self.difference else f"for {values}"

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells, limits_of
        from erpbci.tables.selecting import select_values
        from erpbci.tables.stacking import DATASET

        selected = select_values(tables, self)
        averaged_keys, problems = [DATASET, "session"], []
        if _share_no_condition(selected):
            averaged_keys.append("condition")
            problems.append(CONDITIONS_AVERAGED)
        for keys, part in cells(selected, selected.other_keys(*averaged_keys), results):
            rows = _dataset_rows(part, tables[self.table[0]])
            with results.at(**keys) as out:
                sizes = [row["n"] for row in rows.values() if "se" in row]
                warnings = problems + few_people_problems(sizes)
                out.add(**self._pool(rows, limits_of(part)), warnings=warnings)
            for name, row in rows.items():
                with results.at(**keys, **{DATASET: name}) as out:
                    out.add("_datasets", **row)

    def _pool(self, rows: dict[str, dict[str, Any]], limits: tuple[float, float]) -> dict[str, Any]:
        """Return the pooled result, and add a `weight` to the row of each dataset that is used.

        A dataset without a standard error cannot be pooled, and is named as left out.
        """
        from erpbci.statistics.intervals import as_columns, within_limits
        from erpbci.statistics.random_effects import random_effects

        used = [row for row in rows.values() if "se" in row]
        estimates = [row["estimate"] for row in used]
        pooled = random_effects(estimates, [row["se"] for row in used], self.null_value)._asdict()
        for row, weight in zip(used, pooled.pop("weights"), strict=True):
            row["weight"] = weight
        left_out = [row["left_out"] if "se" in row else name for name, row in rows.items()]
        pooled |= {
            **as_columns(within_limits(pooled["ci_low"], pooled["ci_high"], limits)),
            "n_datasets": len(used),
            "n": sum(row["n"] for row in used),
            "null_value": self.null_value,
            "left_out": ", ".join(filter(None, left_out)) or None,
        }
        return pooled | {"apa": _apa_text(pooled)}
