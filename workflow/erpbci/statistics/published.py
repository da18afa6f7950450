"""Each value that a paper prints, beside the cell of our tables that corresponds."""

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.published import Printed
from erpbci.tables.selecting import matches
from erpbci.tables.storage import Table, Tables

AGREES, DIFFERS, NOT_COMPARABLE = "agrees", "differs", "not comparable"
COLUMNS = "place quantity published recomputed difference status reason alternative cell"


def find_row(printed: Printed, tables: Tables) -> pd.Series:
    if printed.table not in tables.names:
        raise NotComputable(f"this study has no table {printed.table}")
    frame = tables[printed.table].frame
    if printed.column not in frame:
        raise NotComputable(f"{printed.table} has no column {printed.column}")
    if "reason" in frame and len(frame) == 1 and pd.isna(frame[printed.column].iloc[0]):
        return frame.iloc[0]  # the analysis did not run, and this row says why
    rows = frame[matches(frame, printed.criteria)]
    if len(rows) != 1:
        raise NotComputable(f"{printed.table} has {len(rows) or 'no'} such rows")
    return rows.iloc[0]


def _as_printed(printed: Printed, row: pd.Series, column: str) -> float:
    value = pd.to_numeric(row.get(column), errors="coerce")
    if pd.isna(value):
        reason = row.get("reason")
        raise NotComputable(reason if isinstance(reason, str) else "the cell holds no number")
    return {"plain": value, "unsigned": abs(value), "percent": 100 * value}[printed.form]


def agrees(printed: Printed, value: float, slack: float = 0) -> bool:
    """Whether our value could have been printed so."""
    bound = float(printed.value.lstrip("<>"))
    if printed.value[0] in "<>":
        return value < bound if printed.value[0] == "<" else value > bound
    return abs(value - bound) <= 0.5 * 10**-printed.precision + slack + 1e-9


def _rounding_slack(printed: Printed, row: pd.Series, inputs: list[pd.DataFrame]) -> float:
    """The most by which the rounding of printed inputs can move their mean or SD."""
    columns = [frame[row["measure"]].dropna() for frame in inputs if row.get("measure") in frame]
    if printed.column not in ("mean", "sd") or not columns:
        return 0
    values = pd.concat(columns)
    decimals = next(
        d for d in range(13) if np.allclose(values, values.round(d), rtol=0, atol=1e-12)
    )
    slack = 0.5 * 10**-decimals * (100 if printed.form == "percent" else 1)
    return slack * np.sqrt(row["n"] / (row["n"] - 1)) if printed.column == "sd" else slack


def _compare(
    printed: Printed, tables: Tables, obstacle: str | None, inputs: list[str]
) -> dict[str, object]:
    try:
        row = find_row(printed, tables)
        value = _as_printed(printed, row, printed.column)
    except NotComputable as reason:
        if obstacle:
            return {
                "status": NOT_COMPARABLE,
                "reason": obstacle if inputs else f"{obstacle}; {reason}",
            }
        return {"status": DIFFERS, "reason": str(reason)}
    if obstacle:
        return {"recomputed": value, "status": NOT_COMPARABLE, "reason": obstacle}
    result = {"recomputed": value, "status": AGREES if agrees(printed, value) else DIFFERS}
    if printed.value[0] not in "<>":
        result["difference"] = round(value - float(printed.value), printed.precision + 3)
    slack = _rounding_slack(printed, row, [tables[name].frame for name in inputs])
    if result["status"] == DIFFERS and agrees(printed, value, slack):
        result |= {"status": AGREES, "reason": "within the rounding of the printed inputs"}
    if printed.alternative and pd.notna(row.get(printed.alternative)):
        other = _as_printed(printed, row, printed.alternative)
        result["alternative"] = f"{printed.alternative} = {other:.{printed.precision + 1}f}"
        if result["status"] == DIFFERS and agrees(printed, other):
            result["reason"] = f"the printed value agrees with {printed.alternative}"
    return result


def compare_with_paper(
    values: list[Printed], tables: Tables, obstacle: str | None, inputs: list[str]
) -> Table:
    """`obstacle` says why nothing is comparable; `inputs` are tables typed from the paper itself.

    On the paper's own recordings, a value that cannot be recomputed counts as a difference.
    """
    rows = []
    for printed in values:
        own = obstacle
        if printed.table in inputs:
            own = "this value is an input of the study"
        elif inputs and printed.table not in tables.names:
            own = "the paper prints no per-participant values for it"
        bound = printed.value[0] if printed.value[0] in "<>" else ""
        rows.append(
            {
                "place": printed.place,
                "quantity": printed.quantity,
                "published": f"{bound}{float(printed.value.lstrip('<>')):.{printed.precision}f}",
                "cell": f"{printed.table}[{printed.where}].{printed.column}",
                **_compare(printed, tables, own, inputs),
            }
        )
    frame = pd.DataFrame(rows).reindex(columns=COLUMNS.split())
    return Table(frame, ["place", "quantity"], "Published values beside the recomputed ones.")
