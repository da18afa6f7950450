"""Measures what `with_others` gains on real recordings, after calibrations of several lengths.

It runs the evaluation `online` on the classifiers of `standard`, with a causal filter. The target
is for `erp_ensemble` on gtec-p300. The people of muse-visual have weak responses that do not carry
over to each other, so they show what a useless model of the others costs. The recordings are found
through ERPBCI_SHARED.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import mne
import pandas as pd

from erpbci.evaluation.cross_validation import AllCells, CrossValidation
from erpbci.kinds.evaluations.online import Online
from erpbci.preprocessing.cell import read_cells
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.settings.dataset import Dataset
from erpbci.studies.project import load_project
from erpbci.studies.study import Study
from erpbci.tables.collecting import Results

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from projects import write_project  # noqa: E402
from recordings.real_datasets import real_dataset  # noqa: E402

LEAST_GAIN = {10: 0.05, 70: 0.0}
"""The least gain in mean AUC, by the number of targets in the calibration."""
EVALUATION = Online(kind="online", calibration_targets=[0, 10, 20, 40, 70], with_others=True)


def causal_standard(folder: Path) -> Study:
    keys = {"extends": "standard", "epochs": {"decoding": {"filter": {"causal": True}}}}
    return load_project(write_project(folder, {"mine": keys})).studies["mine"]


def evaluate(dataset: Dataset, study: Study, folder: Path) -> pd.DataFrame:
    """Return the evaluation's main table."""
    keys, epochs, subjects = ["subject", "condition"], {"decoding": study.epochs["decoding"]}, []
    for subject, sources in groupby(find_sources(dataset, ROOT), lambda source: source.subject):
        recordings = (read_source(dataset, source, ROOT) for source in sources)
        preprocess_participant(recordings, epochs, keys, [], 0, folder / subject)
        subjects.append(subject)

    def cells() -> Iterator[CrossValidation]:
        for subject in subjects:
            for cell in read_cells(folder / subject):
                yield CrossValidation(cell, study.classifiers, study.validation, study.seed)

    results = Results("online")
    EVALUATION.run(AllCells(cells, len(subjects)), results)
    return results.table("online", EVALUATION.layouts[""], keys).frame


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Return the means over the people who have every calibration."""
    longest = table[table["calibration_targets"] == max(EVALUATION.calibration_targets)]
    table = table[table["subject"].isin(longest.dropna(subset="auc")["subject"])]
    keys = ["classifier", "calibration_targets"]
    alone, helped = (table[table["with_others"] == flag].set_index(keys) for flag in (False, True))
    columns = {
        "minutes": helped["calibration_min"],
        "alone": alone["auc"],
        "with_others": helped["auc"],
        "gain": helped["auc"] - alone["auc"],
        "offline": helped["offline_auc"],
    }
    by_length = pd.DataFrame(columns).groupby(keys)
    return by_length.mean().assign(gain_se=by_length["gain"].sem(), people=by_length.size())


def main() -> int:
    shared = Path(os.environ.get("ERPBCI_SHARED", ROOT.parent / "shared")).resolve()
    if not (shared / "recordings").is_dir():
        sys.exit(f"No real recordings in {shared}; set ERPBCI_SHARED.")
    mne.set_log_level("error")
    means = {}
    with tempfile.TemporaryDirectory() as temporary:
        study = causal_standard(Path(temporary))
        for name in ("gtec-p300", "muse-visual"):
            dataset = Dataset.model_validate(real_dataset(name, shared))
            means[name] = summary(evaluate(dataset, study, Path(temporary, name)))
            print(f"\n{name}\n{means[name].to_string(float_format='%.3f', na_rep='')}", flush=True)
    gains = means["gtec-p300"].loc["erp_ensemble", "gain"]
    for n_targets, least in LEAST_GAIN.items():
        print(f"gtec-p300, gain at {n_targets} targets: {gains[n_targets]:+.3f} (target: {least})")
    return int(not all(gains[n_targets] >= least for n_targets, least in LEAST_GAIN.items()))


if __name__ == "__main__":
    sys.exit(main())
