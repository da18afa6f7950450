"""The controls in a whole run: what they say, and that their YAML mends the results."""

import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy.signal import butter, sosfiltfilt

from controls.made_runs import CHANNELS, early_markers, make_run, oddball
from erpbci.checking.dataset_files import DatasetFiles
from erpbci.checking.inspection import inspect_dataset
from erpbci.errors import InputError
from erpbci.pipeline.cohorts import find_cohort
from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.settings.dataset import Dataset
from projects import erpbci, table, write_project
from small_project import study

DATASET = {
    "format": "table",
    "root": "raw",
    "files": "{subject}/*.csv",
    "sampling_rate": 100,
    "unit": "uV",
    "marker_column": "marker",
    "events": {"target": [2], "nontarget": [1]},
}


def write_run(path, run):
    markers = np.zeros(run.signal_uv.shape[1])
    samples = np.round(run.events["onset"] * 100).astype(int)
    markers[samples] = 1 + (run.events["trial_type"] == "target")
    path.parent.mkdir(parents=True, exist_ok=True)
    header = ",".join([*CHANNELS, "marker"])
    np.savetxt(path, np.vstack([run.signal_uv, markers]).T, "%.2f", ",", header=header, comments="")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Participant 01's markers drift by 90 ms a run, and 02's noise is saved raw and filtered."""
    folder = tmp_path_factory.mktemp("controls")
    for number in range(3):
        run = make_run(number, oddball(60, seed=number), rate_hz=100)
        write_run(folder / f"raw/01/run {number}.csv", early_markers(run, 0.09 * number))
    noise = make_run(9, oddball(60), 0, 0, rate_hz=100)
    filtered_uv = sosfiltfilt(butter(2, [1, 30], "bandpass", fs=100, output="sos"), noise.signal_uv)
    write_run(folder / "raw/02/S02_raw.csv", noise)
    write_run(folder / "raw/02/S02_filtered.csv", replace(noise, signal_uv=filtered_uv))
    write_project(folder, {"mine": study() | {"figures": {}}}, {"lab": DATASET})
    erpbci(folder, "run", "--cores", "1")
    return folder


def offered(folder, code):
    """The YAML at the end of a problem's remedy."""
    problems = table(folder, "mine", "problems").set_index("code")
    assert problems.loc[code, "severity"] == "serious"
    return yaml.safe_load(re.findall(r"`([^`]+)`", problems.loc[code, "remedy"])[-1])


def onsets_s(folder, **settings):
    dataset = Dataset(**DATASET | settings)
    sources = find_sources(dataset, folder)[:3]
    return [read_source(dataset, source, folder).events["onset"][0] for source in sources]


def test_the_offered_delays_put_every_marker_on_its_stimulus(folder):
    assert onsets_s(folder) == pytest.approx([3, 2.91, 2.82])
    assert onsets_s(folder, **offered(folder, "runs_shifted")) == pytest.approx([3] * 3, abs=0.006)


def test_the_offered_exclusion_leaves_the_raw_export(folder):
    sources = find_sources(Dataset(**DATASET | offered(folder, "repeated_signal")), folder)
    assert [source.path.name for source in sources if source.subject == "02"] == ["S02_raw.csv"]


def test_the_copy_is_named_before_any_job_too(folder):
    cohort = find_cohort("lab", Dataset(**DATASET), folder)
    found = inspect_dataset(DatasetFiles(cohort.dataset, cohort.subjects, cohort.sources, folder))
    [problem] = [problem for problem in found.warnings if problem.code == "repeated_signal"]
    assert "02/S02_filtered.csv" in problem.message
    assert "02/S02_raw.csv" in problem.message


def test_the_controls_drop_nobody_and_the_report_shows_that_they_ran(folder):
    assert list(table(folder, "mine", "classification")["n_target"]) == [36, 24]
    controls = table(folder, "mine", "controls")
    failed = controls[controls["outcome"] == "failed"]
    assert {("01", "on_time"), ("02", "held_out")} <= {
        *zip(failed.subject, failed.control, strict=True)
    }
    report = (folder / "results/mine/report.html").read_text("utf-8")
    text = " ".join(re.sub(r"<[^>]+>", " ", report).split())
    assert "Is it held out? Repeated signal 1 1 (02) 0" in text
    assert "2 participants failed a control" in report


def test_delays_by_path_pattern_and_name_add_up(folder):
    entries = {"01/*": 10, ".\\01\\run 1.csv": 90, "sub-01_task-oddball_run-3": -20}
    per_recording = {key: {"delay_ms": delay_ms} for key, delay_ms in entries.items()}
    events = DATASET["events"] | {"delay_ms": 30}
    found = onsets_s(folder, per_recording=per_recording, events=events)
    assert found == pytest.approx([3.04, 3.04, 2.84])


def test_a_delay_for_no_recording_is_refused(folder):
    with pytest.raises(InputError, match=r"`per_recording` names run 1\.csv.*01/run 0\.csv"):
        onsets_s(folder, per_recording={"run 1.csv": {"delay_ms": 90}})


def test_a_delay_is_a_setting_of_its_own_participant_only(folder):
    plain = find_cohort("lab", Dataset(**DATASET), folder)
    delayed = find_cohort(
        "lab", Dataset(**DATASET, per_recording={"01/*": {"delay_ms": 9}}), folder
    )
    assert delayed.for_reading("02") == plain.for_reading("02")
    assert delayed.for_reading("01") != plain.for_reading("01")


def test_the_lines_name_no_path_if_participants_are_renamed(folder):
    cohort = find_cohort("lab", Dataset(**DATASET, rename_subjects={"01": "A"}), folder)
    assert ".csv" not in str(cohort.references())
