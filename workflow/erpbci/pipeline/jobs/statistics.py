"""The job that runs a study's statistics."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pydantic import validate_call

from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.problems import Problem
from erpbci.settings.printed import PRINTED_KEYS, read_printed
from erpbci.tables.collecting import Results
from erpbci.tables.spellings import like_levels
from erpbci.tables.stacking import stack
from erpbci.tables.storage import Table, Tables, read_table, write_table


def _printed_table(path: Path) -> Table:
    frame = pd.DataFrame(read_printed(path))
    keys = [key for key in PRINTED_KEYS if key in frame]
    return Table(frame, keys, "Per-participant values, as the paper prints them.")


def _not_computed(name: str, results: Results) -> list[Problem]:
    """Return a problem for each reason why some result of the statistic `name` is n/a."""
    reasons = Counter(str(failure) for failure in results.failures if not failure.problem)
    problems = []
    for reason, count in reasons.items():
        what = f"`{name}` was"
        if count < len(results.pieces[name]):
            what = f"{count} results of `{name}` were" if count > 1 else f"A result of `{name}` was"
        message = f"{what} not computed: {reason.removeprefix('not run: ').rstrip('.')}."
        problems.append(Problem("statistic_not_run", message, setting=f"statistics.{name}"))
    return problems


def compute(statistics: dict[str, AnyStatistic], known: Tables) -> None:
    """Run the statistics in order, and add the tables that they make to `known`."""
    for name, settings in statistics.items():
        results = Results(name)
        with results.at() as out:
            settings.run(known, out)
        results.warn(*_not_computed(name, results))
        # The keys of a table that it reads become its own, and keep their meaning.
        read = [known[n] for each in settings.inputs() for n in each.tables if n in known]
        named = [column for each in settings.inputs() for column in each.columns]
        for table_read in read:
            results.warn(*like_levels(table_read.frame, [*named, *settings.terms()]))
        inherited = {key: text for each in read for key, text in each.glossary.items()}
        for table, layout in settings.tables(name).items():
            made = results.table(table, layout, [])
            keys = {key: inherited[key] for key in made.keys if key in inherited}
            known[table] = replace(made, glossary={**keys, **made.glossary})


@validate_call
def run(
    stored: TableFolder,
    statistics: dict[str, AnyStatistic],
    printed: dict[str, Path],
    stacked: dict[str, dict[str, Path]],
    titles: dict[str, str],
    people: People | None,
    tables: list[Path],
    sidecars: list[Path],
) -> None:
    """Write the statistics' tables, the tables typed from a paper, and the stacked tables.

    `printed` has the file of each typed table. A stacked table joins the rows of several datasets,
    and `stacked` has each dataset's file of it. `titles` has the title that each stacked table has
    in the datasets' own studies.
    """
    known = stored.open()
    known.update({name: _printed_table(path) for name, path in printed.items()})
    for name, paths in stacked.items():
        known[name] = stack({dataset: read_table(path) for dataset, path in paths.items()})
        if name in titles:  # the pooled study lacks the analyses that have these titles
            known[name] = replace(known[name], description=f"{titles[name].rstrip('.')}.")
    if people:
        known.update(people.tables())
    compute(statistics, known)
    for path in tables:
        write_table(known[path.stem], path, stored.origin)
