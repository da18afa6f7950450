"""Tests within each participant, and the groups that follow from them."""

from itertools import permutations

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.statistics import MannWhitney, Responders, Shifts
from erpbci.statistics.ranks import mann_whitney
from erpbci.tables.collecting import Results
from erpbci.tables.selecting import matches, select_rows, select_values
from erpbci.tables.storage import Tables

VERDICTS = ("significant", "trend", "none")


def run_mann_whitney(tables: Tables, settings: MannWhitney, results: Results) -> None:
    selected = select_values(tables, settings)
    for keys, part in selected.split(["subject", *selected.other_keys()]):
        with results.at(**keys) as out:
            target, nontarget = (
                part.frame.loc[matches(part.frame, {"trial_type": name}), "value"].dropna().values
                for name in ("target", "nontarget")
            )
            if not len(target) or not len(nontarget):
                raise NotComputable("a class has no trial")
            result = mann_whitney(target, nontarget)
            direction = "increase" if result["z"] > 0 else "decrease"
            out.add(
                n_target=len(target),
                n_nontarget=len(nontarget),
                target_median=np.median(target),
                nontarget_median=np.median(nontarget),
                median_effect=np.median(target) - np.median(nontarget),
                **result,
                outcome=direction if result["p"] < settings.alpha else "none",
            )


def run_shifts(tables: Tables, settings: Shifts, results: Results) -> None:
    selected = select_rows(tables, settings)
    levels = selected.levels(settings.compare)
    if len(levels) != 2 or "p" not in selected.frame:
        raise NotComputable(f"not run: it takes a column p, and two levels of {settings.compare}")
    bounds = [0, settings.significant, settings.trend, np.inf]
    for keys, part in selected.split(selected.other_keys(settings.compare, *settings.over)):
        p = part.frame.set_index(["subject", *settings.over, settings.compare])["p"].unstack()
        before, after = (
            pd.cut(p.reindex(columns=levels)[level], bounds, right=False, labels=VERDICTS)
            for level in levels
        )
        for a, b in permutations(VERDICTS, 2):
            with results.at(**keys, a=a, b=b) as out:
                out.add(n_rows=((before == a) & (after == b)).sum())


def run_responders(tables: Tables, settings: Responders, results: Results) -> None:
    frame = select_rows(tables, settings).frame
    for subject, count in matches(frame, settings.having).groupby(frame["subject"]).sum().items():
        group = "responder" if count >= settings.at_least else "non-responder"
        results.add(subject=subject, group=group, n_rows=count)
