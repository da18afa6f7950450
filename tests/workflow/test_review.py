"""What a reviewer gets of one small study: the report, the Methods and the bundle."""

import hashlib
import json
import shutil
import stat
import zipfile
from contextlib import nullcontext
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

import small_project
from browser import needs_browser, page_faults
from erpbci.cli import main
from erpbci.errors import InputError
from erpbci.kinds.plugin_files import load_plugins
from erpbci.parsing.yaml_files import read_yaml
from erpbci.sharing import archive, packing
from erpbci.sharing.screening import Scrubber, holds_single_trials
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from erpbci.studies.study import Study
from erpbci.tables.storage import Table
from projects import erpbci, write_project

ROOT = "raw data/Smith_lab"
PLUGIN = """
from typing import Literal
from erpbci.kinds.statistics.describe import Describe

class Summary(Describe):
    kind: Literal["summary"]
"""
PEOPLE = "subject,name,age,sex,score\n1,Ann Lee,20,f,1\n2,Bo Li,30,m,2\n3,Cy Dunn,40,f,3\n"
PUBLISHED = "place\tvalue\ttable\twhere\tcolumn\nResults\t3\tzero\troi=all\tn\n"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for subject in (1, 2, 3):
        path = small_project.write_recording(folder, subject, subject, ROOT)
        path.rename(path.with_name(f"visit_{subject}_secret.csv"))
    small_project.put(folder, f"{ROOT}/ward_7_people.csv", PEOPLE)
    small_project.put(folder, "config/published/mine.tsv", PUBLISHED)
    small_project.put(folder, "lab_kinds.py", PLUGIN)
    study = small_project.study() | {"labels": {"lda": "our LDA", "1.10": "1.10"}}
    study["measures"]["each"] = {"kind": "averages", "epochs": "erp", "by": "onset"}
    study["statistics"] |= {
        "zero": {"kind": "t_test", "table": "erp", "value": "window_effect_uv"},
        "people": {"kind": "demographics"},
    }
    by_sex = {"table": "erp", "value": "window_effect_uv", "join": "participants", "x": "sex"}
    study["figures"]["groups"] = {"panels": [{"kind": "bars", **by_sex}]}
    study["claims"] = {"p300": {"text": "There is a P300.", "test": "zero", "expect": "positive"}}
    study["claims"]["use"] = {"text": "It is of use.", "untestable": "See protocol.txt, 2."}
    printed = {
        "printed_tables": {"erp": "printed/erp.tsv"},
        "statistics": {"mean": {"kind": "summary", "table": "erp", "value": "effect_uv"}},
    }
    small_project.put(folder, "config/printed/erp.tsv", "subject\teffect_uv\n1\t2\n2\t4\n")
    dataset = small_project.DATASET | {
        "root": str(folder / ROOT),
        "files": "visit_{subject}_secret.csv",
        "participants": "ward_7_people.csv",
        "recordings_of": "mine",
        "reference": "Fz",
    }
    studies = {"mine": study, "typed": printed}
    write_project(folder, studies, {"lab": dataset}, plugins=["lab_kinds.py"])
    erpbci(folder, "run", "--cores", "1")
    return folder


@pytest.fixture(scope="module")
def bundle(project):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(project)
        for name in ("mine", "typed"):
            assert main(["share", name, "--output", f"{name}.zip"]) == 0
    yield project / "mine.zip"
    load_plugins(project, [])


def reproduce(capsys, *arguments, status=0):
    found = main(["reproduce", *map(str, arguments)])
    said = "".join(capsys.readouterr())
    assert found == status, said
    return said


