"""Compares chevallier2024's five pipelines with MOABB's WithinSessionEvaluation, on gtec-p300.

The study as it is shipped has MOABB's folds: each person's AUC must then be within 0.002 of
MOABB's. With folds that are shuffled by the study's own seed, each pipeline's mean over the five
people must be within 0.01. The recordings are found through ERPBCI_SHARED.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
os.environ["MNE_LOGGING_LEVEL"] = "ERROR"
os.environ["TQDM_DISABLE"] = "1"

import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from erpbci.evaluation.cross_validation import AS_PUBLISHED, CrossValidation
from erpbci.evaluation.pipelines import PipelineDetector
from erpbci.settings.cross_validation import Validation

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from benchmark_study.gtec import NAMES, moabbs_aucs, study_and_cell, wrapped  # noqa: E402

PEOPLE = range(1, 6)
SAME_FOLDS, OWN_FOLDS = 0.002, 0.01
OWN_SHUFFLE = Validation.model_validate({"as_published": {"folds": 5, "shuffle": True}})


def our_auc(cv: CrossValidation, name: str) -> float:
    if cv.classifiers[name].param_grid:
        return cv.scores(name, AS_PUBLISHED).auc()
    # Without a grid, inner folds serve only the threshold, on which no AUC depends.
    with patch.object(PipelineDetector, "search", return_value=({}, 0.0)):
        return cv.scores(name, AS_PUBLISHED).auc()


def compare(shared: Path, person: int) -> pd.DataFrame:
    """Return one person's AUCs, with a row for each pipeline and a column for each evaluation."""
    with tempfile.TemporaryDirectory() as home, wrapped(shared, Path(home), person) as public:
        start = time.process_time()
        aucs = {"moabb": moabbs_aucs(public, Path(home)).to_dict()}
        their_s = time.process_time() - start
        study, cell = study_and_cell(Path(home))
        for label, validation in {"same_folds": study.validation, "own_folds": OWN_SHUFFLE}.items():
            cv = CrossValidation(cell, study.classifiers, validation, study.seed)
            aucs[label] = {name: our_auc(cv, name) for name in NAMES}
        our_s = (time.process_time() - start - their_s) / 2
    table = pd.DataFrame(aucs).loc[list(NAMES)]
    print(f"\nPerson {person}, in {our_s / their_s:.2f} of MOABB's CPU time")
    print(table.round(4), flush=True)
    return table


def main() -> int:
    shared = Path(os.environ.get("ERPBCI_SHARED", ROOT.parent / "shared")).resolve()
    if not (shared / "recordings").is_dir():
        sys.exit(f"No real recordings in {shared}; set ERPBCI_SHARED.")
    aucs = pd.concat([compare(shared, person) for person in PEOPLE])
    means = aucs.groupby(level=0, sort=False).mean()
    apart = aucs.drop(columns="moabb").sub(aucs["moabb"], axis=0).abs()
    print(f"\nMeans\n{means.round(4)}")
    print(
        f"\nLargest difference in one person\n{apart.groupby(level=0, sort=False).max().round(5)}"
    )
    met = (apart["same_folds"] <= SAME_FOLDS).all()
    met &= ((means["own_folds"] - means["moabb"]).abs() <= OWN_FOLDS).all()
    print(f"Targets {'met' if met else 'missed'}")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
