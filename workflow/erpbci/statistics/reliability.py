"""How well repeated measurements of participants agree, by pingouin's intraclass correlations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.statistics.intervals import as_columns
from erpbci.statistics.samples import Floats, is_constant
from erpbci.tables.selecting import Selected

HALF = " half"
"""A working key, named as no table's can be."""


def in_halves(selected: Selected) -> Selected:
    """Each participant's trials of one cell go to the two halves in turn."""
    if "trial" not in selected.keys:
        raise NotComputable("not run: halves take a table of trials. For a retest, give `compare`")
    frame = selected.frame.sort_values("trial", kind="stable")
    turn = frame.groupby(["subject", *selected.other_keys()]).cumcount()
    return replace(
        selected,
        frame=selected.frame.assign(**{HALF: turn % 2}),
        lost=selected.lost.assign(**{HALF: np.nan}),
        keys=[*selected.keys, HALF],
    )


def intraclass(values: Floats, form: str) -> dict[str, float]:
    """Of participants × occasions, in a form as McGraw and Wong (1996) name it: `ICC(A,1)`."""
    import pingouin

    if any(map(is_constant, values.T)):
        raise NotComputable("all participants have the same values")
    if not (np.ptp(values - values[:, :1], axis=0) > 1e-6 * np.ptp(values)).any():
        raise NotComputable("the measurements are copies of one another")
    cells = pd.MultiIndex.from_product(map(range, values.shape), names=["subject", "occasion"])
    scores = (values - values.mean()).ravel() / values.std()
    rounding = pingouin.options.pop("round.column.CI95", None)
    try:
        with np.errstate(invalid="ignore"):  # in the forms that were not asked for
            table = pingouin.intraclass_corr(
                cells.to_frame(index=False).assign(score=scores), "subject", "occasion", "score"
            )
    finally:
        pingouin.options["round.column.CI95"] = rounding
    row = table.set_index("Type").loc[form]
    found = {"estimate": row["ICC"], **as_columns(row["CI95"])}
    if values.shape[1] == 2:
        found["pearson_r"] = pd.Series(values[:, 0]).corr(pd.Series(values[:, 1]))
    return found
