"""The same table of several datasets, as one."""

from dataclasses import replace

import pandas as pd

from erpbci.tables.storage import ORIGIN, Table

DATASET = "dataset"


def stack(tables: dict[str, Table]) -> Table:
    """With a first key `dataset`. Participants become `DATASET/label`, since labels recur."""
    frames, keys = [], [DATASET]
    glossary: dict[str, str] = {}
    problems = []
    for name, table in tables.items():
        frame = table.frame.drop(columns=ORIGIN, errors="ignore").assign(**{DATASET: name})
        if "subject" in frame:
            frame["subject"] = frame["subject"].map(f"{name}/{{}}".format, na_action="ignore")
        frames.append(frame)
        keys += [key for key in table.keys if key not in keys]
        glossary |= table.glossary
        for problem in table.problems:
            subject = f"{name}/{problem.subject}" if problem.subject else None
            problems.append(replace(problem, subject=subject))
    frame = pd.concat(frames, ignore_index=True)
    frame = frame.reindex(columns=list(dict.fromkeys([*keys, *frame])))
    return replace(table, frame=frame, keys=keys, glossary=glossary, problems=problems)
