"""Stacks the same table of several datasets into one."""

from dataclasses import replace

import pandas as pd

from erpbci.tables.storage import ORIGIN, Table

DATASET = "dataset"


def stack(tables: dict[str, Table]) -> Table:
    """Return the rows of all datasets' tables, with `dataset` as the first key.

    A participant's label becomes `DATASET/label`, because different datasets use the same labels.
    """
    frames, keys, problems = [], [DATASET], []
    glossary: dict[str, str] = {}
    for dataset, table in tables.items():
        frame = table.frame.drop(columns=ORIGIN, errors="ignore").assign(**{DATASET: dataset})
        if "subject" in frame:
            frame["subject"] = frame["subject"].map(f"{dataset}/{{}}".format, na_action="ignore")
        frames.append(frame)
        keys += [key for key in table.keys if key not in keys]
        glossary |= table.glossary
        for problem in table.problems:
            subject = f"{dataset}/{problem.subject}" if problem.subject else None
            problems.append(replace(problem, subject=subject))
    frame = pd.concat(frames, ignore_index=True)
    frame = frame.reindex(columns=list(dict.fromkeys([*keys, *frame])))
    return replace(table, frame=frame, keys=keys, glossary=glossary, problems=problems)
