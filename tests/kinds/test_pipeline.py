"""`kind: pipeline` against plain scikit-learn and pyriemann, and what it refuses."""

import numpy as np
import pytest
from mne.decoding import Vectorizer
from pyriemann.classification import MDM
from pyriemann.estimation import ERPCovariances
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from cells import array_cell, bump, decoder, rsvp_events
from erpbci.classifiers.third_party import fit_scorer
from erpbci.errors import InputError, NotComputable
from erpbci.evaluation.classification import classify
from erpbci.evaluation.cross_validation import AllCells
from erpbci.kinds.evaluations.across_participants import AcrossParticipants
from erpbci.pipeline.jobs.preflight import check_needs
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.code import PACKAGE, dependencies
from erpbci.tables.collecting import Results
from projects import write_project
from small_project import put


def step(name, module, **parameters):
    return {"name": name, "from": module, "parameters": parameters}


FLAT = step("Vectorizer", "mne.decoding")
LDA = step("LinearDiscriminantAnalysis", "sklearn.discriminant_analysis")
SVM = step("SVC", "sklearn.svm")
NEAREST_MEAN = [
    step("ERPCovariances", "pyriemann.estimation", estimator="oas"),
    step("MDM", "pyriemann.classification"),
]
REDUCE = step("SelectKBest", "sklearn.feature_selection", k=8)
GRID = {"svc__C": [0.01, 10], "svc__kernel": ["rbf", "linear"]}


def cell(size=1.0, inquiries=30, subject="01"):
    rng = np.random.default_rng(int(subject))
    events = rsvp_events(rng, inquiries, pause_s=0)
    is_target = (events["trial_type"] == "target").to_numpy() * size
    data = np.einsum("e,c,t->ect", is_target, (1, 0.5), bump(np.arange(16) * 20, 160, 40))
    return array_cell(data + rng.normal(size=data.shape), events, subject=subject)


def validated(own_cell, steps, validation=None, **settings):
    settings |= {"kind": "pipeline", "epochs": "e", "steps": steps}
    return decoder(own_cell, {"folds": 2} | (validation or {}), p=settings)


def arrays(cv):
    epochs = cv.cell.epochs("e", False)
    return epochs.data_uv.astype(float), epochs.is_target.astype(int)


@pytest.mark.parametrize(
    ("steps", "plain"),
    [
        ([FLAT, LDA], make_pipeline(Vectorizer(), LinearDiscriminantAnalysis())),
        (NEAREST_MEAN, make_pipeline(ERPCovariances(estimator="oas"), MDM())),
    ],
)
def test_each_folds_auc_is_that_of_the_plain_pipeline(steps, plain):
    cv = validated(cell(1.5, 12), steps)
    scores, (X, y) = cv.held_out("p"), arrays(cv)
    for fold, ours in zip(scores.folds, scores.by_fold, strict=True):
        theirs = plain.fit(X[fold.train], y[fold.train]).predict_proba(X[fold.test])[:, 1]
        assert np.array_equal(np.argsort(ours), np.argsort(theirs))
        if steps is NEAREST_MEAN:
            assert np.array_equal(ours > 0, plain.predict(X[fold.test]))
    assert scores.auc() > 0.7


@pytest.mark.parametrize("validation", ["held_out", "as_published"])
def test_the_search_is_scikit_learns_within_each_training_fold(validation):
    cv = validated(
        cell(1, 20), [FLAT, REDUCE, SVM], {"as_published": {"folds": 2}}, param_grid=GRID
    )
    scores, (X, y), detector = cv.scores("p", validation), arrays(cv), cv.detector("p")
    fold, ours = scores.folds[0], scores.by_fold[0]
    inner = StratifiedKFold(3, shuffle=True, random_state=detector.seed)
    if validation == "held_out":
        inner = []
        for own in detector.inner_folds(fold.train):
            train, test = detector.trials.iloc[own.train], detector.trials.iloc[own.test]
            assert {*own.train, *own.test} <= set(fold.train)
            assert not set(train["selection"]) & set(test["selection"])
            assert abs(np.subtract.outer(train["onset"].values, test["onset"].values)).min() > 0.3
            inner.append([np.searchsorted(fold.train, rows) for rows in (own.train, own.test)])
        assert len(inner) == 3
    plain = make_pipeline(Vectorizer(), SelectKBest(k=8), SVC())
    search = GridSearchCV(plain, GRID, scoring="roc_auc", cv=inner)
    theirs = search.fit(X[fold.train], y[fold.train]).decision_function(X[fold.test])
    assert np.ptp(ours - theirs) < 1e-9


