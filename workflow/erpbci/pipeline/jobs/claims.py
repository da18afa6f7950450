"""The job that judges each of a study's claims by its test, and says how firm each verdict is."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import validate_call

from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.statistics import compute
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.claims import variants
from erpbci.report.claims.judging import judge_claims
from erpbci.report.claims.verdicts import INCONCLUSIVE, NOT_TESTED
from erpbci.settings.claims import Claim
from erpbci.tables.storage import Table, Tables, write_table
from erpbci.tables.without_people import subjects_in, without

GLOSSARY = {
    "n_variants": "Number of variants that were run, counting the study as written.",
    "n_agreeing": "Number of those variants that give this verdict.",
    "turns_on": "The varied settings that change the verdict while the others stay the same.",
    "hinges_on": "The participants without any one of whom the verdict changes.",
    "n_left_out_in_turn": "Number of participants who were left out, one at a time, to find those.",
}


@validate_call
def run(
    stored: TableFolder,
    claims: dict[str, Claim],
    statistics: dict[str, AnyStatistic],
    people: People | None,
    tables: list[Path],
    sidecars: list[Path],
) -> None:
    """Write the tables `claims` and `claims_tests`. `statistics` are those that the claims need."""
    known = stored.open()
    if people:
        known.update(people.tables())
    judged = judge(claims, statistics, known, stored.origin)
    for path in tables:
        write_table(judged[path.stem], path, stored.origin)


def judge(
    claims: dict[str, Claim], statistics: dict[str, AnyStatistic], known: Tables, origin: str
) -> dict[str, Table]:
    """Return the claims' tables, with the columns that say how firm each verdict is."""
    judged = judge_claims(claims, known, origin)
    table = judged["claims"]
    verdicts = dict(zip(table.frame["claim"], table.frame["verdict"], strict=True))
    tested = {name: claims[name] for name, verdict in verdicts.items() if verdict != NOT_TESTED}
    hinges = _leave_one_out(tested, verdicts, statistics, known)
    firm = variants.firmness(known[variants.TABLE]) if variants.TABLE in known.names else {}
    rows = []
    for name in claims:
        row: dict[str, Any] = {"n_variants": 1, "n_agreeing": 1, **hinges.get(name, {})}
        if name in firm:
            row["n_variants"], row["n_agreeing"] = len(firm[name].rows), firm[name].n_agreeing
            row["turns_on"] = ", ".join(firm[name].turns_on) or None
        rows.append(row)
    frame = table.frame.join(pd.DataFrame(rows, columns=list(GLOSSARY)))
    return judged | {"claims": replace(table, frame=frame, glossary={**table.glossary, **GLOSSARY})}


def _leave_one_out(
    claims: dict[str, Claim],
    verdicts: dict[str, str],
    statistics: dict[str, AnyStatistic],
    known: Tables,
) -> dict[str, dict[str, Any]]:
    """Run the claims' statistics again without each participant. Return each claim's columns."""
    tested = {claim.test for claim in claims.values()}
    # Of a test within each participant, only the rows need to go, and nothing need be run again.
    statistics = {
        name: statistic
        for name, statistic in statistics.items()
        if name in tested or name not in known.names or not statistic.treats_participants_apart()
    }
    sources: dict[str, set[str]] = {}  # For a statistic's table, the tables that it comes from.
    for name, statistic in statistics.items():
        read = {root for table in statistic.tables_read() for root in sources.get(table, {table})}
        sources |= dict.fromkeys(statistic.tables(name), read)
    inputs = {
        name: known[name]
        for name in sorted(set().union(*sources.values()))
        if name in known or name in known.names
    }
    subjects = {
        name: subjects_in(inputs[table] for table in sorted(sources[claim.test] & inputs.keys()))
        for name, claim in claims.items()
        if claim.test in sources
    }
    changed_by = defaultdict(list)
    for subject in dict.fromkeys(label for labels in subjects.values() for label in labels):
        others = Tables(known.folder, [], known.conditions)
        others.update({name: without(table, [subject]) for name, table in inputs.items()})
        compute(statistics, others)
        for row in judge_claims(claims, others, "")["claims"].frame.itertuples():
            before = verdicts[str(row.claim)]
            # An undecided claim stays undecided if too few people are left to test it.
            if row.verdict != before and (before, row.verdict) != (INCONCLUSIVE, NOT_TESTED):
                changed_by[row.claim].append(subject)
    return {
        name: {"hinges_on": ", ".join(changed_by[name]) or None, "n_left_out_in_turn": len(labels)}
        for name, labels in subjects.items()
    }
