"""Finds the serious problems that some variants have, and that the study as written does not."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from erpbci.problems import Problem
from erpbci.report.claims.variants import VariantTables
from erpbci.studies.variants import describe
from erpbci.tables.sidecars import read_sidecar
from erpbci.tables.storage import Tables

LEAST_SHARE_KEPT = 0.5
"""A variant must keep this share of the targets that the study as written has for a participant."""
MAX_NAMED = 3
REMEDY = (
    "The study as written does not have this problem. Such a variant is a poor check of a claim, "
    "so consider removing its value from `variants`."
)


def variant_problems(variants: Sequence[VariantTables]) -> list[Problem]:
    """Return one problem for each cause and participant, which names the variants concerned.

    The first variant is the study as written.
    """
    written, *others = (variant.tables for variant in variants)
    known = {(problem.code, problem.subject) for problem in _serious(written)}
    written_targets = _targets_used(written)
    found: dict[tuple[str, str | None], dict[int, Problem]] = defaultdict(dict)
    for number, tables in enumerate(others, 1):
        for problem in (*_serious(tables), *_lost_targets(written_targets, tables)):
            if (problem.code, problem.subject) not in known:
                found[problem.code, problem.subject].setdefault(number, problem)

    problems = []
    for (code, subject), by_number in found.items():
        where = _in_variants([variant.values for variant in variants], list(by_number))
        first = next(iter(by_number.values()))
        message = f"In {where}: {first.message}"
        if len({problem.message for problem in by_number.values()}) > 1:
            message += " These details are those of the first such variant."
        problems.append(Problem(f"variant_{code}", message, REMEDY, "serious", "variants", subject))
    return problems


def _serious(tables: Tables) -> list[Problem]:
    problems = (problem for name in tables.names for problem in tables.problems(name))
    return [problem for problem in problems if problem.severity == "serious"]


def _targets_used(tables: Tables) -> dict[tuple[str, str], int]:
    """Return how many targets the results rest on, by table and participant."""
    counts = {}
    for name in tables.names:
        columns = read_sidecar(tables.path(name)).formats
        if "subject" in columns and "n_target" in columns:
            frame = tables[name].frame
            cell = [key for key in ("dataset", "subject", "session", "condition") if key in frame]
            used = frame["n_target"].astype(float).fillna(0)
            by_cell = used.groupby([frame[key] for key in cell], dropna=False).max()
            for subject, count in by_cell.groupby("subject").sum().items():
                counts[name, str(subject)] = int(count)
    return counts


def _lost_targets(written: dict[tuple[str, str], int], tables: Tables) -> Iterator[Problem]:
    """Yield a problem for each participant of whose targets a variant has lost the most."""
    for (name, subject), count in _targets_used(tables).items():
        usual = written.get((name, subject), 0)
        if count < LEAST_SHARE_KEPT * usual:
            message = (
                f"Most epochs are lost. The table {name} rests on {count} of this participant's "
                f"targets, against {usual} in the study as written."
            )
            yield Problem("many_epochs_lost", message, subject=subject)


def _in_variants(values: list[Mapping[str, Any]], numbers: list[int]) -> str:
    """Name the variants with these numbers, by the values that they share if that is exact."""
    chosen = [dict(values[number]) for number in numbers]
    shared = {
        key: value for key, value in chosen[0].items() if all(c[key] == value for c in chosen)
    }
    if len(chosen) == 1:
        return f"the variant with {describe(shared)}"
    if shared and sum(shared.items() <= own.items() for own in values) == len(chosen):
        return f"the {len(chosen)} variants with {describe(shared)}"
    named = "; ".join(map(describe, chosen[:MAX_NAMED]))
    more = f"; and {len(chosen) - MAX_NAMED} more" if len(chosen) > MAX_NAMED else ""
    return f"{len(chosen)} variants ({named}{more})"
