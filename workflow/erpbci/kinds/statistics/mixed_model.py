"""The statistic `mixed_model`: a linear mixed model of a results table."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import field_validator

from erpbci.errors import InputError, NotComputable
from erpbci.kinds.statistics.base import Statistic
from erpbci.parsing.formulas import formula_columns, parse_formula
from erpbci.problems import Problem
from erpbci.settings.base import Texts
from erpbci.settings.criteria import criteria_words
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Rows
from erpbci.settings.wording import Labels, formula_words

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.kinds.base import StudyParts
    from erpbci.tables.collecting import Results
    from erpbci.tables.storage import Tables

ADDED_COLUMNS = "subject session recording trial is_target roi amplitude_uv target_distance"
"""The columns that a table of mean amplitudes has in addition to those of the trial table."""
FEW_DF = 20
"""If a term has fewer degrees of freedom, the likelihood ratio's χ² test gives too small a p."""


class MixedModelTest(Rows, Statistic):
    """Fits a linear mixed model by REML, and tests its terms with Satterthwaite's degrees of
    freedom. The AIC and the likelihood-ratio test come from maximum-likelihood fits.
    """

    kind: Literal["mixed_model"]
    formula: str
    """This is the model, as in lme4: `amplitude_uv ~ is_target + (1 | subject) + (1 |
    stimulus)`."""
    reduced: str | None = None
    """This is a simpler formula, nested in `formula`. A likelihood-ratio test compares the two
    models on the same rows."""
    pool: Texts = []
    """These are keys whose levels go into one model. Any other key that the formula does not
    name gets a model for each level."""

    @field_validator("formula", "reduced")
    @classmethod
    def _is_formula(cls, formula: str | None) -> str | None:
        if formula is not None:
            try:
                formula_columns(formula)
            except InputError as error:
                raise ValueError(str(error)) from None
        return formula

    layouts: ClassVar = {
        "": Layout(
            "Fixed effects.",
            "term",
            "n estimate se df t p ci_low ci_high warnings left_out apa",
            open_ended=True,
        ),
        "_fit": Layout(
            "The model's fit.",
            values="formula n n_values singular aic loglik reduced aic_reduced chi2 df p warnings "
            "left_out apa",
            open_ended=True,
        ),
        "_variances": Layout("Variance components.", open_ended=True),
        "_residuals": Layout("Residuals.", "row", "fitted residual", open_ended=True, detail=True),
    }
    glossary: ClassVar = {
        "formula": "The model.",
        "singular": "Whether a variance or correlation was estimated at its bound.",
        "aic": "Akaike's criterion of the maximum-likelihood fit.",
        "loglik": "Log-likelihood of the maximum-likelihood fit.",
        "reduced": "The nested model of the likelihood-ratio test.",
        "aic_reduced": "Akaike's criterion of the reduced model, on the same rows.",
        "row": "Row of the model's data, from 1.",
        "fitted": "Fitted value, random effects included.",
        "residual": "Observed minus fitted value.",
    }

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.pool]

    def column_estimated(self, measure: str) -> str:
        return self.formula.partition("~")[0].strip()

    def terms(self) -> list[str]:
        fixed = parse_formula(self.formula).fixed
        return ["(Intercept)", *dict.fromkeys(str(variable) for term in fixed for variable in term)]

    def trial_columns_needed(self, study: StudyParts) -> list[str]:
        if self.join or self.table[0] not in study.measures_of_kind("mean_amplitude"):
            return []
        named = [*formula_columns(self.formula), *self.where, *self.by]
        return [column for column in named if column not in ADDED_COLUMNS.split()]

    def packages_used(self) -> list[str]:
        return ["mixedlm", "formulaic"]

    def model_sentence(self, title: str, labels: Labels) -> str:
        text = f"The model “{title}”"
        if self.where:
            text += f" (where {criteria_words(self.where, labels)})"
        text += f" was {formula_words(self.formula, labels)}"
        if self.reduced:
            text += f", tested against {formula_words(self.reduced, labels)}"
        return f"{text}."

    def sentence(self, labels: Labels) -> str:
        text = (
            "Linear mixed models were fitted by REML, with Satterthwaite's degrees of freedom; "
            "numeric predictors were slopes unless made factors"
        )
        if self.reduced:
            text += (
                ". Nested models were compared by the likelihood ratio of maximum-likelihood fits"
            )
        return text

    def run(self, tables: Tables, results: Results) -> None:
        """Fit one model for each combination of the keys that the formula does not name."""
        from erpbci.kinds.statistics._cells import cells
        from erpbci.tables.selecting import select_rows

        selected = select_rows(tables, self)
        columns = formula_columns(self.formula)
        if missing := [name for name in columns if name not in selected.frame]:
            raise NotComputable(f"not run: {self.table[0]} has no column {missing[0]}")
        others = selected.other_keys(*columns, *self.pool)
        for keys, part in cells(selected.requiring(columns), others, results):
            with results.at(**keys) as out:
                out.note(left_out=part.left_out())
                if part.has_copies() and columns[0] in tables[self.table[0]].frame:
                    raise NotComputable(
                        f"not run: the join puts each {columns[0]} into the model several times. "
                        "Pick one of the joined rows by `where`"
                    )
                try:
                    self._fit(part.frame, out)
                except InputError as error:  # Only the data could show this, so the run goes on.
                    if error.problem.code != "formula_needs_numbers":
                        raise
                    message = f"The statistic {out.name} is not run. {error.problem.message}"
                    setting = f"statistics.{out.name}.formula"
                    problem = replace(error.problem, message=message, setting=setting)
                    raise NotComputable(
                        f"not run: {error.problem.message}", problem=problem
                    ) from None

    def _fit(self, frame: pd.DataFrame, out: Results) -> None:
        """Fit the model to the rows of one cell, and add the results to all four tables."""
        import numpy as np
        import pandas as pd

        from erpbci.statistics.mixed import mixed_model
        from erpbci.statistics.people import design_warnings
        from erpbci.statistics.samples import require_signal
        from erpbci.statistics.slopes import slope_warnings

        response = parse_formula(self.formula).response.column
        if pd.api.types.is_float_dtype(frame[response]):
            require_signal(frame[response], [response])
        model = mixed_model(frame, self.formula)

        def with_setting(problems: list[Problem], key: str) -> list[Problem]:
            return [
                replace(problem, setting=f"statistics.{out.name}.{key}") for problem in problems
            ]

        formula_problems = design_warnings(frame, self.formula)
        formula_problems += slope_warnings(frame, self.formula, model.residuals)
        formula_problems = with_setting(formula_problems, "formula")
        fit_problems = with_setting(model.problems, "formula") + formula_problems
        if self.reduced:
            fit = _compare_models(frame, self.formula, self.reduced)
            few_df = _few_df_problems(frame, self.reduced, model.coefficients)
            fit_problems += with_setting(few_df, "reduced")
        else:
            fit = {"n": model.n, "aic": model.aic, "loglik": model.loglik}
        n_people = frame["subject"].nunique()
        fit |= {"n": n_people, "n_values": fit["n"]}

        out.add(
            "",
            model.coefficients,
            n=n_people,
            apa=[_apa_text(row) for row in model.coefficients.itertuples()],
            warnings=formula_problems,
            reason="singular fit" if model.singular else None,
        )
        out.add(
            "_fit",
            formula=self.formula,
            singular=model.singular,
            warnings=fit_problems,
            **fit,
            **out.noted,
        )
        out.add("_variances", model.variance_components)
        out.add(
            "_residuals",
            row=np.arange(model.n) + 1,
            fitted=np.asarray(model.fitted),
            residual=np.asarray(model.residuals),
        )


