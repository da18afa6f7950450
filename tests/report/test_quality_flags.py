"""Each fault is flagged, and the very lines that the page gives act on it."""

import re

import numpy as np
import pytest

from erpbci.pipeline.edited_files import edited_files
from erpbci.report.quality.flags.remedies import EditedFiles, Editor
from erpbci.report.quality.saved_flags import read_flag_problems
from erpbci.studies.project import load_project
from erpbci.tables.storage import read_table
from projects import table, write_project
from report.quality_projects import CAP, RATE_HZ, WINDOW, Lab, clean, jolt


def kept(lab):
    return table(lab.folder, "mine", "epoch_counts").query("subject == '1'")["n_kept"].sum()


def test_the_worst_come_first_and_an_exclusion_keeps_the_earlier_ones(tmp_path):
    lab = Lab(
        tmp_path,
        lambda own: jolt(own, range(1, 61, 3)[:8]),
        runs=(1, 1, 1),
        study={"overrides": "by hand.csv"},
        dataset={"exclude": [{"file": str(tmp_path / "raw/3_1.csv"), "reason": 'no: "#1"'}]},
    )
    (tmp_path / "by hand.csv").write_text("subject,setting,value\n1,reject_trial,2\n")
    assert lab.build() == {"1": ["40\xa0% of the target epochs are lost"], "2": []}
    overview = lab.page("index.html")
    assert overview.index("sub-1.html") < overview.index("are lost") < overview.index("sub-2.html")
    assert str(tmp_path) not in lab.page()
    lab.follow("To leave this participant out")
    assert lab.build() == {"2": []} and not lab.path().exists()


@pytest.mark.parametrize(
    ("n_lost", "flags"),
    [(6, []), (12, ["60\xa0% of the non-target epochs are lost in condition b"])],
)
def test_one_condition_of_several_must_lose_over_half(n_lost, flags, tmp_path):
    def spoil(_):
        own = clean(0, n_stimuli=120)
        own.events["condition"] = np.repeat(list("abcd"), 30)
        own.bad_spans = [
            ((32 + n) * RATE_HZ, (32 + n) * RATE_HZ + 9, "noted")
            for n in [n for n in range(30) if n % 3][:n_lost]
        ]
        return own

    assert Lab(tmp_path, spoil, runs=[1]).build() == {"1": flags}


def test_a_rule_that_leaves_nothing_can_be_lifted(tmp_path):
    lab = Lab(tmp_path, runs=[1], study={"epochs": {"erp": {"reject": {"magnitude_uv": 1}}}})
    assert lab.build() == {"1": ["No epoch is left"]}
    assert "flagged, none kept" in lab.page() and "To leave this" not in lab.page()
    lab.follow("To do without that rule")
    assert lab.build() == {"1": []} and kept(lab) == 60


@pytest.mark.parametrize(
    ("gain", "n_runs", "size"), [(20, 3, "larger"), (0.05, 2, "smaller"), (3, 2, None)]
)
def test_a_recording_with_another_gain_is_serious_and_is_left_out_alone(
    gain, n_runs, size, tmp_path
):
    def spoil(own):
        own.signal_uv *= gain if own.run == "2" else 1

    keeps_all = {"epochs": {"erp": {"reject": {"outlier_sd": None}}}}
    lab = Lab(tmp_path, spoil, runs=[n_runs], study=keeps_all)
    flags = lab.build()["1"]
    assert flags[:1] == ([f"The signal is far {size} in 1 of {n_runs} recordings"] if size else [])
    if size:
        assert read_flag_problems(lab.path(""))[0].severity == "serious"
        lab.follow("To leave it out")
        assert lab.build() == {"1": []}
        assert "2" not in [each.run for each in lab.plan.cohort("mine").sources["1"]]


def test_one_poor_recording_is_left_out_alone(tmp_path):
    lab = Lab(tmp_path, lambda own: jolt(own, range(1, 37 * (own.run == "2"))), runs=[3])
    assert lab.build() == {"1": ["Most epochs are lost in 1 of 3 recordings"]}
    lab.follow("To leave it out")
    assert lab.build() == {"1": []}
    assert [each.run for each in lab.plan.cohort("mine").sources["1"]] == ["1", "3"]


@pytest.mark.parametrize(
    ("purpose", "state"),
    [("To interpolate", "interpolated"), ("To confirm", "bad (override)"), ("To keep it", None)],
)
def test_a_flat_channel_can_be_interpolated_or_confirmed_as_bad(purpose, state, tmp_path):
    def spoil(own):
        own.signal_uv[5] *= own.run == "1"

    lab = Lab(tmp_path, spoil, runs=[2])
    assert lab.build() == {"1": ["Pz is bad"]}
    lab.follow(purpose)
    assert lab.build() == {"1": []}
    assert (f"<b>Pz</b>: {state}" if state else "No channel is bad") in lab.page()


