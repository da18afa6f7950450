"""Builds model matrices from a table and a parsed formula. Columns are named as in lme4."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from erpbci.errors import InputError, NotComputable
from erpbci.parsing.formulas import INTERCEPT, Formula, Term, Variable
from erpbci.statistics.samples import is_constant

COLLINEAR = 1e-7
"""A column is collinear if less than this share of its norm is orthogonal to earlier columns."""

_CODED_NAME = r"v(\d+)(?:\[(?:T\.)?(\d+)\])?"
_NUMERIC = ("floating", "integer", "mixed-integer-float", "decimal")
_FUNCTIONS = {
    **{name: getattr(np, name) for name in ("abs", "exp", "log", "log10", "log2", "sqrt")},
    "numeric": lambda x: x,
    "scale": lambda x: 0 * x if is_constant(x.to_numpy()) else (x - x.mean()) / x.std(),
}


def term_name(term: Term) -> str:
    """Return a term as a formula spells it, such as `condition:block`."""
    return ":".join(map(str, term))


def complete_rows(table: pd.DataFrame, *formulas: Formula) -> pd.DataFrame:
    """Return the columns that the formulas use, without the rows that have a missing value."""
    variables = [variable for formula in formulas for variable in formula.variables]
    columns = list(dict.fromkeys(variable.column for variable in variables))
    for column in columns:
        if column not in table:
            available = ", ".join(map(str, table.columns))
            raise InputError(
                f"The formula names `{column}`, which is no column of the table.",
                remedy=f"Use one of these columns: {available}.",
                code="formula_unknown_column",
            )
    rows = table[columns].dropna()
    if rows.empty:
        raise NotComputable("no row has all the formula's columns")
    return rows


def evaluate(rows: pd.DataFrame, variable: Variable) -> pd.Series:
    """Return the values of a formula's variable, such as `log(latency_ms)`, for each row.

    The values are categories for text, for booleans and for `factor()`, and are floats otherwise.
    A function such as `scale` takes levels that are all numbers, as conditions may be, for numbers.
    """
    values = rows[variable.column].reset_index(drop=True)
    if variable.steps and variable.steps[0] != "factor" and infer_dtype(values) not in _NUMERIC:
        numbers = pd.to_numeric(values.astype(str), errors="coerce")
        values = numbers if numbers.notna().all() else values
    values = values.astype(float) if infer_dtype(values) in _NUMERIC else _as_factor(values)
    for step in variable.steps:
        if step == "factor":
            values = _as_factor(values)
        elif values.dtype == "category":
            raise InputError(
                f"`{variable}` needs numbers, but its argument is a factor.",
                remedy="Apply it to a numeric column.",
                code="formula_needs_numbers",
            )
        else:
            with np.errstate(all="ignore"):
                values = values**step if isinstance(step, int) else _FUNCTIONS[step](values)
    if values.dtype != "category" and not np.isfinite(values).all():
        raise NotComputable(f"{variable} is not finite in {(~np.isfinite(values)).sum()} rows")
    return values


def group_codes(rows: pd.DataFrame, group: Term) -> np.ndarray:
    """Return the group of each row as a number from 0.

    A group is one combination of the levels of the grouping variables, such as `subject:session`.
    """
    codes = [_as_factor(evaluate(rows, variable)).cat.codes for variable in group]
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()


def model_matrix(rows: pd.DataFrame, terms: Sequence[Term]) -> tuple[pd.DataFrame, list[str]]:
    """Return the model matrix in treatment coding, and the names of the columns left out.

    A column is left out if it is a linear combination of the columns before it.
    """
    import formulaic

    # formulaic runs parts of a formula as Python code, so it must never see the user's text.
    # It gets the variables as v0, v1 and so on, and the levels of a factor as numbers.
    variables = list(dict.fromkeys(variable for term in terms for variable in term))
    values = [evaluate(rows, variable) for variable in variables]
    coded = pd.DataFrame(index=range(len(rows)))
    for index, column in enumerate(values):
        is_factor = column.dtype == "category"
        coded[f"v{index}"] = column.cat.codes.astype("category") if is_factor else column
    coded_names = {variable: f"v{index}" for index, variable in enumerate(variables)}
    coded_terms = [":".join(coded_names[variable] for variable in term) or "1" for term in terms]
    matrix = formulaic.model_matrix(" + ".join(["0", *coded_terms]), coded, context={})

    def lme4_name(found: re.Match[str]) -> str:
        index, code = int(found[1]), found[2]
        return f"{variables[index]}{values[index].cat.categories[int(code)] if code else ''}"

    names = [
        "(Intercept)" if name == "Intercept" else re.sub(_CODED_NAME, lme4_name, name)
        for name in matrix.columns
    ]
    numbers = matrix.to_numpy(float)
    kept = independent_columns(numbers)
    dropped = [name for index, name in enumerate(names) if index not in kept]
    if INTERCEPT in terms or len(terms) > 1:  # a factor with one level gets no column at all
        for variable, column in zip(variables, values, strict=True):
            if column.dtype == "category" and column.nunique() == 1:
                dropped.append(str(variable))
    return pd.DataFrame(numbers[:, kept], columns=[names[index] for index in kept]), dropped


def independent_columns(matrix: np.ndarray) -> list[int]:
    """Return the indices of the columns that are not linear combinations of earlier columns."""
    kept: list[int] = []
    basis = np.empty((len(matrix), 0))
    for index, column in enumerate(matrix.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)  # a second pass removes the rounding error
        if np.linalg.norm(rest) > COLLINEAR * np.linalg.norm(column):
            kept.append(index)
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return kept


def _as_factor(values: pd.Series) -> pd.Series:
    """Convert values to categories. The first category is the reference level.

    A categorical column keeps its own order. Levels that are all numbers are in numerical order,
    even if they are written as text. Other levels are sorted as R sorts them.
    """
    kind = infer_dtype(values)
    if kind == "categorical":
        return values.cat.remove_unused_categories()
    if kind in _NUMERIC:
        numbers = values.astype("category")
        return numbers.cat.rename_categories(lambda level: str(level).removesuffix(".0"))
    text = values.astype(str).str.upper() if kind == "boolean" else values.astype(str)
    levels = sorted(text.unique(), key=lambda level: (level.lower(), level.swapcase()))
    if pd.to_numeric(pd.Series(levels), errors="coerce").notna().all():
        levels.sort(key=float)
    return text.astype(pd.CategoricalDtype(levels))
