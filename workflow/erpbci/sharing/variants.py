"""Puts the tables of a study's variants into a bundle, and judges the variants again from there."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.pipeline.jobs.statistics import compute
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.pipeline.jobs.variants import Compared
from erpbci.pipeline.plan import Plan
from erpbci.sharing.contents import BundledVariant
from erpbci.studies.shared_work import reduced
from erpbci.tables.storage import Table, Tables, write_table
from erpbci.tables.without_people import without


def bundled_variants(plan: Plan, name: str) -> Iterator[tuple[BundledVariant, dict[str, Path]]]:
    """Yield each variant's entry for bundle.json, and its tables that differ from the study's.

    These include the tables that the variant's statistics read, so that a reviewer can exclude a
    participant and run the statistics again.
    """
    compared = plan.studies[name].tables_compared()
    for variant in plan.project.variants.get(name, []):
        study = reduced(plan.studies[variant.study], compared)
        wanted = {*compared, *study.tables_read("statistics")} - study.tables("statistics").keys()
        files = {
            table: Path(file)
            for table, file in plan.table_files(variant.study).items()
            if table in wanted and not file.startswith(f"results/{name}/tables/")
        }
        bundled = BundledVariant(
            values=variant.values,
            statistics=to_jsonable_python(study.statistics),
            claims=variant.claims,
            pieces={table: file.parents[1].name for table, file in files.items()},
        )
        yield bundled, files


def rebuilt_variants(
    variants: list[BundledVariant],
    read_piece: Callable[[str, str], Table],
    inputs: dict[str, Table],
    excluded: Collection[str],
    stored: TableFolder,
    scratch: Path,
) -> Iterator[Compared]:
    """Run each variant's statistics, write the tables into `scratch`, and yield where they are.

    `inputs` are the study's own tables, and `read_piece(piece, table)` reads one of a variant's.
    `stored` names the tables by which the variants are compared.
    """
    for number, variant in enumerate(variants):
        known = Tables(scratch, [], stored.conditions)
        known.update(inputs)
        for table, piece in variant.pieces.items():
            known[table] = without(read_piece(piece, table), excluded)
        statistics = TypeAdapter(dict[str, AnyStatistic]).validate_python(variant.statistics)
        compute(statistics, known)
        # As in a run, the tables behind the statistics are given too, for their problems.
        behind = {name for statistic in statistics.values() for name in statistic.tables_read()}
        folder = scratch / str(number)
        names = [name for name in known if name in stored.names or name in behind]
        for name in names:
            write_table(known[name], folder / f"{name}.tsv", stored.origin)
        own = stored.model_copy(update={"folder": folder, "names": names})
        yield Compared(values=variant.values, stored=own, claims=variant.claims)
