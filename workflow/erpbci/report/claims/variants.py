"""Builds the table `claims_variants`, and says how much each verdict depends on the settings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
import yaml

from erpbci.report.claims.effects import judge_effect
from erpbci.report.claims.judging import GLOSSARY, judge_claims
from erpbci.report.claims.verdicts import INCONCLUSIVE, NOT_TESTED, SUPPORTED
from erpbci.settings.claims import Claim
from erpbci.settings.effect import Effect
from erpbci.settings.wording import listed, span
from erpbci.studies.variants import AS_WRITTEN
from erpbci.tables.glossary import split_unit
from erpbci.tables.levels import level_text
from erpbci.tables.storage import Table, Tables

TABLE = "claims_variants"
RESULTS = [
    "as_written",
    "verdict",
    "estimate",
    "ci_low",
    "ci_high",
    "p",
    "n",
    "estimate_of",
    "row",
    "reason",
]
CAVEAT = (
    "This is a check of sensitivity. The study as written is the result, and no variant replaces "
    "it. The variants share their data, so they are not independent replications."
)
CAPTION = (
    "Each column is one variant, in the order of the estimates. The bars are 95 % intervals, and "
    "the marks beneath give the variant's values. The shaded column is the study as written."
)
SETTING_WORDS = {
    "highpass_hz": "high-pass",
    "lowpass_hz": "low-pass",
    "window_ms": "window",
    "baseline_ms": "baseline",
    "reference": "reference",
    "reject": "artefact rejection",
    "ocular": "ocular correction",
    "rois": "channels",
    "bin_ms": "bin width",
    "exclude": "exclusions",
}
ENTRY_WORDS = {"classifiers": "classifier", "statistics": "test", "measures": "measure"}
"""The words for an entry that is varied as a whole, such as `statistics.erp_tests`."""


class VariantTables(NamedTuple):
    """One variant's values, its claims, and the tables that they are judged by."""

    values: Mapping[str, Any]
    claims: dict[str, Claim]
    tables: Tables


def variants_table(variants: list[VariantTables], effects: list[Effect], origin: str) -> Table:
    """Return each claim's verdict in each variant. The first variant is the study as written."""
    judged = [verdicts_of(variant, effects, origin).set_index("claim") for variant in variants]
    frames: list[pd.DataFrame] = []
    for variant, frame in zip(variants, judged, strict=True):
        # A variant in which an effect cannot be measured counts as one that does not agree.
        frame = frame.reindex(judged[0].index).reset_index()
        verdicts = frame["verdict"].fillna(NOT_TESTED)
        frames.append(frame.assign(**variant.values, as_written=not frames, verdict=verdicts))
    joined = pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)
    values = variants[0].values
    keys = ["claim", *values]
    for setting in values:
        if not pd.api.types.is_numeric_dtype(joined[setting]):
            joined[setting] = joined[setting].map(level_text)
    glossary = {setting: f"The value of `{setting}` in this variant." for setting in values}
    glossary["as_written"] = "Whether this variant is the study as written, which is the result."
    return Table(
        joined[[*keys, *RESULTS]],
        keys,
        f"The verdict on each claim in each variant. {CAVEAT}",
        detail=True,
        glossary=GLOSSARY | glossary,
    )


def verdicts_of(variant: VariantTables, effects: list[Effect], origin: str) -> pd.DataFrame:
    """Return the verdicts on a variant's claims or, if it has none, on the effects."""
    tables = variant.tables
    if variant.claims:
        return judge_claims(variant.claims, tables, origin)["claims"].frame
    measured = [effect for effect in effects if effect.table in tables.names]
    rows = [row for effect in measured for row in judge_effect(effect, tables[effect.table])]
    return pd.DataFrame(rows).reindex(columns=["claim", *RESULTS])


