"""The whole workflow, on a small lab dataset with a planted P300."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from html.parser import HTMLParser
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from cells import bump, make_recording, rsvp_events
from projects import command, erpbci, pending_jobs, table, table_bytes, write_project

CHECKOUT = Path(__file__).parents[2]
ODD_LABEL = "<b>&=1"
STUDY = {"extends": "standard", "dataset": "lab", "title": f"{ODD_LABEL} $x^2$"}
DATASET = {
    "format": "table",
    "root": "données brutes",
    "files": "s{subject}.csv",
    "sampling_rate": 250,
    "unit": "uV",
    "marker_column": "marker",
    "line_frequency": 60,
    "description": ODD_LABEL,
    "events": {"target": [2], "nontarget": [1], "blocks": {"condition": {9: ODD_LABEL}}},
    "recordings_of": "mine",
}
GROUP_STEPS = {"figures", "statistics_mine", "compare", "report", "manifest", "index"}


def write_recording(folder, subject):
    """A dry headset: large offsets, drift, mains and blinks. P300 is 8 µV at 380 ms."""
    rng = np.random.default_rng(subject)
    events = rsvp_events(rng, 60, soa_s=0.25, pause_s=0.5)
    responses = {"target": lambda t: 8 * bump(t, 0.38, 0.05)}
    signal_uv = make_recording(rng, events, responses, 6, 250.0, ("Fz", "Pz", "Oz")).signal_uv
    times_s = np.arange(signal_uv.shape[1]) / 250
    signal_uv += 3 * times_s + 30 * np.sin(2 * np.pi * 60 * times_s) + [[5000], [-3000], [800]]
    blinks = sum(bump(times_s, at, 0.05) for at in rng.uniform(0, times_s[-1], 12))
    signal_uv += np.outer([250, 60, 20], blinks)
    marker = np.zeros(len(times_s), int)
    marker[(events["onset"] * 250).round().astype(int)] = 1 + (events["trial_type"] == "target")
    marker[100] = 9
    frame = pd.DataFrame(signal_uv.T, columns=["Fz", "PZ", "Oz"]).assign(marker=marker)
    (folder / DATASET["root"]).mkdir(exist_ok=True)
    frame.to_csv(folder / DATASET["root"] / f"s{subject}.csv", index=False, float_format="%.2f")


def publish(folder, n_targets):
    (folder / "config/published").mkdir(exist_ok=True)
    row = f"Results\t{n_targets}\trecordings\tsubject=1\tn_target"
    (folder / "config/published/mine.tsv").write_text(
        f"place\tvalue\ttable\twhere\tcolumn\n{row}\n"
    )


def new_project(folder, study=STUDY, dataset=DATASET):
    write_project(folder, {"mine": study}, {"lab": dataset})
    for subject in (1, 2, 3):
        write_recording(folder, subject)
    publish(folder, 60)
    return folder


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = new_project(tmp_path_factory.mktemp("built") / "my project")
    printed = erpbci(folder, "run", "--cores", "2", cold=True)
    assert "100%" in printed
    assert str(Path("results", "mine", "report.html")) in printed
    return folder


@pytest.fixture
def project(built, tmp_path):
    """A copy to change."""
    return shutil.copytree(built, tmp_path / "copy")


def test_the_planted_p300_comes_back(built):
    erp = table(built, "mine", "erp").query("roi == 'Pz' and component == 'P300'")
    assert erp["condition"].tolist() == [ODD_LABEL] * 3
    np.testing.assert_allclose(erp["latency_ms"], 380, atol=20)
    planted_uv = 8 * bump(np.arange(-20, 21, 5), 0, 50).mean()
    assert erp["effect_uv"].mean() == pytest.approx(planted_uv, rel=0.1)
    assert (table(built, "mine", "classification")["auc"] > 0.9).all()
    assert table(built, "mine", "epoch_losses").query("cause == 'outlier'")["n_lost"].sum() > 60


def test_outputs_open_in_mne_and_pass_the_validator(built):
    (path,) = built.glob("results/mine/derivatives/sub-1/eeg/*desc-erp_epo.fif")
    assert len(mne.read_epochs(path)["target"]) == 60
    assert len(mne.read_evokeds(str(path).replace("_epo", "_ave"))) == 2
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    done = subprocess.run([validator, built / "data/bids/lab", "--json"], capture_output=True)
    issues = json.loads(done.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.ids.add(dict(attributes).get("id"))
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data


def test_the_report_is_one_offline_file_in_which_labels_stay_text(built):
    for path in (built / "results/mine/report.html", built / "results/index.html"):
        assert ODD_LABEL not in path.read_text(encoding="utf-8")
        assert STUDY["title"] in Page(path).text
    page = Page(built / "results/mine/report.html")
    assert sum(address.startswith("data:image/png") for address in page.addresses) == 4
    for address in page.addresses:
        if address.startswith("quality/"):
            assert (built / "results/mine" / address).is_file()
        else:
            assert address.startswith("data:") or address.removeprefix("#") in page.ids
    assert "filtered from 0.2 to 30 Hz" in page.text
    assert "imulated" not in page.text


def test_check_lists_what_a_mapping_is_written_from(built):
    printed = erpbci(built, "check")
    assert len(re.findall(r"(?m)^  \S.* 250 +\d+ +3 +60 +540 ", printed)) == 3  # a row for each
    assert "at 250 Hz): Fz, Pz, Oz" in printed
    assert "1 × 1620, 2 × 180, 9 × 3" in printed
    assert "Study mine: ready" in printed


def test_a_second_run_does_nothing(built):
    assert "Nothing to be done" in erpbci(built, "run")


def test_a_setting_reruns_only_what_follows_it(project):
    write_project(project, {"mine": STUDY | {"classifiers": {"shrinkage_lda": {"bin_ms": 80}}}})
    assert set(pending_jobs(project)) == {
        "classify",
        "gather_classify_mine",
        "controls",
        *GROUP_STEPS,
    } - {"compare"}
    write_project(project, {"mine": STUDY | {"figures": {"erp": {"caption": "New."}}}})
    assert set(pending_jobs(project)) == {"figures", "report", "manifest", "index"}


def test_a_new_participant_or_override_reruns_one_persons_jobs(project):
    (project / "by hand.tsv").write_text(
        "subject\tsetting\tcomponent\tvalue\n2\tlatency_ms\tP300\t300\n"
    )
    write_project(project, {"mine": STUDY | {"overrides": "by hand.tsv"}})
    jobs = pending_jobs(project)
    assert (jobs["measure"], "preprocess" in jobs) == (1, False)
    write_project(project, {"mine": STUDY})
    write_recording(project, 4)
    jobs = pending_jobs(project)
    assert [jobs[name] for name in ("convert", "preprocess", "measure", "classify")] == [1] * 4


def test_editing_a_module_reruns_the_rules_that_use_it(project, tmp_path):
    code = tmp_path / "code"
    for name in ("workflow", "config", "profiles"):
        shutil.copytree(CHECKOUT / name, code / name)
    shutil.copy2(CHECKOUT / "Snakefile", code)
    with (code / "workflow/erpbci/classifiers/lda.py").open("a") as source:
        source.write("\n\n")
    jobs = pending_jobs(project, PYTHONPATH=str(code / "workflow"))
    assert "classify" in jobs
    assert not {"convert", "preprocess", "measure"} & set(jobs)


@pytest.mark.skipif(sys.platform == "win32", reason="kills a process group")
def test_a_killed_run_on_one_core_ends_in_the_same_bytes(built, tmp_path):
    folder = new_project(tmp_path / "elsewhere")
    run = subprocess.Popen(
        command("run", "--cores", "1"),
        cwd=folder,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    while not list(folder.glob("results/mine/.erpbci/preprocess*@*/derivatives/*/*/*")):
        assert run.poll() is None
        time.sleep(0.005)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    erpbci(folder, "run", "--cores", "1", ERPBCI_NO_WORKER="1")
    assert table_bytes(folder, "mine") == table_bytes(built, "mine")
    assert not [*folder.rglob(".partial*"), *folder.rglob("*@*")]


def test_an_unreadable_recording_is_named_and_the_group_waits(tmp_path):
    folder = new_project(tmp_path)
    (folder / DATASET["root"] / "s1.csv").write_bytes(bytes(range(256)))
    printed = erpbci(folder, "run", "--keep-going", status=1)
    assert len(re.findall(r"erpbci: .*s1\.csv", printed)) == 1
    assert (folder / "results/mine/participants/sub-3/classify").is_dir()
    assert not (folder / "results/mine/tables/classification.tsv").exists()
    assert not (folder / "data/bids/lab/sub-1").exists()

    excluded = DATASET | {"exclude": [{"subject": 1, "reason": "damaged file"}]}
    erpbci(write_project(folder, {"mine": STUDY}, {"lab": excluded}), "run")
    assert "too few participants (2)" in table(folder, "mine", "auc_tests")["reason"][0]
    assert "damaged file" in Page(folder / "results/mine/report.html").text


def test_cells_without_enough_epochs_are_n_a_and_the_rest_goes_on(project):
    changes = {"epochs": {"erp": {"reject": {"magnitude_uv": 1}}}, "validation": {"folds": 61}}
    erpbci(write_project(project, {"mine": STUDY | changes}), "run")
    erp, classification = table(project, "mine", "erp"), table(project, "mine", "classification")
    assert (len(erp), set(erp["reason"])) == (12, {"every epoch was rejected"})
    assert classification["auc"].isna().all()
    assert set(classification["reason"]) == {"too few targets (60) for 61 folds"}


@pytest.mark.parametrize(
    ("study", "dataset", "message"),
    [
        ({"clasifiers": {}}, {}, r"mine\.yaml: `clasifiers`.*`classifiers`"),
        ({}, {"files": "p{subject}.csv"}, r"s1\.csv"),
        ({}, {"events": {"target": [7], "nontarget": [8]}}, r"(?s)540"),
        ({"extends": "klee2022"}, {}, r"channels PO7 \(`rois.pooled`\), PO8"),
        ({"evaluations": {"speller": {"optional": False}}}, {}, "trial columns symbols"),
    ],
)
def test_bad_settings_are_refused_before_any_job(built, tmp_path, study, dataset, message):
    root = {"root": str(built / DATASET["root"])}
    write_project(tmp_path, {"mine": STUDY | study}, {"lab": DATASET | root | dataset})
    assert re.search(message, erpbci(tmp_path, "run", status=1).partition("erpbci: ")[2])
    assert not (tmp_path / "data").exists()
    assert not (tmp_path / "results").exists()


def test_verify_names_whatever_changed(project):
    assert "match" in erpbci(project, "verify")
    assert table(project, "mine", "published")["status"].tolist() == ["agrees"]
    for name in ("results/mine/tables/erp.tsv", f"{DATASET['root']}/s2.csv"):
        with (project / name).open("a") as file:
            file.write("\n")
    (project / "results/mine/figures/erp.pdf").unlink()
    write_recording(project, 4)
    write_project(project, {"mine": STUDY | {"seed": 7}})
    assert set(erpbci(project, "verify", status=1).splitlines()[1:]) == {
        "  output changed: results/mine/tables/erp.tsv",
        f"  input changed: {DATASET['root']}/s2.csv",
        "  output missing: results/mine/figures/erp.pdf",
        f"  input added: {DATASET['root']}/s4.csv",
        "  setting changed: study.seed was 0 and is 7",
    }


def test_verify_fails_on_a_difference_from_ones_own_paper(project):
    publish(project, 61)
    erpbci(project, "run")
    assert "printed 61, recomputed 60" in erpbci(project, "verify", status=1)


def test_snakemakes_own_report_has_the_captions_and_the_main_tables(project):
    erpbci(project, "run", "--report", "all.html")
    page = (project / "all.html").read_text("utf-8")
    assert "Responses to targets and non-targets" in page
    for name in ("erp.tsv", "classification.tsv", "problems.tsv"):
        assert f"/{name}" in page
    assert "data:text/tab-separated-values" in page


def test_init_never_overwrites(project):
    assert "exists already" in erpbci(project, "init", ".", status=1)
