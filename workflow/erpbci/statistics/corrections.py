"""Corrects p values for multiple comparisons."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from erpbci.statistics import apa
from erpbci.statistics.samples import Floats


def adjusted(p_values: ArrayLike, method: str) -> Floats:
    """Return the corrected p values, in the order given.

    `method` is `holm` (by statsmodels) or `fdr` (Benjamini and Hochberg's method, by SciPy).
    """
    p = np.asarray(p_values, dtype=float)
    if method == "fdr":
        return stats.false_discovery_control(p)
    from statsmodels.stats.multitest import multipletests

    _, corrected, *_ = multipletests(p, method="holm")
    return corrected


def correct_rows(rows: list[dict[str, Any]], method: str) -> None:
    """Add `p_adjusted` to each row that has a `p`, and add it to the row's APA text too.

    Rows without a p value are tests that could not be made. They do not count as comparisons.
    """
    tested = [row for row in rows if np.isfinite(row.get("p", np.nan))]
    if not tested:
        return
    for row, p in zip(tested, adjusted([row["p"] for row in tested], method), strict=True):
        row["p_adjusted"] = p
        if "apa" in row:
            p_text = apa.p_value(row["p"])
            row["apa"] = row["apa"].replace(p_text, f"{p_text}, {apa.p_value(p, 'adjusted p')}", 1)