def contents(path):
    with zipfile.ZipFile(path) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def repacked(files, folder):
    with zipfile.ZipFile(folder / "other.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return folder / "other.zip"


def test_the_report_leads_with_the_claims(project):
    page = (project / "results/mine/report.html").read_text("utf-8")
    order = ["There is a P300.", 'id="figure-auc"', 'id="claims"', 'id="summary"', "as private"]
    assert sorted(order, key=page.index) == order
    assert "<td>lda</td>" not in page and "our LDA" in page
    claims = pd.read_csv(project / "results/mine/tables/claims.tsv", sep="\t")
    assert claims[["claim", "verdict"]].values.tolist() == [
        ["p300", "supported"],
        ["use", "not tested"],
    ]


def test_the_methods_say_what_ran(project):
    text = (project / "results/mine/manuscript/methods.txt").read_text("utf-8")
    for words in (
        "3 participants (2 female and 1 male; age 20 to 40, M = 30.0, SD = 10.0)",
        "from 2 channels (Cz, Pz), sampled at 100 Hz and referenced to Fz",
        "30 targets and 90 non-targets",
        "(SOA) was",
        "filtered from 1 to 20 Hz",
        "“our LDA” was LDA with Ledoit–Wolf shrinkage",
        "at Cz and Pz",
        f"pandas {pd.__version__}",
    ):
        assert words in text
    assert not any(word in text for word in ("_", "flagged", "as published", "session"))


@needs_browser
def test_the_pages_in_a_browser(project, tmp_path):
    row = f"<tr><td>{'wide' * 60}</td></tr>"
    bad = small_project.put(
        tmp_path,
        "bad.html",
        f'<!doctype html><h1>x</h1><a href="#no">x</a><div style="overflow: auto; height: 2em">'
        f"<table>{row * 9}</table></div>",
    )
    faults = page_faults([*project.glob("results/**/*.html"), bad])
    said = " ".join(faults.pop(bad.resolve()))
    assert all(words in said for words in ("cut off below", "cut off at the side", "#no is broken"))
    assert not faults


def test_a_bundle_holds_no_eeg_names_or_paths(project, bundle):
    files = contents(bundle)
    assert files["tables/erp.tsv"] == (project / "results/mine/tables/erp.tsv").read_bytes()
    assert "tables/each.tsv" not in files and not any("plugins" in name for name in files)
    everything = b"".join(files.values()).decode()
    for secret in (str(project), "Smith", "secret", "ward_7", "Ann Lee", "raw data"):
        assert secret not in everything
    assert "left out as private" in everything


def test_a_reviewer_rebuilds_all_and_changes_a_test(project, bundle, tmp_path, capsys):
    assert "came out as in the bundle" in reproduce(capsys, bundle, "--output", tmp_path)
    figures = ("figures/auc.png", "figures/groups.png")
    for name in ("tables/zero.tsv", "tables/people.tsv", "tables/claims.tsv", *figures):
        assert (tmp_path / name).read_bytes() == (project / "results/mine" / name).read_bytes()
    assert "\tagrees\t" in (tmp_path / "tables/published.tsv").read_text("utf-8")

    path = tmp_path / "study.yaml"
    path.write_text(path.read_text("utf-8").replace("t_test", "wilcoxon"), "utf-8")
    said = reproduce(capsys, tmp_path, status=1)
    assert "verdict is supported in the bundle, and inconclusive rebuilt" in said

    small_project.put(tmp_path, "report.html", "my notes")
    assert "report.html would be overwritten" in reproduce(capsys, tmp_path, status=1)
    assert (tmp_path / "report.html").read_text() == "my notes"

    path.write_text(path.read_text("utf-8").replace("lowpass_hz: 20", "lowpass_hz: 9"), "utf-8")
    assert "`epochs` has been changed" in reproduce(capsys, tmp_path, status=1)


@pytest.mark.parametrize(
    ("name", "column", "hidden", "message"),
    [
        ("erp", "window_effect_uv", True, "tables/zero.tsv, condition all"),
        ("zero", "p", True, "p is"),
        ("scores", "score", False, "tables/scores.tsv was changed"),
    ],
)
def test_a_doctored_table_shows(bundle, tmp_path, capsys, name, column, hidden, message):
    files, name = contents(bundle), f"tables/{name}.tsv"
    rows = [line.split("\t") for line in files[name].decode().split("\n")]
    place = rows[0].index(column)
    rows[1][place] = str(1.01 * float(rows[1][place]))
    files[name] = "\n".join(map("\t".join, rows)).encode()
    manifest = json.loads(files["manifest.json"])
    manifest["outputs"] |= {name: hashlib.sha256(files[name]).hexdigest()} if hidden else {}
    files["manifest.json"] = json.dumps(manifest)
    assert message in reproduce(capsys, repacked(files, tmp_path), "-o", tmp_path / "o", status=1)


LINK = zipfile.ZipInfo("tables/link.tsv")
LINK.external_attr = stat.S_IFLNK << 16


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"../out.txt": "x"}, "outside the output folder"),
        ({"tables\\..\\..\\out.txt": "x"}, "outside the output folder"),
        ({"{here}/out.txt": "x"}, "outside the output folder"),
        ({LINK: ".."}, "is a link"),
        ({"TABLES/erp.tsv": "x"}, "is there twice"),
        ({"tables/big.tsv": b"0" * 30_000_000}, "too large"),
        ({f"tables/t{i}.tsv": "" for i in range(100)}, "the limit is 100"),
        ({"bundle.json": "[1"}, "bundle.json is damaged"),
        ({"tables/erp.json": "{}"}, "table erp is missing or damaged"),
        ({"study.yaml": "figures: {../../out: {panels: []}}"}, "study.yaml: `figures"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_bundle_writes_nothing(bundle, tmp_path, capsys, monkeypatch, changes, message):
    monkeypatch.setattr(archive, "MAX_FILES", 100)
    changes = {k.format(here=tmp_path) if isinstance(k, str) else k: v for k, v in changes.items()}
    other = repacked(contents(bundle) | changes, tmp_path)
    assert message in reproduce(capsys, other, "--output", tmp_path / "out", status=1)
    assert list(tmp_path.iterdir()) == [other]


def test_plugins_run_only_when_allowed(bundle, tmp_path, capsys):
    files, trace = contents(bundle.with_name("typed.zip")), tmp_path / "ran"
    files["plugins/lab_kinds.py"] += f"open({str(trace)!r}, 'w').close()\n".encode()
    # A path among the settings is never opened.
    study = yaml.safe_load(files["study.yaml"]) | {"printed_tables": {"erp": "../nowhere.tsv"}}
    other = repacked(files | {"study.yaml": yaml.safe_dump(study)}, tmp_path)
    assert "--allow-plugins" in reproduce(capsys, other, "-o", tmp_path / "o", status=1)
    assert not trace.exists()
    reproduce(capsys, other, "-o", tmp_path / "o", "--allow-plugins", status=1)
    assert trace.exists()
    assert pd.read_csv(tmp_path / "o/tables/mean.tsv", sep="\t")["mean"].tolist() == [3]


def test_a_users_files_are_left_alone(bundle, tmp_path, capsys):
    mine = small_project.put(tmp_path, "a/study.yaml")
    assert "would be overwritten" in reproduce(capsys, bundle, "-o", mine.parent, status=1)
    assert list(mine.parent.iterdir()) == [mine] and mine.read_text() == "mine"
    assert main(["share", "mine", "--output", str(mine)]) == 1
    assert mine.read_text() == "mine"


def test_the_shipped_studies_read_back_from_a_bundle_as_they_were(tmp_path):
    for study in load_project(SHIPPED).studies.values():
        path = tmp_path / "study.yaml"
        path.write_text(packing.as_yaml(packing.study_settings(study)), "utf-8")
        read = Study.model_validate(read_yaml(path))
        assert read.model_dump(exclude={"printed_tables"}) == study.model_dump(
            exclude={"printed_tables"}
        )


def test_stale_results_are_not_shared(project, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(shutil.copytree(project, tmp_path / "copy"))
    path = tmp_path / "copy/config/studies/mine.yaml"
    path.write_text(path.read_text().replace("positive", "negative"))
    assert main(["share", "mine", "--output", "new.zip"]) == 1
    assert "out of date" in capsys.readouterr().err
    assert not (tmp_path / "copy/new.zip").exists()


@pytest.mark.parametrize(
    ("text", "scrubbed"),
    [
        ("Cannot read /mnt/lab/x.", "Cannot read [name 1]."),
        (r"see C:\Users\ann\x and \\host\share", "see [name 1] and [name 2]"),
        ("Skipped Ann_avg.vhdr, and Ann Lee 2.csv", "Skipped [name 1], and [name 2]"),
        ("JoeBloggs had run_one too", "[name 1] had [name 2] too"),
        ("under 50 µV/ms, n/a in session 2 of PCA/RDA/KDE", None),
    ],
)
def test_remarks_lose_paths_and_names(text, scrubbed):
    files = ["session/Ann Lee 2.csv", "run_one/raw.csv"]
    assert Scrubber([], files, ["JoeBloggs"], set()).text(text, True) == (scrubbed or text)


@pytest.mark.parametrize(
    ("folder", "typed", "is_refused"),
    [
        ("/home/me/study", "/home/me/study/w.npy", True),
        (r"C:\Users\me\study", r"C:\Users\me\study\w.npy", True),
        (r"C:\Users\me\study", r"C:\\Users\\me\\study\\w.npy", True),
        (r"C:\Users\me\study", "c:/users/me/study/w.npy", True),
        (r"D:\study", "D:/study/w.npy", True),
        (r"\\server\lab\study", r"\\\\server\\lab\\study\\w.npy", True),
        (r"C:\Users\me\study", "study/w.npy", False),
        ("C:\\", r"ABC:\n", False),
        ("/data", "lab/data/w.npy", False),
    ],
)
def test_a_plugin_that_names_a_folder_of_ours_is_not_shared(tmp_path, folder, typed, is_refused):
    source = f'WEIGHTS = "{typed}"'.encode()
    plugin = SimpleNamespace(file="lab.py", path=tmp_path / "lab.py", source=source)
    with pytest.raises(InputError, match="names the folder") if is_refused else nullcontext():
        packing._write_plugins([plugin], Scrubber([folder], [], [], set()), tmp_path / "plugins")
    assert (tmp_path / "plugins/lab.py").exists() != is_refused


@pytest.mark.parametrize(
    ("keys", "n_targets", "expected"),
    [
        ("trial time_ms", 99, True),
        ("trial", 1, False),
        ("block time_ms", 99, False),
        ("block time_ms", 4, True),
        ("roi time_ms", 1, False),
    ],
)
def test_what_counts_as_single_trials(keys, n_targets, expected):
    frame = pd.DataFrame({"subject": "1", **{key: range(4) for key in keys.split()}})
    assert holds_single_trials(Table(frame, list(frame)), {"1": n_targets}) == expected
