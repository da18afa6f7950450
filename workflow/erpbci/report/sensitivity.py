"""What the report and the Methods say about variants, and about a reviewer's changes."""

import base64
import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from erpbci.report.claims import review, variants
from erpbci.report.claims.entries import ClaimEntry
from erpbci.report.intervals import Estimate
from erpbci.report.labels import row_label
from erpbci.settings.wording import listed
from erpbci.statistics import apa
from erpbci.studies.study import Study
from erpbci.tables.glossary import split_unit
from erpbci.tables.storage import Tables


@dataclass
class SpecificationCurve:
    """One claim or effect over the variants."""

    title: str
    sentence: str
    is_firm: bool
    """Whether every variant gives the verdict of the study as written."""
    image: str | None
    """The specification curve, as a PNG file in base64."""


def curves(tables: Tables) -> dict[str, SpecificationCurve]:
    """Return what the report shows of each claim's variants, by the claim's name."""
    if variants.TABLE not in tables.names:
        return {}
    folder = tables.folder.with_name("figures") / "variants"
    index = json.loads((folder / "figures.json").read_bytes())
    found = {}
    for name, firm in variants.firmness(tables[variants.TABLE]).items():
        estimates = firm.rows["estimate"].dropna()
        if estimates.empty:
            continue
        low, high = apa.numbers(estimates.min(), estimates.max())
        image = None
        if stem := index[name].get("file"):
            image = base64.b64encode((folder / f"{stem}.png").read_bytes()).decode()
        sentence = firm.sentence()
        if low != high:
            sentence += f" The estimate runs from {low} to {high}."
        found[name] = SpecificationCurve(index[name]["title"], sentence, not firm.turns_on, image)
    return found


def describe_variants(study: Study, tables: Tables) -> list[str]:
    """Return the Methods' sentences on the variants, if the study has any."""
    if variants.TABLE not in tables.names or tables[variants.TABLE].frame.empty:
        return []
    firm = next(iter(variants.firmness(tables[variants.TABLE]).values()))
    choices = []
    for setting, words in variants.setting_words(firm.settings).items():
        values = [variants.value_words(setting, value) for value in firm.rows[setting].unique()]
        has_parts = any(", " in value or " and " in value for value in values)
        choices.append(
            f"the {words} ({'; or '.join(values) if has_parts else listed(values, 'or')})"
        )
    what = "claims" if study.claims else "effects"
    return [
        f"As a check of sensitivity, the {what} were tested again in all {len(firm.rows)} "
        f"combinations of {listed(choices)}.",
        "The analysis described above remained the result.",
    ]


def review_rows(study: Study, tables: Tables, claims: list[ClaimEntry]) -> list[dict[str, Any]]:
    """Return each claim's title, with the authors' result and that after a reviewer's changes."""
    if review.TABLE not in tables.names:
        return []
    claim_units = {entry.name: entry.unit for entry in claims}
    reasons = {entry.name: entry.reason for entry in claims}
    effect_units = {effect.name: split_unit(effect.column)[1] for effect in study.effects()}
    rows = []
    for row in tables[review.TABLE].frame.to_dict("records"):
        title = row["claim"]
        if row["claim"] in study.claims:
            title = study.claims[row["claim"]].text
        elif not study.claims and isinstance(row["row"], str):
            levels = dict(pair.split("=", 1) for pair in row["row"].split("; "))
            title = f"{row['estimate_of']}: {row_label(levels, study.labels)}"
        unit = claim_units.get(row["claim"]) or effect_units.get(row["estimate_of"]) or ""
        # The reviewer may have made the claim about another quantity.
        authors_unit = unit if row["authors_estimate_of"] == row["estimate_of"] else ""
        sides = [_side(row, "authors_", authors_unit), _side(row, "", unit)]
        rows.append({"title": title, "sides": sides, "reason": reasons.get(row["claim"], "")})
    return rows


def _side(row: dict[Any, Any], prefix: str, unit: str) -> dict[str, str]:
    """Return the verdict and the numbers of the authors or of the reviewer, as text."""
    verdict, estimate, low, high, p, n = (row[prefix + column] for column in review.COMPARED)
    parts = []
    if pd.notna(estimate):
        shown = Estimate(estimate, low, high, unit)
        parts += [shown.value_text(), shown.interval_text()]
    if pd.notna(p):
        parts.append(apa.p_value(p))
    if pd.notna(n):
        parts.append(f"n = {n:g}")
    return {
        "verdict": verdict if isinstance(verdict, str) else "not made",
        "numbers": ", ".join(filter(None, parts)),
    }
