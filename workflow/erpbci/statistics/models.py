"""Mixed models of a results table."""

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.formulas import formula_columns
from erpbci.settings.statistics import MixedModel
from erpbci.statistics import apa
from erpbci.statistics.mixed import likelihood_ratio, mixed_model
from erpbci.tables.collecting import Results
from erpbci.tables.selecting import select_rows
from erpbci.tables.storage import Tables


def run_mixed_model(tables: Tables, settings: MixedModel, results: Results) -> None:
    """One model for each combination of the keys that the formula does not name."""
    selected = select_rows(tables, settings)
    columns = formula_columns(settings.formula)
    if missing := [name for name in columns if name not in selected.frame]:
        raise NotComputable(f"not run: {settings.table[0]} has no column {missing[0]}")
    for keys, part in selected.split(selected.other_keys(*columns, *settings.pool)):
        with results.at(**keys) as out:
            _fit(part.frame, settings, out)


def _fit(frame: pd.DataFrame, settings: MixedModel, out: Results) -> None:
    model = mixed_model(frame, settings.formula)
    if settings.reduced:
        fit = likelihood_ratio(frame, settings.formula, settings.reduced)
        fit |= {
            "reduced": settings.reduced,
            "apa": apa.chi_squared(fit["chi2"], fit["df"], fit["p"]),
        }
        del fit["loglik_reduced"]
    else:
        fit = {"n": model.n, "aic": model.aic, "loglik": model.loglik}
    terms = model.coefficients
    wording = [
        f"b = {apa.number(row.estimate)}, SE = {apa.number(row.se)}, "
        + apa.t_test(row.t, row.df, row.p)
        for row in terms.itertuples()
    ]
    out.add("", terms, apa=wording, reason="singular fit" if model.singular else None)
    warnings = "; ".join(model.warnings) or None
    out.add("_fit", formula=settings.formula, singular=model.singular, warnings=warnings, **fit)
    out.add("_variances", model.variance_components)
    out.add(
        "_residuals",
        row=np.arange(model.n) + 1,
        fitted=np.asarray(model.fitted),
        residual=np.asarray(model.residuals),
    )