def _compare_models(frame: pd.DataFrame, formula: str, reduced: str) -> dict[str, Any]:
    """Return the columns of the likelihood-ratio test of `formula` against `reduced`."""
    from erpbci.statistics import apa
    from erpbci.statistics.mixed import likelihood_ratio

    test = likelihood_ratio(frame, formula, reduced)
    del test["loglik_reduced"]
    return test | {"reduced": reduced, "apa": apa.chi_squared(test["chi2"], test["df"], test["p"])}


def _few_df_problems(
    frame: pd.DataFrame, reduced: str, coefficients: pd.DataFrame
) -> list[Problem]:
    """Return a problem for each tested term with too few degrees of freedom for a χ² test."""
    from erpbci.statistics.model_matrices import model_matrix

    reduced_matrix, _ = model_matrix(frame, parse_formula(reduced).fixed)
    is_tested = ~coefficients["term"].isin(reduced_matrix.columns)
    return [
        Problem(
            "likelihood_ratio_few_df",
            f"The likelihood ratio's p is too small, because {row.term} has only {row.df:.0f} "
            "degrees of freedom.",
            remedy="Use the t test of that term instead.",
            severity="serious",
        )
        for row in coefficients[is_tested & (coefficients["df"] < FEW_DF)].itertuples()
    ]


def _apa_text(coefficient: Any) -> str:
    """Return a row of the table of coefficients as APA text."""
    from erpbci.statistics import apa

    # A slope for each millisecond needs more than the usual two decimals.
    values = coefficient.estimate, coefficient.se
    b, se = apa.numbers(*values) if max(map(abs, values)) < 0.1 else map(apa.number, values)
    estimate = f"b = {b}, SE = {se}"
    sign = {1: "positive", -1: "negative", 0: "no direction"}[apa.sign_shown(coefficient.t)]
    return f"{estimate}, {apa.t_test(coefficient.t, coefficient.df, coefficient.p)} ({sign})"
