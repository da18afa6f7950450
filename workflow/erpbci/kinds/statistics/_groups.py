"""The bases of statistics that can correct their p values, or compare groups of participants."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import model_validator

from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.base import InvalidSetting
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Input, Values

SIZES = {"n_a": "Participants in group a.", "n_b": "Participants in group b."}
D_INTERVAL = {
    "cohen_d_low": "Lower end of the 95 % interval of Cohen's d.",
    "cohen_d_high": "Upper end of that interval.",
}
WELCH = Layout(
    "Welch's t tests between groups of participants.",
    values="n n_a n_b mean_a mean_b estimate ci_low ci_high t df p cohen_d cohen_d_low "
    "cohen_d_high left_out apa",
    open_ended=True,
    glossary={
        **SIZES,
        **D_INTERVAL,
        "mean_a": "Mean of group a.",
        "mean_b": "Mean of group b.",
        "t": "Welch's t.",
        "df": "Welch's degrees of freedom.",
        "cohen_d": "Cohen's d, with the pooled SD.",
    },
)
CORRECTIONS = {"holm": "Holm's method", "fdr": "Benjamini and Hochberg's false discovery rate"}


class Corrected(Statistic):
    """A statistic whose p values can be corrected for the number of tests."""

    correction: Literal["holm", "fdr"] | None = None
    """This adds the column `p_adjusted`, corrected over all rows of the table. `holm` is Holm's
    method, and `fdr` is Benjamini and Hochberg's false discovery rate. Claims and figures then
    use the adjusted p."""

    def correction_method(self) -> str | None:
        return CORRECTIONS[self.correction] if self.correction else None

    def other_layout(self) -> Layout | None:
        """Return the main table's layout if the settings make this another test, or else None.

        Such a layout brings its own glossary.
        """
        return None

    def tables(self, name: str) -> dict[str, Layout]:
        tables = super().tables(name)
        layout = self.other_layout() or tables[name]
        if self.correction:
            meaning = f"p corrected over the table's rows, by {CORRECTIONS[self.correction]}."
            layout = replace(
                layout,
                values=layout.values.replace(" p ", " p p_adjusted "),
                glossary={**layout.glossary, "p_adjusted": meaning},
            )
        return tables | {name: layout}


class Grouped(Values, Corrected):
    """A test that can compare groups of participants."""

    between: str | None = None
    """The groups in this column of participants.tsv are compared."""

    @model_validator(mode="after")
    def _one_comparison(self) -> Self:
        for key in self.model_fields_set & {"compare", "null_value"}:
            if self.between and getattr(self, key):
                raise InvalidSetting(
                    f"give `between` or `{key}`",
                    "To compare the groups' differences between two levels, use `difference`, or "
                    "the kind `anova`.",
                    "between",
                )
        return self

    def inputs(self) -> list[Input]:
        if not self.between:
            return super().inputs()
        own = [
            Input(tables, [name for name in columns if name != self.between])
            for tables, columns in super().inputs()
        ]
        return [*own, Input(["participants"], [self.between])]

    def dispensable_tables(self) -> list[str]:
        return ["participants"] if self.between else []
