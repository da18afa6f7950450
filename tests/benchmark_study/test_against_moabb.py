"""The shipped study against MOABB's own evaluation, on part of a real recording.

benchmarks/against_moabb.py does the same on all five whole ones.
"""

import numpy as np
import pytest

from benchmark_study.gtec import NAMES, moabbs_aucs, study_and_cell, wrapped
from erpbci.classifiers._solvers.riemann import use_fast_functions
from erpbci.evaluation.cross_validation import CrossValidation

PERSON, N_STIMULI = 3, 240
"""The hardest person's first stimuli: few errors hide below a ceiling, and it is quick."""


@pytest.fixture(scope="module")
def public(shared, tmp_path_factory):
    with wrapped(shared, tmp_path_factory.mktemp("home"), PERSON, N_STIMULI) as dataset:
        yield dataset


@pytest.fixture(scope="module")
def theirs(public, tmp_path_factory):
    """With our OAS and mean, which test_pyriemann_functions.py compares with pyriemann."""
    return moabbs_aucs(public, tmp_path_factory.mktemp("theirs"), use_fast_functions)


@pytest.fixture(scope="module")
def ours(public, tmp_path_factory):
    return study_and_cell(tmp_path_factory.mktemp("ours"))


def test_the_epochs_are_moabbs(public, ours):
    from moabb.paradigms import P300

    data_uv, labels, _ = P300().get_data(public)
    epochs = ours[1].epochs("benchmark", False)
    assert list(epochs.is_target) == list(labels == "Target")
    np.testing.assert_allclose(epochs.data_uv, data_uv, atol=0.01)


@pytest.mark.parametrize("name", NAMES)
def test_each_pipeline_gives_moabbs_auc(theirs, ours, name):
    """The study as it is shipped has MOABB's folds."""
    study, cell = ours
    cv = CrossValidation(cell, study.classifiers, study.validation, study.seed)
    assert cv.scores(name, "as_published").auc() == pytest.approx(theirs[name], abs=0.002)
