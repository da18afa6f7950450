"""One participant's classifiers, and all that follows from their scores."""

import tempfile
from pathlib import Path

from erpbci.evaluation.decoding import Decoder, classify
from erpbci.evaluation.registry import EVALUATIONS
from erpbci.jobs.context import Context
from erpbci.measures.alpha import measure_alpha
from erpbci.outputs import whole
from erpbci.settings.classifiers import CLASSIFIER_TABLES, Classifier, Validation
from erpbci.settings.evaluations import Evaluation
from erpbci.settings.measures import Alpha
from erpbci.tables.collecting import Results


def run(
    context: Context,
    classifiers: dict[str, Classifier],
    validation: Validation,
    seed: int,
    analyses: dict[str, Evaluation | Alpha],
    folder: Path,
) -> None:
    results = Results()
    for cell in context.cells():
        with tempfile.TemporaryDirectory() as memory, results.at(**cell.keys) as of_cell:
            decoder = Decoder(cell, classifiers, validation, seed, memory)
            classify(decoder, of_cell)
            for name, settings in analyses.items():
                with of_cell.at(name) as out:
                    if isinstance(settings, Alpha):
                        measure_alpha(cell, decoder.with_tuned_windows(settings), out)
                    else:
                        EVALUATIONS[settings.kind](decoder, settings, out)
    with whole(folder) as partial:
        results.write(CLASSIFIER_TABLES, list(cell.keys), partial)
        for name, settings in analyses.items():
            results.write(settings.tables(name), list(cell.keys), partial)
