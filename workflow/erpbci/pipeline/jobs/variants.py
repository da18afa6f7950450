"""The job that judges the claims in every variant, and draws their specification curves."""

import re
from dataclasses import replace
from math import isfinite, nan
from pathlib import Path

from pydantic import validate_call

from erpbci.figures.names import Names
from erpbci.outputs import write_json
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.claims.curves import save_curve
from erpbci.report.claims.variant_problems import variant_problems
from erpbci.report.claims.variants import VariantTables, firmness, variants_table
from erpbci.settings.base import Settings
from erpbci.settings.claims import Claim
from erpbci.settings.effect import Effect
from erpbci.tables.storage import write_table

INDEX = "figures.json"
MAX_CURVES = 100


class Compared(Settings):
    """One variant's values and claims, and where its tables are."""

    values: dict[str, float | str]
    stored: TableFolder
    claims: dict[str, Claim]


@validate_call
def run(
    variants: list[Compared],
    effects: list[Effect],
    labels: dict[str, str],
    table: Path,
    sidecar: Path,
    figures: Path,
) -> None:
    """Write the table `claims_variants`, and a curve for each claim into the folder `figures`.

    That folder's figures.json has the file and the title of each claim's curve.
    """
    origin, claims, names = variants[0].stored.origin, variants[0].claims, Names(labels)
    opened = [VariantTables(v.values, v.claims, v.stored.open()) for v in variants]
    judged = variants_table(opened, effects, origin)
    write_table(replace(judged, problems=variant_problems(opened)), table, origin)

    figures.mkdir(parents=True, exist_ok=True)
    index: dict[str, dict[str, str]] = {}
    for name, firm in firmness(judged).items():
        written = firm.rows.iloc[0]
        if name in claims:
            title, quantity = claims[name].text, str(written["estimate_of"])
            label = names.axis(quantity) if quantity.isidentifier() else names.tick("a", quantity)
            null = _null_value(claims[name])
        else:
            effect = next(effect for effect in effects if effect.name == written["estimate_of"])
            levels = dict(pair.split("=", 1) for pair in written["row"].split("; "))
            title = f"{effect.name}: {names.levels(levels)}"
            label, null = names.axis(effect.column), effect.null
        index[name] = {"title": title}
        if firm.rows["estimate"].notna().any() and len(index) <= MAX_CURVES:
            index[name]["file"] = stem = (
                f"{len(index):02}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:60]}"
            )
            save_curve(firm, label, null, origin, figures / stem)
    write_json(figures / INDEX, index)


def _null_value(claim: Claim) -> float:
    """Return the value that a claim's estimate is compared with, or NaN for `between X and Y`."""
    if not claim.expect or claim.expectation.relation != "in":
        return 0
    bounds = [bound for bound in claim.expectation.bounds if isfinite(bound)]
    return bounds[0] if len(bounds) == 1 else nan
