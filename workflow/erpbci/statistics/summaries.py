"""Descriptive statistics."""

from contextlib import suppress

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.itr import bits_per_minute
from erpbci.measures.peaks import find_peak
from erpbci.settings.statistics import BestCondition, Count, Demographics, Describe, GrandPeak, Itr
from erpbci.statistics.ranks import shapiro
from erpbci.tables.collecting import Results
from erpbci.tables.selecting import level_text, matches, select_rows, select_values
from erpbci.tables.storage import Tables


def run_describe(tables: Tables, settings: Describe, results: Results) -> None:
    selected = select_values(tables, settings)
    each_person = ["subject"] if "subject" in settings.by else []
    for keys, part in selected.split(each_person + selected.other_keys(*settings.over)):
        with results.at(**keys) as out:
            values = part.frame.groupby(["subject", *settings.over])["value"].mean().dropna()
            if values.empty:
                raise NotComputable("no participant has a value")
            row = values.agg(["mean", "std", "sem", "median", "min", "max"]).rename({"std": "sd"})
            normality = {}
            with suppress(NotComputable):
                normality = {f"shapiro_{k}": v for k, v in shapiro(values.to_numpy()).items()}
            out.add(n=len(values), **row.to_dict(), range=row["max"] - row["min"], **normality)


def run_grand_peak(tables: Tables, settings: GrandPeak, results: Results) -> None:
    selected = select_values(tables, settings)
    for keys, part in selected.split(selected.other_keys("time_ms")):
        waves = part.across("time_ms")
        wave, times_ms = waves.mean().to_numpy(), waves.columns.to_numpy(float)
        for name, component in settings.components.items():
            with results.at(**keys, component=name) as out:
                peak, is_local = find_peak(component.sign * wave, times_ms, component.window_ms)
                how = "local" if is_local else "edge"
                out.add(n=len(waves), latency_ms=times_ms[peak], peak_uv=wave[peak], peak=how)


def run_count(tables: Tables, settings: Count, results: Results) -> None:
    selected = select_rows(tables, settings)
    frame = selected.frame = selected.frame.assign(met=matches(selected.frame, settings.having))
    if settings.only:
        siblings = frame.groupby(["subject", *selected.other_keys(settings.only)])["met"]
        frame["met_alone"] = frame["met"] & (siblings.transform("sum") == 1)
    for keys, part in selected.split(selected.other_keys(*settings.over)):
        met = part.frame.groupby("subject")["met"]
        with results.at(**keys) as out:
            out.add(
                n=len(met),
                n_any=met.any().sum(),
                n_all=met.all().sum(),
                n_rows=part.frame["met"].sum(),
                n_only=part.frame["met_alone"].sum() if settings.only else None,
            )


def run_demographics(tables: Tables, settings: Demographics, results: Results) -> None:
    people = tables[settings.table].frame
    results.add(variable="participants", level="all", n=len(people))
    for name in settings.columns or people.columns.drop("subject"):
        with results.at(variable=name) as out:
            if name not in people or people[name].isna().all():
                raise NotComputable("not run: the dataset does not give it")
            values = people[name].dropna()
            if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
                row = values.agg(["mean", "std", "min", "max"]).rename({"std": "sd"})
                out.add(level="all", n=len(values), **row.to_dict())
            else:
                counts = values.map(level_text).value_counts().to_dict()
                found = {level.casefold() for level in counts}
                expected = settings.levels.get(name, [])
                counts |= {level: 0 for level in expected if level.casefold() not in found}
                for level, count in sorted(counts.items()):
                    out.add(level=level, n=count)


def _preferences(tables: Tables, column: str | None) -> dict[str, str]:
    people = tables["participants"].frame.set_index("subject")
    return people[column].dropna().map(level_text).to_dict() if column in people else {}


def run_best_condition(tables: Tables, settings: BestCondition, results: Results) -> None:
    selected = select_values(tables, settings)
    preferences = _preferences(tables, settings.preferred) if settings.preferred else {}
    for keys, part in selected.split(selected.other_keys("condition")):
        values = part.across("condition").rename(columns=level_text).dropna(how="all")
        if values.empty:
            continue
        losses = values.rsub(values.max(axis=1), axis=0)
        preferred_losses = {}
        with results.at(**keys) as group:
            for subject, row in values.iterrows():
                preferred = preferences.get(subject)
                preferred_losses[subject] = losses.loc[subject].get(preferred)
                with group.at(subject=subject) as out:
                    out.add(
                        best_condition=row.idxmax(),
                        best_value=row.max(),
                        preferred_condition=preferred,
                        preferred_loss=preferred_losses[subject],
                    )
                    out.add(
                        "_losses",
                        condition=row.index,
                        value=row.to_numpy(),
                        shortfall=losses.loc[subject].to_numpy(),
                        is_best=row.index == row.idxmax(),
                        is_preferred=row.index == preferred,
                    )
            group.add(
                "_common",
                n=len(values),
                best_condition=losses.mean().idxmin(),
                shortfall=losses.mean().min(),
                preferred_loss=pd.Series(preferred_losses, dtype=float).mean(),
            )


def run_itr(tables: Tables, settings: Itr, results: Results) -> None:
    selected = select_values(tables, settings)
    gaps = []
    for keys, part in selected.split(["subject", *selected.other_keys()]):
        with results.at(f"{results.name}_cells", **keys) as out:
            row = part.frame.iloc[0]
            minutes = settings.selection_min.get(row["condition"])
            if minutes is None or pd.isna(row["value"]) or pd.isna(row.get(settings.stated)):
                raise NotComputable("the accuracy, the stated ITR or the time is missing")
            accuracy = row["value"] * settings.accuracy_factor
            itr = bits_per_minute(accuracy, settings.n_symbols, 60 * minutes)
            gaps.append(itr - row[settings.stated])
            out.add(stated=row[settings.stated], itr_bits_per_min=itr, gap=gaps[-1])
    sizes = pd.Series(gaps, dtype=float).abs()
    results.add(
        n_rows=len(sizes), n_within=(sizes <= settings.tolerance).sum(), largest_gap=sizes.max()
    )
