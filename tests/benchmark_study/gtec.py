"""gtec-p300 as a MOABB dataset, for MOABB's own evaluation and for the shipped study."""

from contextlib import contextmanager

import mne
import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import ERPCovariances, XdawnCovariances
from pyriemann.spatialfilters import Xdawn
from pyriemann.tangentspace import TangentSpace
from scipy.io import loadmat
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from erpbci.classifiers._solvers.riemann import oas
from erpbci.preprocessing.cell import read_cells
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.studies.project import load_project
from projects import write_project
from recordings.trips import through_bids

MOABBS_SEED = 42
NAMES = ("erp_cov_mdm", "erp_cov_svd_mdm", "xdawn_lda", "xdawn_cov_mdm", "xdawn_cov_ts_svm")


@contextmanager
def wrapped(shared, home, person, n_stimuli=None):
    """One person's dataset, which MOABB then knows as `Gtec`. It writes only into `home`."""
    with pytest.MonkeyPatch.context() as patch:
        for variable in ("_MNE_FAKE_HOME_DIR", "MNE_DATA", "MOABB_RESULTS"):
            patch.setenv(variable, str(home))
        datasets = pytest.importorskip("moabb.datasets")

        class Gtec(datasets.base.BaseDataset):
            def __init__(self):
                events = {"Target": 2, "NonTarget": 1}
                super().__init__([person], 1, events, "Gtec", [0, 0.8], "p300")

            def data_path(self, subject, *_, **__):
                return [shared / f"recordings/gtec-p300/S{subject}.mat"]

            def _get_single_subject_data(self, subject):
                stored = loadmat(self.data_path(subject)[0], squeeze_me=True)
                line = np.select([stored["trig"] == 1, stored["trig"] == -1], [2, 1])
                if n_stimuli:
                    line[np.flatnonzero(line)[n_stimuli:]] = 0
                names = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8", "STI"]
                info = mne.create_info(names, float(stored["fs"]), ["eeg"] * 8 + ["stim"])
                signal = np.vstack([stored["y"].T * 1e-6, line])
                return {"0": {"0": mne.io.RawArray(signal, info)}}

        patch.setattr(datasets, "Gtec", Gtec, raising=False)
        yield Gtec()


def moabbs_aucs(public, folder, adapted=lambda step: step):
    """By pipeline. scikit-learn's OAS of each epoch would take most of the time, so it is ours."""
    from moabb.evaluations import WithinSessionEvaluation
    from moabb.paradigms import P300

    chains = [
        [ERPCovariances(estimator=oas), MDM()],
        [ERPCovariances(estimator=oas, svd=4), MDM()],
        [Xdawn(estimator="oas"), mne.decoding.Vectorizer(), LinearDiscriminantAnalysis()],
        [XdawnCovariances(estimator=oas, xdawn_estimator="scm"), MDM()],
        [XdawnCovariances(estimator=oas, xdawn_estimator="scm"), TangentSpace(), SVC()],
    ]
    pipelines = [make_pipeline(*map(adapted, steps)) for steps in chains]
    pipelines[-1].memory = str(folder / "fits")
    evaluation = WithinSessionEvaluation(
        paradigm=P300(), datasets=[public], random_state=MOABBS_SEED, hdf5_path=str(folder)
    )
    grid = {NAMES[-1]: {"svc__C": [0.1, 1.0, 10], "svc__kernel": ["rbf", "linear"]}}
    results = evaluation.process(dict(zip(NAMES, pipelines, strict=True)), param_grid=grid)
    return results.set_index("pipeline")["score"]


def study_and_cell(folder):
    """The shipped study on `Gtec`, through BIDS."""
    write_project(
        folder,
        {"mine": {"extends": "chevallier2024", "dataset": "gtec"}},
        {"gtec": {"format": "moabb", "moabb": "Gtec"}},
    )
    project = load_project(folder)
    study, keys = project.studies["mine"], ["subject", "session", "condition"]
    recordings = through_bids(project.datasets["gtec"], folder)
    (derivatives := folder / "derivatives").mkdir()
    preprocess_participant(recordings, study.epochs, keys, [], study.seed, derivatives)
    [cell] = read_cells(derivatives)
    return study, cell
