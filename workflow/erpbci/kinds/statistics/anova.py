"""The statistic `anova`: repeated-measures and mixed analyses of variance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._groups import D_INTERVAL, Grouped
from erpbci.kinds.statistics.base import open_table
from erpbci.problems import Problem
from erpbci.settings.base import Texts
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.tables.collecting import Results
    from erpbci.tables.selected import Selected
    from erpbci.tables.storage import Tables

MAX_LEVELS = 40
MAX_FACTORS = 3


class Anova(Grouped):
    """Runs a repeated-measures ANOVA or, with `between`, a mixed ANOVA. It reports the
    Greenhouse–Geisser correction, effect sizes and post-hoc tests.
    """

    kind: Literal["anova"]
    within: Texts = Field(default=["condition"], min_length=1)
    """These are the within-participant factors. Give up to three keys, or up to two with
    `between`. The key `measure` compares the columns under `value`."""
    sums_of_squares: Literal[2, 3] = 2
    """This is the type of the sums of squares, which matters only if groups differ in size. In an
    effect within participants, type 2 gives each participant the same weight. Type 3 gives each
    group the same weight, as SPSS does."""

    layouts: ClassVar = {
        **open_table(
            "Analyses of variance.",
            "term n f df1 df2 epsilon p p_uncorrected partial_eta_squared ci_low ci_high "
            "generalised_eta_squared mauchly_w mauchly_p warnings left_out apa",
        ),
        "_pairs": Layout(
            "Post-hoc t tests: paired within participants, and Welch's between groups.",
            "term factor at a b",
            "n mean_a mean_b estimate ci_low ci_high t df p p_adjusted n_pairs cohen_d "
            "cohen_d_low cohen_d_high left_out apa",
            open_ended=True,
        ),
        "_cells": Layout(
            "The cells of each analysis of variance.",
            values="n mean sd lacking left_out",
            open_ended=True,
        ),
    }
    glossary: ClassVar = {
        **D_INTERVAL,
        "f": "F statistic.",
        "df1": "Degrees of freedom of the effect, before correction.",
        "df2": "Degrees of freedom of its error, before correction.",
        "epsilon": "Greenhouse and Geisser's ε, by which p's degrees of freedom are multiplied.",
        "p_uncorrected": "p if sphericity is assumed.",
        "partial_eta_squared": "Partial η², to which the interval belongs.",
        "generalised_eta_squared": "Generalised η².",
        "mauchly_w": "Mauchly's W; n/a with two levels, or with too few participants.",
        "mauchly_p": "p of Mauchly's test of sphericity.",
        "factor": "The factor whose levels a and b are compared.",
        "at": "The levels of the term's other factors. It is `all` for a main effect.",
        "mean_a": "Mean of level a.",
        "mean_b": "Mean of level b.",
        "p_adjusted": "p with Holm's correction over the term's pairs.",
        "cohen_d": "Cohen's d: of the paired differences, or between groups with the pooled SD.",
        "lacking": "Participants who have values in other cells, but none in this one.",
    }

    @property
    def factors(self) -> list[str]:
        """The names of all factors, with the between-participant factor first."""
        return [self.between, *self.within] if self.between else list(self.within)

    @property
    def compare(self) -> str:
        """The factors' names joined by colons, which tells a claim that levels are compared."""
        return ":".join(self.factors)

    @model_validator(mode="after")
    def _few_distinct_factors(self) -> Self:
        if len(self.factors) > MAX_FACTORS:
            raise ValueError(
                f"it takes {MAX_FACTORS} factors at most. Remove one by `difference`, or use a "
                "`mixed_model`"
            )
        names = set(self.factors)
        if len(names) < len(self.factors) or names & {"subject", "trial", "value"}:
            raise ValueError("the factors must differ, and none can be subject, trial or value")
        return self

    def terms(self) -> list[str]:
        return self.factors

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.within]

    def sentence(self, labels: Labels) -> str:
        groups = ""
        if self.between:
            numeral = "II" if self.sums_of_squares == 2 else "III"
            groups = f" and {labels[self.between]} between them (type {numeral} sums of squares)"
        return (
            f"Analyses of variance had {listed(labels[key] for key in self.within)} "
            f"within participants{groups}, with Greenhouse and Geisser's correction throughout "
            "and partial η² with its 95 % interval; post-hoc t tests were two-sided, with Holm's "
            "correction within each term"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.kinds.statistics._comparisons import correct_table, select_groups

        by = [*self.by, *self.within]
        selected = select_groups(tables, self.model_copy(update={"by": by}))
        for keys, part in cells(selected, selected.other_keys(*self.factors), results):
            with results.at(**keys) as out:
                self._analyse(part, out)
        correct_table(results, self.correction)

    def _analyse(self, part: Selected, out: Results) -> None:
        """Describe the cells of one design, and run its ANOVA on the complete participants."""
        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in

        out.note(left_out=part.left_out([]))  # everyone, in case the design cannot be built
        wide = self._cell_means(part)
        members = self._group_members(part) if self.between else {"": wide.index}
        out.note(left_out=part.left_out(wide.dropna().index))
        for group, subjects in members.items():
            self._describe_cells(wide.loc[subjects], group, out)
        for cell in wide:
            if wide[cell].isna().all():
                name = " and ".join(cell)
                raise NotComputable(f"nobody has a value for {name}. Leave it out by `where`")

        problems = _incomplete_participants(wide)
        wide = complete_cases(wide, out, part)
        groups = None
        if self.between:
            groups = self._group_of_each(members, wide.index)
            wide = wide.loc[groups.index]
            problems += _unequal_groups(groups, self.sums_of_squares, out.name)
        _add_terms(wide, groups, self.sums_of_squares, measures_in(part), problems, out)

    def _cell_means(self, part: Selected) -> pd.DataFrame:
        """Return the means as (participants, within-participant cells). An empty cell is NaN."""
        import pandas as pd

        from erpbci.tables.levels import level_text

        levels = [_factor_levels(part, key) for key in self.within]
        subjects = part.frame["subject"].unique()
        full_design = pd.MultiIndex.from_product([subjects, *levels])
        means = part.frame.groupby(["subject", *self.within])["value"].mean().reindex(full_design)
        names = [list(map(level_text, factor_levels)) for factor_levels in levels]
        columns = pd.MultiIndex.from_product(names, names=self.within)
        return pd.DataFrame(means.to_numpy().reshape(len(subjects), -1), subjects, columns)

    def _group_members(self, part: Selected) -> dict[str, pd.Index]:
        """Return the participants of each group, by the group's name."""
        import pandas as pd

        from erpbci.tables.levels import level_text

        assert self.between
        return {
            level_text(keys[self.between]): pd.Index(rows.frame["subject"].unique())
            for keys, rows in part.split([self.between], empty=True)
        }

    def _group_of_each(self, members: dict[str, pd.Index], complete: pd.Index) -> pd.Series:
        """Return the group of each complete participant, if the groups allow a test."""
        import pandas as pd

        from erpbci.kinds.statistics._comparisons import require_group_sizes

        if len(members) < 2:
            raise NotComputable(f"not run: there is only one group of {self.between}")
        kept = {group: subjects[subjects.isin(complete)] for group, subjects in members.items()}
        require_group_sizes({group: len(subjects) for group, subjects in kept.items()})
        group_of = {subject: group for group, subjects in kept.items() for subject in subjects}
        return pd.Series(group_of, name=self.between)

    def _describe_cells(self, wide: pd.DataFrame, group: str, out: Results) -> None:
        """Add the mean and SD of one group's cells, over the participants who have every cell."""
        complete = wide.dropna()
        for cell in wide:
            levels = (group, *cell) if self.between else cell
            with out.at(**dict(zip(self.factors, levels, strict=True))) as cell_out:
                cell_out.add(
                    "_cells",
                    n=len(complete),
                    mean=complete[cell].mean(),
                    sd=complete[cell].std(),
                    lacking=", ".join(map(str, wide.index[wide[cell].isna()])) or None,
                    **out.noted,
                )


def _factor_levels(part: Selected, key: str) -> list[Any]:
    """Return the levels of a within-participant factor, including those without any value."""
    from erpbci.tables.storage import MISSING

    if key == "session":  # a session without target labels gives nobody a value, and is no level
        levels = [level for level in part.levels(key) if level != MISSING]
    else:
        levels = part.levels(key, empty=True)
    if not 2 <= len(levels) <= MAX_LEVELS:
        raise NotComputable(
            f"not run: a factor takes 2 to {MAX_LEVELS} levels, and {key} has {len(levels)}"
        )
    return levels


def _add_terms(
    wide: pd.DataFrame,
    groups: pd.Series | None,
    sums_of_squares: int,
    measures: list[str],
    problems: list[Problem],
    out: Results,
) -> None:
    """Add a row for each term of the ANOVA, and add the term's post-hoc tests."""
    from erpbci.statistics.anova import anova, post_hoc, residuals
    from erpbci.statistics.samples import require_signal

    require_signal(wide.to_numpy(), measures)
    for term, row in anova(wide, groups, sums_of_squares).items():
        with out.at(term=":".join(term)) as term_out:
            term_out.note(**out.noted, n=len(wide), warnings=problems)
            if "reason" in row:
                raise NotComputable(row["reason"])
            require_signal(residuals(wide, groups, term), measures)
            term_out.add(**row)
            for pair in post_hoc(wide, groups, term):
                keys = {key: pair.pop(key) for key in ("factor", "at", "a", "b")}
                with term_out.at(f"{out.name}_pairs", **keys) as pair_out:
                    reason = pair.pop("reason", None)
                    pair_out.note(**pair, **out.noted)
                    if reason:
                        raise NotComputable(reason)
                    pair_out.add()


def _incomplete_participants(wide: pd.DataFrame) -> list[Problem]:
    """Return a problem that names the participants who lack a cell, if there are any."""
    subjects = ", ".join(map(str, wide.index[wide.isna().any(axis=1)]))
    if not subjects:
        return []
    message = f"These participants lack a cell of the design, and were left out: {subjects}."
    return [Problem("anova_incomplete_participants", message, "A `mixed_model` can keep them.")]


def _unequal_groups(groups: pd.Series, sums_of_squares: int, name: str) -> list[Problem]:
    """Return a problem if the groups differ in size. `name` is the statistic's name."""
    sizes = groups.value_counts(sort=False)
    if sizes.nunique() == 1:
        return []
    listing = ", ".join(f"{group} {size}" for group, size in sizes.items())
    message = (
        f"The groups differ in size ({listing}), so F is unreliable if their variances differ."
    )
    remedy = ""
    if sums_of_squares == 2:
        message += " Effects within participants weight the groups by size, unlike those of SPSS."
        remedy = "For SPSS's results, set `sums_of_squares: 3`."
    return [Problem("anova_unequal_groups", message, remedy, setting=f"statistics.{name}.between")]
