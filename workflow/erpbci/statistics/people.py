"""Checks how a mixed model's formula treats the participants and their properties."""

import pandas as pd

from erpbci.parsing.formulas import INTERCEPT, Formula, Variable, parse_formula
from erpbci.problems import Problem
from erpbci.statistics.model_matrices import evaluate, group_codes

MAX_GROUP_CODES = 6
"""A column of whole numbers with more values than this is not suspected to name groups."""


def design_warnings(rows: pd.DataFrame, formula: str) -> list[Problem]:
    """Return the problems of a formula for these rows, which have the column `subject`."""
    parsed = parse_formula(formula)
    variables = dict.fromkeys(variable for term in parsed.fixed for variable in term)
    of_people = [variable for variable in variables if _is_fixed_by_subject(rows, variable)]
    problems = []
    if _ignores_participants(rows, parsed):
        problems.append(_participants_ignored(rows, of_people))
    for variable in of_people:
        if codes := _group_numbers(rows, variable):
            problems.append(_groups_as_slope(variable, codes))
    return problems


def _is_fixed_by_subject(rows: pd.DataFrame, variable: Variable) -> bool:
    """Return whether a variable differs between participants, and never within one."""
    column = rows[variable.column]
    return bool(column.nunique() > 1 and column.groupby(rows["subject"]).nunique().max() == 1)


def _ignores_participants(rows: pd.DataFrame, formula: Formula) -> bool:
    """Return whether participants have several rows, but no level of their own in the model."""
    subjects = pd.factorize(rows["subject"])[0]
    n_people = subjects.max() + 1
    if n_people in (1, len(rows)):
        return False
    groups = [
        effect.group
        for effect in formula.random
        if INTERCEPT in effect.terms
        or any(len(term) == 1 and _is_factor(rows, term[0]) for term in effect.terms)
    ]
    groups += [term for term in formula.fixed if len(term) == 1 and _is_factor(rows, term[0])]
    for group in groups:  # the column need not be called `subject`, if it tells the same apart
        codes = group_codes(rows, group)
        if codes.max() + 1 == n_people == len(set(zip(codes, subjects, strict=True))):
            return False
    return True


def _is_factor(rows: pd.DataFrame, variable: Variable) -> bool:
    return bool(evaluate(rows, variable).dtype == "category")


def _group_numbers(rows: pd.DataFrame, variable: Variable) -> list[int]:
    """Return a numeric predictor's values if they look like group codes, such as 1, 2 and 3."""
    if variable.steps or _is_factor(rows, variable):
        return []
    values = sorted(evaluate(rows, variable).unique())
    most = min(MAX_GROUP_CODES, rows["subject"].nunique() / 2)
    if 3 <= len(values) <= most and all(value.is_integer() for value in values):
        return [int(value) for value in values]
    return []


def _participants_ignored(rows: pd.DataFrame, of_people: list[Variable]) -> Problem:
    n_people = rows["subject"].nunique()
    message = (
        f"The model has no intercept for each participant, so it takes the {len(rows)} values of "
        f"{n_people} people to be independent."
    )
    if of_people:
        names = " and ".join(map(str, of_people))
        message += f" Its p for {names} is far too small, since that has one value for each person."
    else:
        message += " Its p values may be too small."
    remedy = "Add `(1 | subject)` to the formula."
    return Problem("model_ignores_participants", message, remedy, "serious")


def _groups_as_slope(variable: Variable, codes: list[int]) -> Problem:
    return Problem(
        "groups_fitted_as_slope",
        f"{variable} holds the numbers {', '.join(map(str, codes))}, so the model fits one slope "
        "through them, and does not compare groups.",
        f"If the numbers name groups, write `factor({variable})` in the formula.",
    )
