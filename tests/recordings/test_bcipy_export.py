"""The letters, inquiries and selections of a BIDS dataset that BciPy exported."""

import numpy as np
import pytest

from recordings import bcipy_export as export
from recordings.trips import read, samples, stimuli


def written(root, task, inquiries, **layout):
    rng = np.random.default_rng(1)
    return export.write_run(root, "P1", 1, task, 1, inquiries, rng, channels=["Pz"], **layout)


@pytest.mark.parametrize("interval_s", [0.1, 0.2, 1])
@pytest.mark.parametrize("events", [{}, {"target": ["target"], "nontarget": ["nontarget"]}])
def test_each_inquiry_of_a_calibration_is_a_selection(tmp_path, interval_s, events):
    inquiries = export.calibration(np.random.default_rng(0), 11)
    true_samples = written(tmp_path, "RSVPCalibration", inquiries, interval_s=interval_s)
    recording = read(tmp_path, "bids", None, events=events)
    trials = recording.events
    assert samples(recording) == list(true_samples)
    assert list(trials["symbols"]) == [letter for _, shown in inquiries for letter in shown]
    assert list(trials["stimulus"]) == list(trials["symbols"])
    assert (
        list(trials["sequence"]) == list(trials["selection"]) == list(np.repeat(range(1, 12), 14))
    )
    intended = [letter if letter in shown else "" for letter, shown in inquiries]
    assert list(trials["intended"].fillna("")) == list(np.repeat(intended, 14))
    assert (trials["trial_type"] == "target").sum() == 10
    assert not recording.warnings


def test_a_copy_phrase_has_a_selection_for_each_letter(tmp_path):
    rng = np.random.default_rng(0)
    inquiries = [
        export.inquiry(rng, "H", has_target=False),
        *export.copy_phrase(rng, "H", 2),
        ("H", list("IJKLMNOPQRSTUV")),  # It shows the next letter as a non-target.
        *export.copy_phrase(rng, "I", 1),
        ("<", list("ABCDEFGJKLMNOP")),
        *export.copy_phrase(rng, "<", 2),
    ]
    written(tmp_path, "MatrixCopyPhrase", inquiries, previews=True)
    recording = read(tmp_path, "bids", None, paradigm="matrix")
    by_inquiry = stimuli(recording).groupby("sequence").first()
    assert list(by_inquiry["selection"]) == [1, 1, 1, 1, 2, 3, 3, 3]
    assert "".join(by_inquiry["intended"]) == "HHHHI<<<"
    assert [warning.code for warning in recording.warnings] == ["selections_inferred"]


def test_settings_that_name_the_letters_are_followed(tmp_path):
    written(tmp_path, "RSVPCalibration", [("A", list("ABC")), ("B", list("BCA"))])
    events = {"column": "trial_type", "target": ["C"], "nontarget": ["A", "B"]}
    trials = stimuli(read(tmp_path, "bids", None, events=events))
    assert list(trials["trial_type"] == "target") == [False, False, True, False, True, False]
