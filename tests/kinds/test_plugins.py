"""The manual's plugins, from a project folder to the report; and plugins that are wrong."""

import hashlib
import json
import logging
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from erpbci.checksums import Checksums
from erpbci.commands.verify import verify
from erpbci.errors import InputError
from erpbci.kinds.plugin_files import load_plugins
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.code import plugin_packages
from erpbci.pipeline.records.survey import Survey
from erpbci.pipeline.running import execute
from erpbci.pipeline.workflow import job_request
from erpbci.studies.project import load_project
from projects import erpbci, table, write_project
from small_project import put, small_project, study

PAGE = (Path(__file__).parents[2] / "docs/plugins.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"(?s)```(?:python|yaml)\n# (\S+)\n(.*?)```", PAGE))
MEASURE = EXAMPLES["lab_measures.py"]
OTHERS = """
from typing import Literal

from sklearn.base import BaseEstimator, TransformerMixin

from erpbci.plugins import Evaluation, Layout, Panel, Statistic


class Flatten(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def transform(self, X):
        return X.reshape(len(X), -1)


class Again(Evaluation):
    kind: Literal["again"]
    layouts = {"": Layout("The AUC again.", "model", "auc")}
    glossary = {"model": "Which one."}

    def sentence(self, labels):
        return "The AUC was repeated"

    def run(self, cv, results):
        for name in cv.classifiers:
            results.add(model=name, auc=cv.held_out(name).auc())


class Largest(Statistic):
    kind: Literal["largest"]
    table: str
    layouts = {"": Layout("The largest.", values="max")}

    def sentence(self, labels):
        return "The largest range was found"

    def run(self, tables, results):
        results.add(max=tables[self.table].frame["range_uv"].max())


class Dots(Panel):
    kind: Literal["dots"]
    table: str

    def sentence(self, labels):
        return "Dots are ranges"

    def draw(self, tables):
        values = tables[self.table].frame["range_uv"]
        return 1, lambda figure: figure.subplots().plot(values, "o"), "a dot each"
"""


@pytest.fixture(autouse=True)
def _unloaded():
    yield
    load_plugins(Path(), [])


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder, own = small_project(tmp_path_factory.mktemp("plugins") / "project"), study()
    added = yaml.safe_load(EXAMPLES["config/studies/mine.yaml"])
    own["epochs"]["decoding"] = own["epochs"]["erp"]
    own["measures"] |= added["measures"]
    steps = [
        {"name": "Flatten", "from": "others"},
        {"name": "RidgeClassifier", "from": "sklearn.linear_model"},
    ]
    ridge = {"kind": "pipeline", "epochs": "erp", "bin_ms": 100, "steps": steps}
    own["classifiers"] = added["classifiers"] | {"ridge": ridge}
    own["validation"] = {"folds": 2}
    own["evaluations"] = {"again": {"kind": "again"}}
    own["statistics"] = {
        "largest": {"kind": "largest", "table": "ranges"},
        "means": {"kind": "describe", "table": "again", "value": "auc"},
    }
    own["figures"] = {"dots": {"panels": [{"kind": "dots", "table": "ranges"}]}}
    plugins = yaml.safe_load(EXAMPLES["config/config.yaml"])["plugins"]
    for name in plugins:
        put(folder, name, EXAMPLES[name])
    put(folder, "code/others.py", OTHERS)
    erpbci(write_project(folder, {"mine": own}, plugins=[*plugins, "code/others.py"]), "run")
    return folder


@pytest.fixture
def copy(built, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(built, tmp_path / "copy"))
    return folder


def test_the_manuals_measure_and_classifier_give_right_numbers(built):
    waves = table(built, "mine", "erp_waves").query("time_ms >= 100").groupby("subject")
    ranges = table(built, "mine", "ranges")["range_uv"]
    np.testing.assert_allclose(ranges, waves["target_uv"].agg(np.ptp), rtol=1e-6)
    assert table(built, "mine", "largest")["max"].tolist() == [ranges.max()]
    areas = table(built, "mine", "classification")
    assert areas["classifier"].tolist() == ["forest", "ridge"] * 2
    assert (areas.groupby("classifier")["auc"].mean() > 0.65).all()
    assert table(built, "mine", "again")["auc"].tolist() == areas["auc"].tolist()


def test_plugins_are_described_named_and_recorded(built):
    results = built / "results/mine"
    page = (results / "report.html").read_text("utf-8")
    for text in ("from 100 ms on", "forest of 20 trees", "Highest minus lowest", "A dot each"):
        assert text in page
    sidecar = json.loads((results / "tables/means.json").read_bytes())
    assert sidecar["model"]["Description"] == "Which one."
    recorded = json.loads((results / "manifest.json").read_bytes())["plugins"]
    assert len(recorded) == 3
    for name, checksum in recorded.items():
        assert checksum == hashlib.sha256((built / name).read_bytes()).hexdigest()
        assert f"<code>{name}</code>" in page
    assert not [*built.glob("**/__pycache__")]


def test_an_edit_to_a_plugin_reruns_what_uses_it_and_fails_verify(copy, capsys):
    def stale():
        return {job[0] for job in Survey(Plan(Path()), Checksums()).stale}

    assert (stale(), verify([])) == (set(), 0)
    put(copy, "lab_measures.py", MEASURE.replace("late.min()", "0"))
    assert stale() == {"measure", "report", "manifest"}
    assert verify([]) == 1
    assert "input changed: lab_measures.py" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("late.min()", "late.least()", "lab_measures.py, line 22: AttributeError"),
        ("add(range_uv", "add(rnage_uv", "`rnage_uv` that its `Layout` does not list"),
    ],
)
def test_an_error_in_a_job_is_one_message(copy, monkeypatch, right, wrong, message):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging, "captureWarnings", lambda _: None)
    put(copy, "lab_measures.py", MEASURE.replace(right, wrong))
    plan = Plan(Path())
    request = job_request(plan, ("measure", "mine", "1"), "job.log")
    load_plugins(Path(), [])  # a worker starts without them
    assert message in execute(request)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef f(:\n", "lab.py, line 2: SyntaxError"),
        ("\n\nimport not_installed\n", "lab.py, line 3: ModuleNotFoundError"),
        ("raise SystemExit(3)", "lab.py, line 1: SystemExit"),
        ("def f():\n    import unlisted", "line 2: it imports unlisted.py. List that"),
        (MEASURE.replace("def sentence", "def words"), "line 6: PeakToPeak has no method `sen"),
        (MEASURE.replace('{"range_uv"', '{"other"'), "does not describe its column `range_uv`"),
        (MEASURE.replace('"peak_to_peak"', '"erp"'), "is called `erp`, as another kind is"),
        (MEASURE.replace('Literal["peak_to_peak"]', "str"), "has no name"),
        (MEASURE.replace(": float", ': "Nothing"'), "a setting of an unknown type"),
    ],
)
def test_a_faulty_plugin_is_refused_on_loading(tmp_path, text, message):
    put(tmp_path, "lab.py", text)
    put(tmp_path, "unlisted.py", "")
    with pytest.raises(InputError, match=message):
        load_project(write_project(tmp_path, {"standard": None}, plugins=["lab.py"]))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../outside.py", "outside the project folder"),
        ("missing.py", "is not there"),
        ("my-lab.py", "letters, digits"),
        ("signal.py", "name of another module"),
    ],
)
def test_only_a_python_file_of_the_project_can_be_listed(tmp_path, name, message):
    folder = write_project(tmp_path / "project", {"standard": None}, plugins=[name])
    for each in ("../outside.py", "my-lab.py", "signal.py"):
        put(folder, each, "raise RuntimeError")
    with pytest.raises(InputError, match=message):
        load_project(folder)


