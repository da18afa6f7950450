"""Intraclass correlations by pingouin: how well repeated measurements of participants agree."""

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.statistics.intervals import as_columns
from erpbci.statistics.samples import Floats, is_constant


def intraclass(values: Floats, form: str) -> dict[str, float]:
    """Return the intraclass correlation of `values` (participants, occasions) as `estimate`.

    `form` is a name from McGraw and Wong (1996), such as `ICC(A,1)`. The result also holds the
    95 % interval and, if there are exactly two occasions, `pearson_r`.
    """
    import pingouin

    if any(is_constant(occasion) for occasion in values.T):
        raise NotComputable("all participants have the same values")
    change_from_first = values - values[:, :1]
    if not (np.ptp(change_from_first, axis=0) > 1e-6 * np.ptp(values)).any():
        raise NotComputable("the measurements are copies of one another")

    index = pd.MultiIndex.from_product(map(range, values.shape), names=["subject", "occasion"])
    scores = (values - values.mean()).ravel() / values.std()
    long = index.to_frame(index=False).assign(score=scores)
    # Unless this option is removed, pingouin rounds the interval to two decimals.
    rounding = pingouin.options.pop("round.column.CI95", None)
    try:
        with np.errstate(invalid="ignore"):  # pingouin also computes the forms that we do not need
            table = pingouin.intraclass_corr(long, "subject", "occasion", "score")
    finally:
        pingouin.options["round.column.CI95"] = rounding

    row = table.set_index("Type").loc[form]
    result = {"estimate": row["ICC"], **as_columns(row["CI95"])}
    if values.shape[1] == 2:
        result["pearson_r"] = pd.Series(values[:, 0]).corr(pd.Series(values[:, 1]))
    return result
