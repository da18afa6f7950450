"""Tests over participants, repeated for every combination of a table's keys."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.settings.statistics import (
    ClusterTest,
    Comparison,
    Friedman,
    Spearman,
    TTest,
    Values,
    Wilcoxon,
)
from erpbci.statistics import apa, parametric, ranks
from erpbci.statistics.clusters import cluster_test
from erpbci.tables.collecting import Results
from erpbci.tables.selecting import Selected, level_text, select_values
from erpbci.tables.storage import Tables

MIN_PARTICIPANTS = 3


def _enough(values: pd.DataFrame) -> pd.DataFrame:
    complete = values.dropna()
    if len(complete) < MIN_PARTICIPANTS:
        raise NotComputable(
            f"too few participants ({len(complete)}) for a test; it takes {MIN_PARTICIPANTS}"
        )
    return complete


def _left_out(part: Selected, settings: Values, used: pd.Index) -> str | None:
    if settings.join:  # other groups' participants were never meant to be in this test
        part.subjects = part.frame["subject"].unique().tolist()
    return part.left_out(used)


def _pairs(part: Selected, settings: Comparison) -> dict[tuple[str, str], pd.DataFrame]:
    """For each comparison, its two names and its values by participant."""
    if settings.compare is None:
        values = part.per_subject().to_frame("a").assign(b=settings.null_value)
        return {("value", level_text(settings.null_value)): values}
    wide = part.across(settings.compare).rename(columns=level_text)
    names = list(combinations(wide, 2))
    if settings.against is not None:
        names = [(a, settings.against) for a in wide if a != settings.against]
    if not names or names[0][1] not in wide:
        raise NotComputable(f"not run: there are no two levels of {settings.compare} to compare")
    return {pair: wide[list(pair)] for pair in names}


def _compare(
    tables: Tables,
    settings: Comparison,
    results: Results,
    test: Callable[[NDArray, NDArray], dict[str, Any]],
) -> None:
    selected = select_values(tables, settings)
    for keys, part in selected.split(selected.other_keys(settings.compare)):
        with results.at(**keys) as group:
            for (a, b), values in _pairs(part, settings).items():
                with group.at(a=a, b=b) as out:
                    values = _enough(values)
                    left_out = _left_out(part, settings, values.index)
                    out.add(n=len(values), **test(*values.to_numpy().T), left_out=left_out)


def run_wilcoxon(tables: Tables, settings: Wilcoxon, results: Results) -> None:
    def test(a: NDArray, b: NDArray) -> dict[str, Any]:
        result = ranks.wilcoxon(a, b)
        wording = (
            f"{apa.z_test(result['z'], result['p'])}, r = {apa.proportion(result['effect_r'])}"
        )
        return {"median_a": np.median(a), "median_b": np.median(b), **result, "apa": wording}

    _compare(tables, settings, results, test)


def run_t_test(tables: Tables, settings: TTest, results: Results) -> None:
    def test(a: NDArray, b: NDArray) -> dict[str, Any]:
        result: dict[str, Any] = {"mean_a": a.mean(), "mean_b": b.mean()}
        result |= parametric.t_paired(a, b)
        wording = apa.t_test(result["t"], result["df"], result["p"])
        result["apa"] = f"{wording}, d = {apa.number(result['cohen_d'])}"
        if settings.compare:
            welch = parametric.t_welch(a, b)
            result |= {f"welch_{name}": welch[name] for name in ("t", "df", "p")}
        return result

    _compare(tables, settings, results, test)


def run_friedman(tables: Tables, settings: Friedman, results: Results) -> None:
    selected = select_values(tables, settings)
    for keys, part in selected.split(selected.other_keys(settings.compare)):
        with results.at(**keys) as out:
            wide = _enough(part.across(settings.compare).rename(columns=level_text))
            if wide.shape[1] < 2:
                raise NotComputable(f"not run: there is only one level of {settings.compare}")
            result = ranks.friedman(wide.to_numpy())
            wording = apa.chi_squared(result["chi2"], result["df"], result["p"])
            out.add(
                n=len(wide),
                **result,
                left_out=_left_out(part, settings, wide.index),
                apa=f"{wording}, W = {apa.proportion(result['kendall_w'])}",
            )
            for pair in ranks.dunn(wide.to_numpy()):
                a, b = wide.columns[pair.pop("i")], wide.columns[pair.pop("j")]
                with out.at(a=a, b=b) as posthoc:
                    posthoc.add(
                        "_pairs",
                        n=len(wide),
                        median_a=wide[a].median(),
                        median_b=wide[b].median(),
                        **pair,
                        apa=apa.z_test(pair["z"], pair["p_adjusted"], "adjusted p"),
                    )


def _open_keys(selected: Selected, settings: Values) -> list[str]:
    pinned = [key for key, level in settings.where.items() if isinstance(level, bool | float | str)]
    return selected.other_keys("measure", "table", *pinned)


def run_spearman(tables: Tables, settings: Spearman, results: Results) -> None:
    x, y = select_values(tables, settings.x), select_values(tables, settings.y)
    shared = [key for key in _open_keys(x, settings.x) if key in _open_keys(y, settings.y)]
    y_parts = {tuple(map(level_text, keys.values())): part for keys, part in y.split(shared)}
    for keys, x_part in x.split(shared):
        if (y_part := y_parts.get(tuple(map(level_text, keys.values())))) is None:
            continue
        sides = [
            [
                ({f"{side}_{key}": level for key, level in own.items()}, values.per_subject())
                for own, values in part.split(part.other_keys(*shared))
            ]
            for side, part in (("x", x_part), ("y", y_part))
        ]
        for x_keys, x_values in sides[0]:
            for y_keys, y_values in sides[1]:
                with results.at(**keys, **x_keys, **y_keys) as out:
                    values = _enough(pd.concat([x_values, y_values], axis=1))
                    result = ranks.spearman(*values.to_numpy().T)
                    wording = f"rs({result['df']}) = {apa.proportion(result['rho'])}"
                    out.add(
                        n=len(values),
                        **result,
                        left_out=x.left_out(values.index),
                        apa=f"{wording}, {apa.p_value(result['p'])}",
                    )


def run_cluster_test(tables: Tables, settings: ClusterTest, results: Results) -> None:
    selected = select_values(tables, settings)
    for keys, part in selected.split(selected.other_keys("time_ms")):
        with results.at(**keys) as group:
            waves = _enough(part.across("time_ms").loc[:, slice(*settings.window_ms)])
            clusters = cluster_test(waves.to_numpy(), settings.permutations, settings.seed)
            if not clusters:
                group.add(n=len(waves), reason="no sample passes the threshold of p = 0.05")
            for cluster in clusters:
                with group.at(start_ms=waves.columns[cluster["start"]]) as out:
                    end_ms = waves.columns[cluster["stop"] - 1]
                    out.add(n=len(waves), end_ms=end_ms, mass=cluster["mass"], p=cluster["p"])
