"""The job that trains classifiers on all of each cell's epochs, and saves them as models."""

import logging
import re
from itertools import count
from pathlib import Path

import numpy as np
from pydantic import validate_call

from erpbci.errors import InputError, NotComputable
from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.kinds.classifiers.base import AnyClassifier
from erpbci.models.description import Description, Features
from erpbci.models.epoching import typical_amplitude_uv
from erpbci.models.model import load, save
from erpbci.pipeline.jobs.context import Context
from erpbci.settings.cross_validation import Validation
from erpbci.settings.layout import Layout
from erpbci.tables.collecting import Results
from erpbci.tables.storage import write_table
from erpbci.versions import package_versions

INDEX = Layout(
    "The saved models.",
    "classifier",
    "file n_target n_nontarget channels",
    glossary={"file": "The model's file, in this folder."},
)
TEST_EPOCHS_PER_CLASS = 3
LONGEST_CONDITION = 40
"""A file's name holds this many characters of a condition, since Windows limits a path's length."""


@validate_call
def run(
    contexts: list[Context],
    classifiers: dict[str, AnyClassifier],
    seed: int,
    origin: str,
    folder: Path,
) -> None:
    """Write the models into `folder`, and list them in its models.tsv."""
    results, taken, keys = Results("models"), set[str](), ["subject", "condition"]
    for context in contexts:
        for cell in context.cells():
            keys, cv = list(cell.keys), CrossValidation(cell, classifiers, Validation(), seed)
            for name, classifier in classifiers.items():
                assert isinstance(classifier, OnWaveforms)  # No other kind can be saved.
                with results.at(**cell.keys, classifier=name) as out:
                    path = folder / _free_name(cell.keys, name, taken)
                    saved = _train_and_save(cv, name, classifier, origin, path)
                    out.add(
                        file=path.name,
                        n_target=saved.n_target,
                        n_nontarget=saved.n_nontarget,
                        channels=", ".join(saved.channels),
                    )
    if results.failures:
        logging.warning(
            "%d of the models could not be saved. models/models.tsv gives the reasons.",
            len(results.failures),
        )
    write_table(results.table("models", INDEX, keys), folder / "models.tsv", origin)


def _free_name(keys: dict[str, str], classifier: str, taken: set[str]) -> str:
    """Return an unused file name. If two conditions give the same name, the later gets a number."""
    session = [] if keys.get("session", "n/a") == "n/a" else [f"ses-{keys['session']}"]
    condition = re.sub(r"[^\w.+-]+", "-", str(keys["condition"]))[:LONGEST_CONDITION]
    conditions = (condition if number == 1 else f"{condition}-{number}" for number in count(1))
    names = ("_".join([f"sub-{keys['subject']}", *session, c, classifier]) for c in conditions)
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return f"{name}.zip"


def _train_and_save(
    cv: CrossValidation, name: str, classifier: OnWaveforms, origin: str, path: Path
) -> Description:
    """Save one classifier of one cell, and check that the file can be loaded."""
    detector = cv.estimator_detector(name)
    estimator = detector.fitted_estimator(np.arange(len(detector.trials)))
    epochs, picks = classifier.epochs_and_picks(cv.cell, classifier.reject)
    some_uv = epochs.data_uv[:: 1 + len(epochs.data_uv) // 200, picks]
    if not (typical_uv := typical_amplitude_uv(some_uv)):
        raise NotComputable("most of the channels are flat")
    description = Description(
        classifier=name,
        kind=classifier.kind,
        trained_on=cv.cell.keys,
        data_origin=origin,
        n_target=int(detector.is_target.sum()),
        n_nontarget=int((~detector.is_target).sum()),
        channels=detector.channels,
        rate_hz=epochs.rate_hz,
        preprocessing=cv.cell.preparation(classifier.epochs),
        features=Features(
            window_ms=classifier.window_ms,
            bin_ms=classifier.bin_ms,
            intervals_ms=classifier.intervals_ms,
        ),
        typical_uv=typical_uv,
        versions=package_versions(),
    )
    classes = np.flatnonzero(detector.is_target), np.flatnonzero(~detector.is_target)
    test_rows = np.concatenate([rows[:TEST_EPOCHS_PER_CLASS] for rows in classes])
    trials = detector.trials[["recording", "onset", "trial_type"]]
    scores = trials.assign(score=estimator.decision_function(detector.features))
    table = scores.to_csv(sep="\t", index=False, lineterminator="\n")
    save(path, description, estimator, epochs.data_uv[test_rows][:, picks], table)
    try:
        load(path)
    except InputError as error:
        path.unlink()
        reason = error.problem.message.removeprefix(f"{path}: ").rstrip(".")
        raise NotComputable(f"the saved file could not be loaded: {reason}") from None
    return description
