"""A serious problem that only some variants have is reported, with the variants' values."""

from itertools import product

import pandas as pd

from erpbci.problems import Problem
from erpbci.report.claims.variant_problems import variant_problems
from erpbci.report.claims.variants import VariantTables
from erpbci.tables.storage import Table, Tables, write_table

EVERYWHERE = Problem("leak", "The trigger leaks.", severity="serious", subject="1")
MISSED = Problem("missed", "The peak is missed.", severity="serious", subject="1")


def variant(folder, values, n_targets, problems):
    frame = pd.DataFrame({"subject": ["1", "2", "3"], "n_target": n_targets})
    write_table(Table(frame, ["subject"], problems=problems), folder / "erp.tsv")
    return VariantTables(values, {}, Tables(folder, ["erp"], []))


def test_only_new_serious_problems_are_reported_and_their_variants_are_named(tmp_path):
    variants = []
    for limit, window in product([100, 20], ["early", "late"]):
        n_targets = [60, 60, 60] if limit == 100 else [30, 29, None]
        problems = [EVERYWHERE, Problem(f"note_{limit}", "A note.")]
        if (limit, window) == (100, "late"):
            problems.append(MISSED)
        values = {"limit": limit, "window": window}
        variants.append(variant(tmp_path / f"{limit}{window}", values, n_targets, problems))
    missed, most, everything = found = variant_problems(variants)
    assert {problem.severity for problem in found} == {"serious"}
    assert [problem.subject for problem in found] == ["1", "2", "3"]
    assert missed.message == "In the variant with `limit: 100`, `window: late`: " + MISSED.message
    assert most.message.startswith("In the 2 variants with `limit: 20`: Most epochs are lost.")
    assert "on 29 of" in most.message and "on 0 of" in everything.message