@dataclass(frozen=True)
class Firmness:
    """How one claim's verdict changes over the variants."""

    rows: pd.DataFrame
    """Its rows of `claims_variants`, starting with the study as written."""
    settings: list[str]
    """The dotted names of the varied settings."""

    @property
    def verdict(self) -> str:
        return self.rows["verdict"].iloc[0]

    @property
    def n_agreeing(self) -> int:
        return int((self.rows["verdict"] == self.verdict).sum())

    @property
    def turns_on(self) -> list[str]:
        """The settings that can change the verdict by themselves, with the strongest first."""
        return self._changing(["verdict"])

    def _changing(self, columns: list[str]) -> list[str]:
        """Return the settings that change one of these columns while all others stay the same.

        The setting that does so most often comes first.
        """
        shares = {}
        for setting in self.settings:
            others = ["claim", *(other for other in self.settings if other != setting)]
            n_values = self.rows.groupby(others)[columns].nunique(dropna=False)
            shares[setting] = (n_values > 1).any(axis=1).mean()
        return sorted(filter(shares.get, shares), key=lambda setting: -shares[setting])

    def sentence(self) -> str:
        """Return a text such as `It holds in 44 of 48 variants; it turns on the high-pass.`

        The text also counts the variants with another verdict, except `inconclusive`. If some
        varied settings do not affect the claim's numbers, the count looks better than it is. The
        text then names the settings that do affect them.
        """
        state = "holds" if self.verdict == SUPPORTED else f"is {self.verdict}"
        text = f"It {state} in {self.n_agreeing} of {len(self.rows)} variants"
        counts = self.rows["verdict"].value_counts()
        others = counts.drop([self.verdict, INCONCLUSIVE], errors="ignore")
        if len(others):
            text += f", and is {listed(f'{verdict} in {n}' for verdict, n in others.items())}"
        words = {name: f"the {words}" for name, words in setting_words(self.settings).items()}
        if self.turns_on:
            text += f"; it turns on {listed(words[name] for name in self.turns_on)}"
        affecting = self._changing(["verdict", "estimate", "ci_low", "ci_high", "p"])
        if not affecting:
            return f"{text}. No varied setting affects its numbers."
        if len(affecting) < len(self.settings):
            named = listed(words[name] for name in self.settings if name in affecting)
            return f"{text}. Its numbers change only with {named}."
        return f"{text}."


def firmness(table: Table) -> dict[str, Firmness]:
    """Return how firm each claim in the table `claims_variants` is, by the claim's name."""
    groups = table.frame.groupby("claim", sort=False)
    return {str(claim): Firmness(rows, table.keys[1:]) for claim, rows in groups}


def setting_words(settings: Sequence[str]) -> dict[str, str]:
    """Return the shortest words that tell each dotted name from the others, such as `high-pass`."""
    choices = {setting: _wordings(setting) for setting in settings}
    counts = Counter(words for wordings in choices.values() for words in set(wordings))
    return {
        setting: next(words for words in wordings if counts[words] == 1)
        for setting, wordings in choices.items()
    }


def value_words(setting: str, shown: Any) -> str:
    """Return a value of the table `claims_variants` in words, such as `300 to 450 ms`."""
    text = level_text(shown)
    if text.startswith(("[", "{")):  # The table has lists and mappings as one line of YAML.
        with suppress(yaml.YAMLError):
            return _in_words(setting, yaml.load(text, yaml.BaseLoader))
    return _in_words(setting, text)


def _in_words(setting: str, value: Any) -> str:
    unit = split_unit(setting)[1]
    if isinstance(value, dict):
        return ", ".join(
            _in_words(key, item)
            if key in ("kind", "method")
            else f"{SETTING_WORDS.get(key) or split_unit(key)[0].replace('_', ' ')} "
            f"{_in_words(key, item)}"
            for key, item in value.items()
        )
    if isinstance(value, list):
        if unit and len(value) == 2:
            with suppress(TypeError, ValueError):
                return span((float(value[0]), float(value[1])), unit)
        return listed(_in_words(setting, item) for item in value) or "none"
    if unit and value not in ("none", AS_WRITTEN):
        return f"{value} {unit}"
    return value.replace("_", " ")


def _wordings(setting: str) -> list[str]:
    """Return names for a setting from short to long: `window`, `window of P300`, its dotted key."""
    keys = setting.split(".")
    wordings = [SETTING_WORDS[key] for key in keys if key in SETTING_WORDS][:1]
    if len(keys) == 2 and keys[0] in ENTRY_WORDS:
        wordings = [ENTRY_WORDS[keys[0]]]
    if wordings and len(keys) > 1:
        entry = keys[keys.index("components") + 1] if "components" in keys[:-1] else keys[1]
        wordings.append(f"{wordings[0]} of {entry}")
    return [*wordings, f"setting {setting}"]
