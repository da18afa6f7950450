"""The job that cross-validates one participant's classifiers, and uses their scores."""

from pathlib import Path

from pydantic import validate_call

from erpbci.controls.result import write_controls
from erpbci.evaluation.classification import classify
from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES, AnyClassifier
from erpbci.kinds.evaluations.base import AnyEvaluation
from erpbci.kinds.measures.base import AnyMeasure
from erpbci.pipeline.jobs.context import Context
from erpbci.settings.cross_validation import Validation
from erpbci.tables.collecting import Results


@validate_call
def run(
    context: Context,
    classifiers: dict[str, AnyClassifier],
    validation: Validation,
    seed: int,
    measures: dict[str, AnyMeasure],
    evaluations: dict[str, AnyEvaluation],
    folder: Path,
) -> None:
    """Write the participant's tables into `folder`. `measures` are those tuned by a classifier."""
    results = Results()
    for cell in context.cells():
        with results.at(**cell.keys) as of_cell:
            cv = CrossValidation(cell, classifiers, validation, seed, context.cells)
            classify(cv, of_cell)
            for name, measure in measures.items():
                with of_cell.at(name) as out:
                    measure.tuned(cv).run(cell, out)
            for name, evaluation in evaluations.items():
                with of_cell.at(name) as out:
                    evaluation.run(cv, out)
    results.write(CLASSIFIER_TABLES, list(cell.keys), folder)
    write_controls(results, list(cell.keys), folder)
    for name, analysis in (measures | evaluations).items():
        results.write(analysis.tables(name), list(cell.keys), folder)
