"""Linear mixed models, fitted by mixedlm, that give the same results as R's lme4 and lmerTest."""

import warnings
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from erpbci.errors import InputError, NotComputable
from erpbci.parsing.formulas import Formula, RandomEffect, parse_formula
from erpbci.problems import Problem
from erpbci.statistics.model_matrices import (
    complete_rows,
    evaluate,
    group_codes,
    independent_columns,
    model_matrix,
    term_name,
)

MAX_SLOPE_SCALE = 10
"""A random slope gets a warning if the RMS of its predictor is this many times above or below 1."""

SINGULAR_FIT = Problem(
    "singular_fit", "The fit is singular: a random effect has no variance, or a correlation of ±1."
)
NOT_CONVERGED = Problem(
    "model_not_converged",
    "The optimiser did not converge, so the estimates may be wrong.",
    remedy="Simplify the random effects.",
    severity="serious",
)


@dataclass(frozen=True)
class MixedModel:
    """A fitted linear mixed model, as `mixed_model` returns it."""

    coefficients: pd.DataFrame
    """One row per fixed effect, with the columns term, estimate, se, df (Satterthwaite's), t, p,
    and the 95 % interval ci_low to ci_high."""
    variance_components: pd.DataFrame
    """One row per variance, with the columns group, term, variance and sd. The row of a covariance
    also has other_term, and has correlation in place of sd."""
    loglik: float
    """`loglik`, `aic` and `bic` come from an ML fit even if the coefficients come from REML,
    because only ML fits can compare models that have different fixed effects."""
    aic: float
    bic: float
    reml_criterion: float | None
    n: int
    n_dropped: int
    """The number of rows that were left out because they have a missing value."""
    n_parameters: int
    singular: bool
    """Whether a variance is 0 or a correlation ±1."""
    warnings: list[str]
    """The text of each of `problems`."""
    fitted: pd.Series
    """The fitted values, including the random effects. They have the index of the table."""
    residuals: pd.Series
    """The observed minus the fitted values. They have the index of the table."""
    problems: list[Problem] = field(default_factory=list)
    """What the user should know about the fit, such as terms that were dropped."""


def mixed_model(table: pd.DataFrame, formula: str, reml: bool = True) -> MixedModel:
    """Fit a formula such as `amplitude ~ complexity + (1 | subject) + (1 | stimulus)`.

    Text, boolean and categorical columns are factors. Constant or collinear terms are dropped, and
    the result's `warnings` name them. With `reml=False`, the fit is by maximum likelihood (ML).
    """
    parsed = parse_formula(formula)
    rows = complete_rows(table, parsed)
    model = _Model(rows, parsed)
    fit = model.fit(reml)
    ml_fit = model.fit(reml=False) if reml else fit
    loglik, singular = model.loglik(ml_fit), bool(fit.isSingular())

    problems = list(model.problems)
    n_dropped = len(table) - len(rows)
    if n_dropped:
        message = f"{n_dropped} of {len(table)} rows have a missing value and were left out."
        problems.append(Problem("model_rows_left_out", message))
    if singular:
        problems.append(SINGULAR_FIT)
    if not (fit.converged and ml_fit.converged):
        problems.append(NOT_CONVERGED)
    fitted = pd.Series(fit.fitted() * model.response_scale, rows.index, name="fitted")
    return MixedModel(
        coefficients=model.coefficients(fit),
        variance_components=model.variance_components(fit),
        loglik=loglik,
        aic=2 * model.n_parameters - 2 * loglik,
        bic=float(np.log(len(rows)) * model.n_parameters - 2 * loglik),
        reml_criterion=-2 * model.loglik(fit) if reml else None,
        n=len(rows),
        n_dropped=n_dropped,
        n_parameters=model.n_parameters,
        singular=singular,
        warnings=[str(problem) for problem in problems],
        problems=problems,
        fitted=fitted,
        residuals=(model.response - fitted).rename("residual"),
    )


