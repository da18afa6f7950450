"""Repeated-measures and mixed analyses of variance."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import Field, model_validator

from erpbci.errors import NotComputable
from erpbci.kinds.statistics._groups import D_INTERVAL, Grouped
from erpbci.kinds.statistics.base import open_table
from erpbci.settings.base import Texts
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.tables.collecting import Results
    from erpbci.tables.selecting import Selected
    from erpbci.tables.storage import Tables

MOST_LEVELS = 40


class Anova(Grouped):
    """Repeated-measures or, with `between`, mixed ANOVA, by pingouin: with Greenhouse and
    Geisser's correction, effect sizes and post-hoc tests."""

    kind: Literal["anova"]
    within: Texts = Field(default=["condition"], min_length=1)
    """The keys whose levels every participant has: one or two, and with `between` one."""

    layouts: ClassVar = {
        **open_table(
            "Analyses of variance.",
            "term n f df1 df2 epsilon p p_uncorrected partial_eta_squared ci_low ci_high "
            "generalised_eta_squared mauchly_w mauchly_p warnings left_out apa",
        ),
        "_pairs": Layout(
            "Post-hoc t tests: paired within participants, and Welch's between groups.",
            "term at a b",
            "n mean_a mean_b estimate ci_low ci_high t df p p_adjusted cohen_d cohen_d_low "
            "cohen_d_high left_out apa",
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
        "at": "The level of the other factor; all, for the mean over its levels.",
        "mean_a": "Mean of level a.",
        "mean_b": "Mean of level b.",
        "p_adjusted": "p with Holm's correction over the term's pairs.",
        "cohen_d": "Cohen's d: of the paired differences, or between groups with the pooled SD.",
        "lacking": "Who has values in other cells, but none in this one.",
    }

    @property
    def factors(self) -> list[str]:
        return [*filter(None, [self.between]), *self.within]

    @property
    def compare(self) -> str:
        """What a claim about two levels asks for."""
        return ":".join(self.factors)

    @model_validator(mode="after")
    def _two_factors_at_most(self) -> Self:
        if len(self.factors) > 2:
            raise ValueError(
                "it takes two factors at most. Remove one by `difference`, or use a `mixed_model`"
            )
        if len({*self.factors, "subject", "trial", "value"}) < len(self.factors) + 3:
            raise ValueError("the factors must differ, and none can be subject, trial or value")
        return self

    def terms(self) -> list[str]:
        return self.factors

    def columns_named(self) -> list[str | None]:
        return [*super().columns_named(), *self.within]

    def packages_used(self) -> list[str]:
        return ["pingouin"]

    def sentence(self, labels: Labels) -> str:
        groups = f" and {labels[self.between]} between them (type II)" if self.between else ""
        return (
            f"Analyses of variance had {listed(labels[key] for key in self.within)} "
            f"within participants{groups}, with Greenhouse and Geisser's correction throughout "
            "and partial η² with its 95 % interval; post-hoc t tests were two-sided, with Holm's "
            "correction within each term"
        )

    def run(self, tables: Tables, results: Results) -> None:
        from erpbci.kinds.statistics._cells import cells
        from erpbci.statistics.corrections import correct_table
        from erpbci.statistics.groups import select_groups

        by = [*self.by, *self.within]
        selected = select_groups(tables, self.model_copy(update={"by": by}))
        for keys, part in cells(selected, selected.other_keys(*self.factors), results):
            with results.at(**keys) as out:
                self._analyse(part, out)
        correct_table(results, self.correction)

    def _by_cell(self, part: Selected) -> pd.DataFrame:
        """Participants by the cells within, be they filled or not."""
        import pandas as pd

        from erpbci.tables.selecting import level_text
        from erpbci.tables.storage import MISSING

        levels = []
        for key in self.within:
            # A session without labels gives nobody a value, and is no level.
            found = part.levels(key, empty=key != "session")
            levels.append([level for level in found if key != "session" or level != MISSING])
            if not 2 <= len(levels[-1]) <= MOST_LEVELS:
                raise NotComputable(
                    f"not run: a factor takes 2 to {MOST_LEVELS} levels, and {key} has "
                    f"{len(levels[-1])}"
                )
        people = part.frame["subject"].unique()
        every = pd.MultiIndex.from_product([people, *levels])
        means = part.frame.groupby(["subject", *self.within])["value"].mean().reindex(every)
        names = [[level_text(level) for level in each] for each in levels]
        columns = pd.MultiIndex.from_product(names, names=self.within)
        return pd.DataFrame(means.to_numpy().reshape(len(people), -1), people, columns)

    def _analyse(self, part: Selected, out: Results) -> None:
        import pandas as pd

        from erpbci.kinds.statistics._comparisons import complete_cases, measures_in
        from erpbci.statistics.anova import anova, post_hoc, residuals
        from erpbci.statistics.groups import require_group_sizes
        from erpbci.statistics.samples import require_signal
        from erpbci.tables.selecting import level_text

        out.note(left_out=part.left_out([]))
        wide, groups, warnings = self._by_cell(part), None, []
        members = {"": wide.index}
        if self.between:
            members = {
                level_text(keys[self.between]): pd.Index(rows.frame["subject"].unique())
                for keys, rows in part.split([self.between], empty=True)
            }
        out.note(left_out=part.left_out(wide.dropna().index))
        for name, people in members.items():
            self._describe(wide.loc[people], name, out)
        if empty := [" and ".join(cell) for cell in wide if wide[cell].isna().all()]:
            raise NotComputable(f"nobody has a value for {empty[0]}. Leave it out by `where`")
        if partial := wide.index[wide.isna().any(axis=1)].tolist():
            warnings.append(f"Left out for lack of a cell: {', '.join(map(str, partial))}.")
        wide = complete_cases(wide, out, part)
        if self.between:
            members = {name: people[people.isin(wide.index)] for name, people in members.items()}
            sizes = {name: len(people) for name, people in members.items()}
            if len(sizes) < 2:
                raise NotComputable(f"not run: there is only one group of {self.between}")
            require_group_sizes(sizes)
            own = {person: name for name, people in members.items() for person in people}
            groups = pd.Series(own, name=self.between)
            wide = wide.loc[groups.index]
            if len(set(sizes.values())) > 1:
                warnings.append(
                    f"The groups differ in size ({', '.join(f'{g} {n}' for g, n in sizes.items())})"
                    ": the effect within participants weights them by size, unlike SPSS's type "
                    "III, and F is unsafe if their variances differ."
                )
        require_signal(wide.to_numpy(), measures_in(part))
        for term, row in anova(wide, groups).items():
            with out.at(term=":".join(term)) as line:
                line.note(**out.noted, n=len(wide), warnings=" ".join(warnings) or None)
                if "reason" in row:
                    raise NotComputable(row["reason"])
                require_signal(residuals(wide, groups, term), measures_in(part))
                line.add(**row)
                for pair in post_hoc(wide, groups, term):
                    with line.at(**{key: pair.pop(key) for key in ("at", "a", "b")}) as posthoc:
                        posthoc.add("_pairs", **pair, **out.noted)

    def _describe(self, wide: pd.DataFrame, group: str, out: Results) -> None:
        """Means are of those who enter the analysis."""
        complete = wide.dropna()
        for cell in wide:
            levels = (group, *cell) if self.between else cell
            with out.at(**dict(zip(self.factors, levels, strict=True))) as line:
                line.add(
                    "_cells",
                    n=len(complete),
                    mean=complete[cell].mean(),
                    sd=complete[cell].std(),
                    lacking=", ".join(map(str, wide.index[wide[cell].isna()])) or None,
                    **out.noted,
                )