def test_distances_do_not_tie_where_probabilities_do():
    rng, y = np.random.default_rng(0), np.arange(60) % 2
    X = np.exp(rng.normal(0, 1, (60, 3)) + 9 * y[:, None])[..., None] * np.eye(3)
    assert len(set(MDM().fit(X, y).predict_proba(X)[y == 1, 1])) == 1
    scores = fit_scorer([MDM()], X, y)[0](X)
    assert len(set(scores)) == 60
    assert roc_auc_score(y, scores) == 1


@pytest.mark.parametrize(
    "last",
    [
        SVM,
        step("GaussianNB", "sklearn.naive_bayes"),
        step("KNeighborsClassifier", "sklearn.neighbors", n_neighbors=40),
    ],
    ids=lambda last: last["name"],
)
def test_the_threshold_is_not_drawn_to_the_commoner_class(last):
    cv = validated(cell(0.8, 150), [FLAT, last], bin_ms=100)
    scores, detector = cv.held_out("p"), cv.detector("p")
    X, y, plain = detector.features, detector.is_target, detector.estimator
    own_cut = [plain.fit(X[f.train], y[f.train]).predict(X[f.test]) for f in scores.folds]
    unmoved = balanced_accuracy_score(y[scores.rows], np.concatenate(own_cut))
    assert scores.summary()["balanced_accuracy"] > max(0.62, unmoved + 0.05)


def test_an_unseeded_step_follows_the_study_and_a_seeded_one_does_not():
    def values(seed, **given):
        cv = validated(cell(), [FLAT, step("SGDClassifier", "sklearn.linear_model", **given)])
        cv.study_seed = seed
        return cv.held_out("p").values.tolist()

    assert values(1) == values(1) != values(2)
    given = {"random_state": 5, "class_weight": {0: 1, 1: 9}}
    assert values(1, **given) == values(2, **given)


def test_other_participants_can_train_a_pipeline_that_searches():
    cells, results = [cell(2, subject=each) for each in "123"], Results("t")
    settings, grid = AcrossParticipants(kind="across_participants"), {"svc__C": [0.1, 1]}
    cohort = AllCells(lambda: (validated(each, [FLAT, SVM], param_grid=grid) for each in cells), 3)
    settings.run(cohort, results)
    assert (results.table("t", settings.layouts[""], ["subject"]).frame["auc"] > 0.9).all()


def test_data_that_an_estimator_cannot_fit_give_a_reason_and_a_warning(caplog):
    steps = [FLAT, step("PCA", "sklearn.decomposition", n_components=50), LDA]
    with pytest.raises(NotComputable, match="n_components=50"):
        validated(cell(), steps).held_out("p")
    assert "n/a" in caplog.text
    cv = validated(cell(), steps, param_grid={"pca__n_components": [50, 5]})
    assert cv.held_out("p").auc() > 0.6
    assert "skipped {'pca__n_components': 50}" in caplog.text
    results = Results()
    classify(cv, results)
    problem = results.problems["classification"][0]
    assert (problem.code, problem.setting) == ("grid_values_skipped", "classifiers.p")


def checked(folder, **settings):
    classifiers = {"p": {"kind": "pipeline", "epochs": "decoding", **settings}}
    plan = Plan(
        write_project(folder, {"mine": {"extends": "standard", "classifiers": classifiers}})
    )
    check_needs(plan)
    return plan


MOABB_FILE = """name: Flat + SVM
paradigms:
  - P300
citations:
  - Nobody
pipeline:
  - name: Vectorizer
    from: mne.decoding

  - name: SVC
    from: sklearn.svm
    parameters:
      kernel: "linear"
param_grid:
  svc__C:
    - 0.10
    - 1
"""


def test_a_moabb_file_is_read_as_it_is(tmp_path):
    put(tmp_path, "pipelines/Flat+SVM.yml", MOABB_FILE)
    plan = checked(tmp_path, file="pipelines/Flat+SVM.yml")
    given = plan.step("classify", "mine", "01").arguments["classifiers"]["p"]
    assert given["steps"][1] == step("SVC", "sklearn.svm", kernel="linear")
    assert given["param_grid"] == {"svc__C": [0.1, 1]}
    put(tmp_path, "pipelines/Flat+SVM.yml", MOABB_FILE.replace("param_grid", "param_gird"))
    with pytest.raises(InputError, match=r"Flat\+SVM.yml: `param_gird`.*`param_grid`"):
        checked(tmp_path, file="pipelines/Flat+SVM.yml")