def likelihood_ratio(table: pd.DataFrame, formula: str, reduced_formula: str) -> dict[str, Any]:
    """Test a model against a simpler model that is nested in it.

    Both are fitted by maximum likelihood, on the rows that are complete for both. The result holds
    `chi2`, `df`, `p`, `n`, and the AIC and the log-likelihood of each model.
    """
    parsed = parse_formula(formula), parse_formula(reduced_formula)
    rows = complete_rows(table, *parsed)
    full, reduced = _Model(rows, parsed[0]), _Model(rows, parsed[1])
    if parsed[0].response != parsed[1].response or not full.contains(reduced):
        raise InputError(
            f"`{reduced_formula}` is not a special case of `{formula}`, so no likelihood ratio "
            "can compare them.",
            remedy="Write the reduced formula by leaving terms out of the full one.",
            code="models_not_nested",
        )
    df = full.n_parameters - reduced.n_parameters
    if df < 1:
        raise NotComputable("in these data, the full model has no more parameters than the reduced")
    fits = full.fit(reml=False), reduced.fit(reml=False)
    if not all(fit.converged for fit in fits):
        raise NotComputable("the optimiser did not converge")
    loglik, loglik_reduced = full.loglik(fits[0]), reduced.loglik(fits[1])
    chi2 = max(0.0, 2 * (loglik - loglik_reduced))
    return {
        "chi2": chi2,
        "df": df,
        "p": float(stats.chi2.sf(chi2, df)),
        "aic": 2 * full.n_parameters - 2 * loglik,
        "aic_reduced": 2 * reduced.n_parameters - 2 * loglik_reduced,
        "loglik": loglik,
        "loglik_reduced": loglik_reduced,
        "n": len(rows),
    }


@dataclass(frozen=True)
class _RandomMatrix:
    """One random effect: the group of each row, and the model matrix of the effect's terms."""

    name: str
    codes: np.ndarray
    matrix: pd.DataFrame


