"""Loading a project: what a study inherits, and which mistakes are refused."""

import pytest

from erpbci.errors import InputError
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.start import check_folders
from erpbci.studies.project import load_project
from projects import write_project


def load(folder, **changes):
    return load_project(write_project(folder, {"mine": {"extends": "standard", **changes}}))


def test_a_study_is_laid_over_the_one_that_it_extends(tmp_path):
    study = load(
        tmp_path,
        epochs={"erp": {"filter": {"lowpass_hz": 20}}},
        measures={"erp": {"components": {"N200": None}}},
        classifiers={
            "erp_ensemble": None,
            "shrinkage_lda": {"kind": "stepwise_lda", "epochs": "erp"},
        },
    ).studies["mine"]
    assert (study.epochs["erp"].filter.highpass_hz, study.epochs["erp"].filter.lowpass_hz) == (
        0.2,
        20,
    )
    assert list(study.measures["erp"].components) == ["P300"]
    assert [(each.kind, each.bin_ms) for each in study.classifiers.values()] == [
        ("stepwise_lda", None)
    ]


def test_a_file_may_extend_the_shipped_one_of_its_name(tmp_path):
    studies = {"standard": {"extends": "standard", "seed": 5}}
    datasets = {"example": {"extends": "example", "line_frequency": 50}}
    project = load_project(write_project(tmp_path, studies, datasets, scale="paper"))
    assert project.studies["standard"].seed == 5
    assert (project.datasets["example"].line_frequency, project.datasets["example"].scale) == (
        50,
        "paper",
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"epochs": {"erp": {"filter": {"lowpas_hz": 20}}}},
            "epochs.erp.filter.lowpas_hz.*lowpass_hz",
        ),
        ({"measures": {"a": {"kind": "alfa"}}}, "measures.a.kind.*alpha"),
        ({"extends": "standrad"}, "standard"),
        ({"extends": "mine"}, "circle"),
        ({"dataset": "../../x"}, "dataset"),
        ({"measures": {"../x": {"kind": "timing"}}}, r"\.\./x"),
        ({"measures": {"erp": {"epochs": "erps"}}}, "no set of epochs `erps`.*erp"),
        ({"measures": {"erp": {"rois": ["Cz"]}}}, "no region `Cz`"),
        ({"classifiers": {"erp_ensemble": {"window_ms": [0, 900]}}}, "0 to 900 ms"),
        ({"statistics": {"auc_tests": {"value": "acu"}}}, "no column `acu`.*auc"),
        ({"statistics": {"auc_tests": {"table": "clasification"}}}, "classification"),
        ({"statistics": {"erp_waves": {"kind": "demographics"}}}, "two tables"),
        (
            {
                "statistics": {
                    "m": {"kind": "mixed_model", "table": "erp", "formula": "y ~ open(x)"}
                }
            },
            "open",
        ),
        ({"paper": {"name": "nobody2030"}}, "published/nobody2030.tsv"),
    ],
)
def test_mistakes_are_refused_with_their_place(tmp_path, changes, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(tmp_path, **changes)
    assert "mine.yaml" in str(refusal.value)


def test_a_mistyped_extends_is_named(tmp_path):
    with pytest.raises(InputError, match="Did you mean `extends`"):
        load_project(write_project(tmp_path, {"mine": {"extend": "standard"}}))


@pytest.mark.parametrize(
    "file", ["data/raw/example/sub-01/real.eeg", "data/bids/example/dataset_description.json"]
)
def test_no_output_folder_may_hold_someone_elses_files(tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("{}")
    with pytest.raises(InputError, match="must not change"):
        check_folders(Plan(write_project(tmp_path, {"standard": None})))


DESCRIBE = {"kind": "describe", "table": "erp", "value": "effect_uv"}
FIGURE = {"panels": [{"kind": "bars", "table": "erp", "value": "effect_uv", "x": "roi"}]}
STANDARD = {"extends": "standard"}


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"measures": {"ERP": {"kind": "timing"}}}, "tables `erp` and `ERP`"),
        ({"statistics": {"ERP_Waves": DESCRIBE}}, "tables `erp_waves` and `ERP_Waves`"),
        ({"statistics": {"Recordings": DESCRIBE}}, "tables `recordings` and `Recordings`"),
        ({"statistics": {"Participants": DESCRIBE}}, "tables `participants` and `Participants`"),
        ({"figures": {"peaks": FIGURE, "Peaks": FIGURE}}, "figures `peaks` and `Peaks`"),
    ],
)
def test_tables_or_figures_whose_names_differ_only_in_case_are_refused(tmp_path, changes, names):
    with pytest.raises(InputError, match=names) as refusal:
        load(tmp_path, **changes)
    assert refusal.value.problem.code == "names_differ_only_in_case"


def test_studies_whose_names_differ_only_in_case_are_refused(tmp_path):
    write_project(tmp_path, {"klee2022": None, "Klee2022": STANDARD})
    with pytest.raises(InputError, match="studies `klee2022` and `Klee2022`"):
        load_project(tmp_path)


def test_datasets_whose_names_differ_only_in_case_are_refused(tmp_path):
    studies = {"one": STANDARD, "two": STANDARD | {"dataset": "Example"}}
    write_project(tmp_path, studies, {"Example": {"extends": "practice"}})
    with pytest.raises(InputError, match="datasets `example` and `Example`"):
        load_project(tmp_path)


@pytest.mark.parametrize(
    ("changes", "code", "setting", "remedy"),
    [
        ({"sead": 1}, "unknown_setting", "sead", "Did you mean `seed`?"),
        ({"sessions": "seperate"}, "unknown_choice", "sessions", "Did you mean `separate`?"),
        ({"epochs": {"new": {}}}, "missing_setting", "epochs.new.window_ms", "Add it."),
        (
            {"epochs": {"erp": {"filter": {"method": "fir", "order": 3}}}},
            "invalid_setting",
            "epochs.erp.filter.order",
            "Remove `order`.",
        ),
        (
            {"measures": {"erp": {"epochs": "erps"}}},
            "unknown_name",
            "measures.erp.epochs",
            "Did you mean `erp`?",
        ),
    ],
)
def test_a_refusal_has_its_code_setting_and_remedy(tmp_path, changes, code, setting, remedy):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, **changes)
    problem = refusal.value.problem
    assert (problem.code, problem.setting, problem.remedy) == (code, setting, remedy)
    assert "mine.yaml" in problem.message and remedy not in problem.message


def test_an_unknown_study_on_the_command_line_is_not_blamed_on_the_config_file(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("studies: [klee2022]")
    with pytest.raises(InputError, match=r"^--config: there is no config/studies/nope"):
        load_project(tmp_path, {"studies": ["nope"]})