def test_a_file_that_is_not_listed_adds_nothing(tmp_path):
    put(tmp_path, "lab.py", MEASURE)
    own = {"extends": "standard", "measures": {"m": {"kind": "peak_to_peak", "epochs": "erp"}}}
    assert load_project(write_project(tmp_path, {"mine": own}, plugins=["lab.py"])).plugins
    with pytest.raises(InputError, match="cannot be `peak_to_peak`"):
        load_project(write_project(tmp_path, {"mine": own}))


def test_an_error_in_a_plugins_own_check_of_its_settings_names_its_line(tmp_path):
    put(tmp_path, "lab.py", MEASURE + "\n    def model_post_init(self, _):\n        1 / 0\n")
    own = {"extends": "standard", "measures": {"m": {"kind": "peak_to_peak", "epochs": "erp"}}}
    with pytest.raises(InputError, match=r"lab.py, line 25: ZeroDivisionError"):
        load_project(write_project(tmp_path, {"mine": own}, plugins=["lab.py"]))


def test_the_packages_that_a_plugin_imports_are_recorded(tmp_path):
    put(tmp_path, "lab.py", "def f(): import os, pytest as p; from numpy import pi")
    load_plugins(tmp_path, ["lab.py"])
    assert plugin_packages() == {"pytest": pytest.__version__}
