"""The job that tests each participant with classifiers trained on the other participants."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import validate_call

from erpbci.evaluation.cross_validation import AllCells, CrossValidation
from erpbci.kinds.classifiers.base import AnyClassifier
from erpbci.kinds.evaluations.base import AnyEvaluation
from erpbci.pipeline.jobs.context import Context
from erpbci.settings.cross_validation import Validation
from erpbci.tables.collecting import Results
from erpbci.tables.storage import write_table


@validate_call
def run(
    contexts: list[Context],
    classifiers: dict[str, AnyClassifier],
    validation: Validation,
    seed: int,
    evaluations: dict[str, AnyEvaluation],
    origin: str,
    tables: list[Path],
    sidecars: list[Path],
) -> None:
    """Write the evaluations' tables. `contexts` has one entry for each participant."""

    def cells() -> Iterator[CrossValidation]:
        for context in contexts:
            for cell in context.cells():
                yield CrossValidation(cell, classifiers, validation, seed)

    keys, paths = list(next(cells()).cell.keys), {path.stem: path for path in tables}
    for name, evaluation in evaluations.items():
        results = Results(name)
        evaluation.run(AllCells(cells, len(contexts)), results)
        for table, layout in evaluation.tables(name).items():
            write_table(results.table(table, layout, keys), paths[table], origin)