def test_a_step_of_ours_counts_as_the_jobs_code(tmp_path):
    plan = checked(tmp_path, steps=[step("StepwiseLda", "erpbci.classifiers")])
    files = dependencies("classify", plan.step("classify", "mine", "01").uses)
    assert PACKAGE / "classifiers/stepwise.py" in files
    assert PACKAGE / "classifiers/rda.py" not in files


def test_what_is_right_only_in_some_combinations_or_on_more_data_is_accepted(tmp_path):
    pca = step("PCA", "sklearn.decomposition", n_components=200)
    checked(tmp_path, steps=[FLAT, step("MinMaxScaler", "sklearn.preprocessing"), pca, LDA])
    name = "lineardiscriminantanalysis"
    grid = {f"{name}__solver": ["svd", "lsqr"], f"{name}__shrinkage": [None, 0.5]}
    checked(
        tmp_path, steps=[step("Covariances", "pyriemann.estimation"), FLAT, LDA], param_grid=grid
    )


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([step("Popen", "subprocess")], "cannot come from `subprocess`"),
        ([step("Anything", "sklearn_lookalike")], "cannot come from"),
        ([step("Anything", "sklearn.externals")], "cannot come from"),
        ([step("Anything", "mne.decoding.__main__")], "cannot come from"),
        ([step("Anything", "erpbci.__main__")], "cannot come from"),
        ([step("Anything", "sklearn.svm.tests")], "cannot come from"),
        ([step("CountVectorizer", "sklearn.feature_extraction.text")], "cannot come from"),
        ([step("LogVariance", "moabb.pipelines.features")], "under `plugins`"),
        ([step("SVC.fit", "sklearn.svm")], "steps.1.name"),
        ([step("Parallel", "pyriemann.classification")], "no estimator `Parallel`"),
        ([step("make_pipeline", "sklearn.pipeline")], "no estimator"),
        ([step("FunctionTransformer", "sklearn.preprocessing")], "no estimator"),
        ([step("AlphaClassifier", "erpbci.classifiers", memory="x")], "names a folder"),
        ([step("MDM", "pyriemann.classification", n_jobs=999)], "starts processes"),
        ([step("TSClassifier", "pyriemann.classification", clf=SVM)], "must be a plain value"),
        ([FLAT, step("SVM", "sklearn.svm")], "Did you mean `SV[CR]`"),
        ([FLAT, step("SVC", "sklearn.swm")], "no module `sklearn.swm`"),
        ([FLAT, step("SVC", "sklearn.svm", kernal="rbf")], "Did you mean `kernel`"),
        ([FLAT, step("SVC", "sklearn.svm", C=-1)], "'C' parameter"),
        ([step("Covariances", "pyriemann.estimation", estimater="oas")], "mean `estimator`"),
        ([step("Covariances", "pyriemann.estimation", estimator="oass"), FLAT, LDA], "oass"),
        ([LDA], "Put Vectorizer"),
        ([FLAT], "gives no score"),
        ([SVM, FLAT], "only be the last"),
        ([], "either `steps` or `file`"),
    ],
)
def test_a_wrong_or_unsafe_step_is_refused_before_any_job(tmp_path, steps, message):
    with pytest.raises(InputError, match=message) as caught:
        checked(tmp_path, steps=steps)
    assert "classifiers.p" in str(caught.value)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"svm__C": [1]}, "Did you mean `svc__C`"),
        ({"svc__kernel": ["rbf", "linaer"]}, "linaer"),
        ({"svc": ["passthrough"]}, "cannot search"),
        ({"memory": ["cache"]}, "names a folder"),
        ({"svc__n_jobs": [8]}, "starts processes"),
        ({"svc__C": []}, "combinations"),
        ({"svc__C": [*range(1, 50)], "svc__gamma": [*range(1, 50)]}, "combinations"),
    ],
)
def test_a_wrong_grid_is_refused_before_any_job(tmp_path, grid, message):
    with pytest.raises(InputError, match=message):
        checked(tmp_path, steps=[FLAT, SVM], param_grid=grid)