def test_four_electrodes_are_offered_no_interpolation(tmp_path):
    def spoil(_):
        own = clean(0, ["TP9", "AF7", "AF8", "TP10"])
        own.signal_uv[0] = 0
        return own

    lab = Lab(tmp_path, spoil, runs=[1])
    assert lab.build() == {"1": ["TP9 is bad"]} and "To interpolate" not in lab.page()


def scaled(factor):
    def spoil(own):
        own.signal_uv[2] *= factor

    return spoil


@pytest.mark.parametrize(
    ("spoil", "title"),
    [
        (scaled(8), "Cz is noisy, and in use"),
        (scaled(0.05), "Cz is nearly flat, and in use"),
        (lambda own: jolt(own, range(1, 15), 2), "Cz alone costs 23\xa0% of the epochs"),
    ],
)
def test_a_poor_channel_goes_into_overrides_of_any_layout(spoil, title, tmp_path):
    lab = Lab(tmp_path, spoil, runs=[1], study={"overrides": "by hand.csv"})
    (tmp_path / "by hand.csv").write_text("Value;roi;Setting;Subject\n")
    assert lab.build() == {"1": [title]}
    lab.follow("To analyse this participant without Cz")
    assert lab.build() == {"1": []} and kept(lab) == 60
    assert table(tmp_path, "mine", "recordings")["bad_channels"].tolist() == ["Cz (override)"]


@pytest.mark.parametrize("purpose", ["To reject these", "To reject such epochs"])
def test_huge_epochs_that_no_rule_flags_can_be_rejected(purpose, tmp_path):
    study = {"epochs": {"erp": {"reject": {"outlier_sd": None}}}}
    lab = Lab(tmp_path, lambda own: jolt(own, [7, 32], size_uv=2000), runs=[1], study=study)
    assert lab.build() == {"1": ["2 huge epochs are kept"]} and "trials 7 and 32" in lab.page()
    lab.follow(purpose)
    assert lab.build() == {"1": []} and kept(lab) == 58


def typical_uv(lab):
    return int(re.search(r'"typical range">(\d+)', lab.page("index.html"))[1])


def hum(own):
    own.signal_uv += 200 * np.sin(2 * np.pi * 60 * np.arange(own.signal_uv.shape[1]) / RATE_HZ)


def test_a_wrong_line_frequency_and_unfiltered_line_noise_are_flagged(tmp_path):
    lab = Lab(tmp_path, hum, runs=[1], study={"epochs": {"erp": {"filter": {"lowpass_hz": None}}}})
    assert lab.build() == {"1": ["The mains seems to be at 60 Hz, not 50 Hz"]}
    lab.follow("To correct that")
    assert lab.build() == {"1": ["Strong mains reaches the epochs"]}
    assert typical_uv(lab) > 350
    lab.follow("To filter it out")
    assert lab.build() == {"1": []} and typical_uv(lab) < 60


def test_a_participant_who_is_unlike_the_others_is_flagged(tmp_path):
    def spoil(_):
        own = clean(0, n_stimuli=12)
        own.signal_uv *= 5
        return own

    lab = Lab(tmp_path, spoil, runs=[1] * 4)
    assert lab.build()["1"] == [
        "The signal is far larger than the others'",
        "Only 4 target epochs are kept",
    ]


def test_a_shipped_study_on_several_datasets_is_changed_for_one_alone(tmp_path):
    lab = {"format": "table", "root": "raw", "files": "{subject}.csv"}
    study = {"extends": "standard", "datasets": ["example", "lab"]}
    project = load_project(write_project(tmp_path, {"both": study}, {"lab": lab}))
    files = EditedFiles(**edited_files(project, "both-example"))
    remedies = Editor(files, project.datasets["example"], tmp_path)
    edits = remedies.set_in_study(["epochs", "erp", "interpolate_bad"], True)
    for edit in [*edits, *remedies.set_in_dataset("line_frequency", 16)]:
        assert edit.is_new != (tmp_path / edit.file).exists()
        with (tmp_path / edit.file).open("a") as file:
            file.write(edit.lines)
    project = load_project(tmp_path)
    assert project.datasets["example"].line_frequency == 16
    assert project.studies["both-example"].epochs["erp"].interpolate_bad
    assert not project.studies["both-lab"].epochs["erp"].interpolate_bad


def test_blinks_that_follow_targets_are_reported_once_for_all_sets_of_epochs(tmp_path):
    def spoil(_):
        own = clean(0, [*CAP, "VEOG"])
        own.types[-1] = "eog"
        jolt(own, range(1, 61, 3), rows=-1)
        return own

    corrected = WINDOW | {"ocular": {"method": "regression"}}
    epochs = {"erp": corrected, "other": corrected | {"filter": {"lowpass_hz": 12}}}
    Lab(tmp_path, spoil, runs=[1], study={"epochs": epochs}).build()
    problems = read_table(tmp_path / "results/mine/tables/recordings.tsv").problems
    assert [problem.code for problem in problems].count("blinks_follow_targets") == 1