class _Model:
    """The matrices of one formula, ready to be fitted.

    mixedlm gets every column scaled to a root mean square (RMS) of 1, so that units cannot affect
    the fit. It also gets only numeric columns, because its own parser loses a column of `a + a:b`.
    """

    def __init__(self, rows: pd.DataFrame, formula: Formula) -> None:
        response = evaluate(rows, formula.response)
        if response.dtype == "category":
            raise InputError(
                f"The response `{formula.response}` must be a column of numbers.",
                remedy="Put a numeric column on the left of `~`.",
                code="formula_needs_numbers",
            )
        self.response = response.to_numpy()
        self.fixed, dropped = model_matrix(rows, formula.fixed)
        self.problems = [_dropped_term(f"The term {name}") for name in dropped]
        self.random = [self._random_matrix(rows, effect) for effect in formula.random]
        self.random = [effect for effect in self.random if not effect.matrix.empty]
        if self.fixed.empty or not self.random:
            raise NotComputable("no fixed effect, or no random effect, is left to estimate")
        sizes = np.array([effect.matrix.shape[1] for effect in self.random])
        n_covariances = int(sizes @ (sizes + 1)) // 2
        self.n_parameters = self.fixed.shape[1] + n_covariances + 1  # 1 is the residual variance
        if len(rows) <= self.n_parameters:
            raise NotComputable(f"too few rows: {len(rows)} for {self.n_parameters} parameters")
        if _spans(self.fixed, self.response):
            raise NotComputable("the response is constant, or follows exactly from the fixed terms")
        self.response_scale = float(self.response.std() or 1)

    def _random_matrix(self, rows: pd.DataFrame, effect: RandomEffect) -> _RandomMatrix:
        """Build the matrix of a random effect, and record any problems with its slopes."""
        name, codes = term_name(effect.group), group_codes(rows, effect.group)
        matrix, dropped = model_matrix(rows, effect.terms)
        levels = codes.max() + 1
        if levels < 2:
            raise NotComputable(f"the grouping factor {name} has only one level")
        if levels * matrix.shape[1] >= len(rows):
            raise NotComputable(f"too few rows for each {name} to tell its effects from the noise")
        self.problems += [_dropped_term(f"The slope {slope} by {name}") for slope in dropped]
        for slope, size in zip(matrix, _rms(matrix), strict=True):
            if not 1 / MAX_SLOPE_SCALE <= size <= MAX_SLOPE_SCALE:
                message = f"The slope {slope} by {name} is far from unit scale."
                remedy = "Put its predictor inside `scale()` in the formula."
                self.problems.append(Problem("unscaled_slope", message, remedy))
        return _RandomMatrix(name, codes, matrix)

    def contains(self, other: "_Model") -> bool:
        """Return whether this model includes all fixed and random effects of the other model."""

        def includes(wanted: _RandomMatrix) -> bool:
            matrices = [
                effect.matrix
                for effect in self.random
                if np.array_equal(effect.codes, wanted.codes)
            ]
            return bool(matrices) and _spans(np.hstack(matrices), wanted.matrix)

        return _spans(self.fixed, other.fixed) and all(map(includes, other.random))

    def fit(self, reml: bool) -> Any:
        """Fit the model and return mixedlm's result, which is in the scaled units."""
        from mixedlm import lmer, lmerControl

        data = {"y": self.response / self.response_scale}

        def add_columns(prefix: str, matrix: pd.DataFrame) -> str:
            """Add the scaled columns to `data`, and return them as terms of a formula."""
            names = [f"{prefix}{index}" for index in range(matrix.shape[1])]
            data.update(zip(names, (matrix.to_numpy() / _rms(matrix)).T, strict=True))
            return " + ".join(["0", *names])

        formula = f"y ~ {add_columns('x', self.fixed)}"
        for index, effect in enumerate(self.random):
            data[f"g{index}"] = effect.codes
            formula += f" + ({add_columns(f'z{index}_', effect.matrix)} | g{index})"
        control = lmerControl(ftol=1e-13, gtol=1e-8, check_rankX="ignore")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # we read the same facts from the result
            try:
                fit = lmer(formula, pd.DataFrame(data), REML=reml, control=control)
            except (RuntimeError, np.linalg.LinAlgError) as error:
                raise NotComputable(f"the model could not be fitted: {error}") from error
        if not (np.isfinite(fit.deviance) and fit.sigma > 1e-4 * self._least_squares_sd()):
            raise NotComputable("the random effects leave no residual variance")
        return fit

    def _least_squares_sd(self) -> float:
        """Return the residual SD of the fixed effects alone, in the scaled units."""
        solution = np.linalg.lstsq(self.fixed / _rms(self.fixed), self.response)[0]
        residuals = self.response - self.fixed.to_numpy() @ (solution / _rms(self.fixed))
        return float(residuals.std() / self.response_scale)

    def loglik(self, fit: Any) -> float:
        """Return the log-likelihood in the table's own units. For REML it is the restricted one."""
        n, p = self.fixed.shape
        if fit.REML:
            scaling = (n - p) * np.log(self.response_scale) + np.log(_rms(self.fixed)).sum()
        else:
            scaling = n * np.log(self.response_scale)
        return float(-fit.deviance / 2 - scaling)

    def coefficients(self, fit: Any) -> pd.DataFrame:
        """Return the fixed effects in the table's own units, with their t tests."""
        from mixedlm.inference.ddf import satterthwaite_df

        units = self.response_scale / _rms(self.fixed)
        estimate, se = fit.beta * units, np.sqrt(np.diag(fit.vcov())) * units
        df = satterthwaite_df(fit).df
        margin = stats.t.isf(0.025, df) * se
        return pd.DataFrame(
            {
                "term": self.fixed.columns,
                "estimate": estimate,
                "se": se,
                "df": df,
                "t": estimate / se,
                "p": 2 * stats.t.sf(np.abs(estimate / se), df),
                "ci_low": estimate - margin,
                "ci_high": estimate + margin,
            }
        )

    def variance_components(self, fit: Any) -> pd.DataFrame:
        """Return each random effect's variances and covariances, and then the residual variance."""
        rows: list[tuple[Any, ...]] = []
        for index, effect in enumerate(self.random):
            units = self.response_scale / _rms(effect.matrix)
            covariance = fit.VarCorr().get_cov(f"g{index}") * np.outer(units, units)
            terms, sds = effect.matrix.columns, np.sqrt(np.diag(covariance))
            for term, sd in zip(terms, sds, strict=True):
                rows.append((effect.name, term, None, sd**2, sd, np.nan))
            for i, j in combinations(range(len(terms)), 2):
                correlation = covariance[i, j] / (sds[i] * sds[j]) if sds[i] * sds[j] else np.nan
                rows.append(
                    (effect.name, terms[i], terms[j], covariance[i, j], np.nan, correlation)
                )
        sigma = fit.sigma * self.response_scale
        rows.append(("Residual", None, None, sigma**2, sigma, np.nan))
        columns = ["group", "term", "other_term", "variance", "sd", "correlation"]
        return pd.DataFrame(rows, columns=columns)


def _dropped_term(description: str) -> Problem:
    return Problem(
        "model_term_dropped", f"{description} is constant or collinear, and was dropped."
    )


def _rms(matrix: pd.DataFrame) -> np.ndarray:
    """Return the root mean square of each column."""
    return np.sqrt(np.mean(matrix.to_numpy() ** 2, axis=0))


def _spans(matrix: Any, columns: Any) -> bool:
    """Return whether all of `columns` are linear combinations of the columns of `matrix`."""
    kept = independent_columns(np.column_stack([matrix, columns]))
    return all(index < matrix.shape[1] for index in kept)
