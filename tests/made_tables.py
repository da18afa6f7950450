"""Small results tables, and a statistic run on them."""

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.tables.collecting import Results
from erpbci.tables.storage import Table, Tables

PEOPLE = list("abcdefgh")


def grid(seed=0, **keys):
    keys = {"subject": PEOPLE, **keys}
    frame = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    return frame.assign(x_uv=np.random.default_rng(seed).normal(size=len(frame)))


def run(frame, suffix="", people=None, **asked):
    tables = Tables(None, [], [])
    keys = ("subject", "condition", "session", "roi", "time_ms", "trial")
    tables["t"] = Table(frame, [key for key in keys if key in frame])
    tables["participants"] = Table(pd.DataFrame({"subject": PEOPLE, **(people or {})}), ["subject"])
    asked = TypeAdapter(AnyStatistic).validate_python(asked)
    results = Results("")
    with results.at() as out:
        asked.run(tables, out)
    return results.table(suffix, asked.tables("")[suffix], []).frame
