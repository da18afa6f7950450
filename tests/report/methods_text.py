"""Builds the text of the Methods from a study's settings and small made-up tables."""

import pandas as pd

from erpbci.report.background import Background
from erpbci.report.methods.text import describe_methods
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables

RECORDING = {
    **{"subject": "01", "condition": "all", "recording": "sub-01_task-x", "rate_hz": 250},
    **{"n_channels": 3, "recorded_channels": "Fp1, Pz, M1", "reference": "Cz"},
    **{"n_target": 30, "n_nontarget": 90, "n_unlabelled": 0},
    **{"bad_channels": None, "warnings": None},
}
AUC = {"validation": "held_out", "auc": 0.8, "held_out": "block", "channels": "Pz"}
CLASSIFIERS = {
    "lda": {"kind": "shrinkage_lda", "epochs": "cut"},
    "best": {"kind": "erp_ensemble", "epochs": "cut"},
}
PACKAGES = ("mne", "scikit-learn", "pyriemann", "pywavelets", "mixedlm", "pingouin", "moabb")


def methods(recordings=({},), cut=(), results=(), background=(), problems=(), **keys):
    """`results` are the rows of some tables; any other has a p."""
    epochs = {"cut": {"window_ms": [0, 800], **dict(cut)}}
    study = Study.model_validate({"dataset": "lab", "epochs": epochs, **keys})
    rows = {
        "recordings": [RECORDING | each for each in recordings],
        "epoch_counts": [{"epochs": "cut", "n_stimuli": 200, "n_kept": 150}],
        "classification": [AUC | {"classifier": name} for name in study.classifiers],
        **dict(results),
    }
    tables = Tables(None, study.table_names(), [])
    tables.update({n: Table(pd.DataFrame(rows.get(n, [{"p": 0.5}])), []) for n in tables.names})
    tables["recordings"].problems.extend(problems)
    known = Background(versions=dict.fromkeys(PACKAGES, "1"), **dict(background))
    return " ".join(describe_methods(study, tables, known, "recorded", []).values())
