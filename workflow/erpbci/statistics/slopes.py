"""Checks whether a mixed model lacks a random slope that its residuals show to be needed."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from erpbci.parsing.formulas import INTERCEPT, parse_formula
from erpbci.problems import Problem
from erpbci.statistics.model_matrices import group_codes, model_matrix, term_name

ALPHA = 0.02
"""The rate of false warnings for one model. It is divided among all of the model's tests."""


def slope_warnings(table: pd.DataFrame, formula: str, residuals: pd.Series) -> list[Problem]:
    """Return a problem for each fixed term that needs a random slope which the formula lacks.

    `residuals` are those of the fitted model, under the index of `table`.
    """
    parsed = parse_formula(formula)
    rows = table.loc[residuals.index]
    groups = {effect.group: group_codes(rows, effect.group) for effect in parsed.random}
    random_slopes = {(term, effect.group) for effect in parsed.random for term in effect.terms}

    p_values = {}
    for term in parsed.fixed:
        if term == INTERCEPT:
            continue
        matrix, _ = model_matrix(rows, [INTERCEPT, term])
        predictors = matrix.to_numpy().T[1:]  # a factor has a column for each level but the first
        for group, codes in groups.items():
            if (term, group) in random_slopes:
                continue
            results = [unequal_slopes_p(x, residuals.to_numpy(), codes) for x in predictors]
            if tested := [p for p in results if p is not None]:
                p_values[term_name(term), term_name(group)] = min(tested) * len(tested)
    return [_missing_slope(*names) for names, p in p_values.items() if p < ALPHA / len(p_values)]


def unequal_slopes_p(x: NDArray, y: NDArray, group: NDArray) -> float | None:
    """Return the p of the F test of whether the slope of y on x differs between groups.

    `group` numbers the groups from 0. The test compares one regression line per group with parallel
    lines. The result is None if x varies in fewer than two groups, or if there are too few rows.
    """
    counts = np.bincount(group)
    uncentred_xx = np.bincount(group, x**2)
    x = x - (np.bincount(group, x) / counts)[group]
    y = y - (np.bincount(group, y) / counts)[group]
    xx, xy = np.bincount(group, x**2), np.bincount(group, x * y)
    x_varies = xx > 1e-12 * uncentred_xx
    xx, xy = xx[x_varies], xy[x_varies]

    df, df_residual = len(xx) - 1, len(y) - len(counts) - len(xx)
    if df < 1 or df_residual < 1:
        return None
    explained_by_own_slopes = (xy**2 / xx).sum()
    explained_by_one_slope = xy.sum() ** 2 / xx.sum()
    unexplained = max(y @ y - explained_by_own_slopes, 1e-300)
    f = (explained_by_own_slopes - explained_by_one_slope) / df / (unexplained / df_residual)
    return float(stats.f.sf(f, df, df_residual))


def _missing_slope(term: str, group: str) -> Problem:
    return Problem(
        "missing_random_slope",
        f"The effect of {term} differs by {group}, but the model has no random slope for it. "
        "Its p value is therefore too small, and its interval too narrow.",
        remedy=f"Add `({term} | {group})` to the formula.",
        severity="serious",
    )
