"""Mixed models of a results table."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import field_validator

from erpbci.errors import InputError, NotComputable
from erpbci.kinds.statistics.base import Statistic
from erpbci.parsing.formulas import formula_columns, parse_formula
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
"""What a table of mean amplitudes has, besides the columns of the trial table."""
FEW_DF = 20
"""With fewer degrees of freedom behind a term, χ² flatters its likelihood ratio."""


class MixedModel(Rows, Statistic):
    """A linear mixed model: REML with Satterthwaite's df; AIC and likelihood ratio from ML."""

    kind: Literal["mixed_model"]
    formula: str
    """As in lme4, such as `amplitude_uv ~ is_target + (1 | subject) + (1 | stimulus)`."""
    reduced: str | None = None
    """A nested formula to test it against, on the same rows."""
    pool: Texts = []
    """Keys whose levels go into one model. Any other key that the formula does not name gets a
    model for each level."""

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
            "estimate se df t p ci_low ci_high warnings left_out apa",
            True,
        ),
        "_fit": Layout(
            "The model's fit.",
            values="formula n singular aic loglik reduced aic_reduced chi2 df p warnings "
            "left_out apa",
            open_ended=True,
        ),
        "_variances": Layout("Variance components.", open_ended=True),
        "_residuals": Layout("Residuals.", "row", "fitted residual", True, detail=True),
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

    def terms(self) -> list[str]:
        fixed = parse_formula(self.formula).fixed
        return ["(Intercept)", *dict.fromkeys(str(each) for term in fixed for each in term)]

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
        test = ". Nested models were compared by the likelihood ratio of maximum-likelihood fits"
        return (
            "Linear mixed models were fitted by REML, with Satterthwaite's degrees of freedom; "
            "numeric predictors were slopes unless made factors" + test * bool(self.reduced)
        )

    def run(self, tables: Tables, results: Results) -> None:
        """One model for each combination of the keys that the formula does not name."""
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
                _fit(part.frame, self, out)


def _doubts(frame: pd.DataFrame, reduced: str, terms: pd.DataFrame) -> list[str]:
    """What speaks against the likelihood ratio's p."""
    from erpbci.statistics.model_matrices import model_matrix

    shared, _ = model_matrix(frame, parse_formula(reduced).fixed)
    tested = terms[~terms["term"].isin(shared.columns) & (terms["df"] < FEW_DF)]
    return [
        f"the likelihood ratio's p is too small, since {row.term} has only {row.df:.0f} degrees "
        "of freedom: go by that term's t"
        for row in tested.itertuples()
    ]


def _fit(frame: pd.DataFrame, settings: MixedModel, out: Results) -> None:
    import numpy as np
    import pandas as pd

    from erpbci.statistics import apa
    from erpbci.statistics.mixed import likelihood_ratio, mixed_model
    from erpbci.statistics.samples import require_signal
    from erpbci.statistics.slopes import slope_warnings

    response = parse_formula(settings.formula).response.column
    if pd.api.types.is_float_dtype(frame[response]):
        require_signal(frame[response], [response])
    model = mixed_model(frame, settings.formula)
    slopes = slope_warnings(frame, settings.formula, model.residuals)
    for warning in slopes:
        logging.warning("%s: %s", out.name, warning)
    notes = [*model.warnings, *slopes]
    if settings.reduced:
        fit = likelihood_ratio(frame, settings.formula, settings.reduced)
        fit |= {
            "reduced": settings.reduced,
            "apa": apa.chi_squared(fit["chi2"], fit["df"], fit["p"]),
        }
        del fit["loglik_reduced"]
        notes += _doubts(frame, settings.reduced, model.coefficients)
    else:
        fit = {"n": model.n, "aic": model.aic, "loglik": model.loglik}
    terms = model.coefficients
    wording = [
        f"b = {apa.number(row.estimate)}, SE = {apa.number(row.se)}, "
        + apa.t_test(row.t, row.df, row.p)
        + f" ({'negative' if row.estimate < 0 else 'positive'})"
        for row in terms.itertuples()
    ]
    reason = "singular fit" if model.singular else None
    out.add("", terms, apa=wording, warnings="; ".join(slopes) or None, reason=reason)
    fit |= {"warnings": "; ".join(notes) or None, **out.noted}
    out.add("_fit", formula=settings.formula, singular=model.singular, **fit)
    out.add("_variances", model.variance_components)
    out.add(
        "_residuals",
        row=np.arange(model.n) + 1,
        fitted=np.asarray(model.fitted),
        residual=np.asarray(model.residuals),
    )
