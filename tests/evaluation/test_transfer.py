"""Training in one place and spelling in another, with labels and without."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter

from cells import array_cell, bump, decoder, evaluate, make_recording, rsvp_events
from erpbci.evaluation.cross_validation import AllCells
from erpbci.kinds.evaluations.base import AnyEvaluation
from erpbci.pipeline.jobs.context import Context
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.settings.epochs import EpochSettings
from erpbci.studies.project import load_project
from erpbci.tables.collecting import Results
from projects import write_project
from recordings import raw_files, trips
from recordings.real_spellers import real_speller

KEYS = ["subject", "condition"]
EPOCHS = {"e": EpochSettings(window_ms=(0, 800), reference="average")}
LDA = {"kind": "shrinkage_lda", "epochs": "e", "bin_ms": 100}
CHANNELS = ("Pz", "Cz", "Oz", "Fz")


def run(number, session="1", condition="all", labelled=True, size=8.0):
    """A recording of ten letters, with a response at Pz, and its text."""
    rng = np.random.default_rng(number)
    events = rsvp_events(rng, 20, pause_s=0.4, repetitions=2).assign(condition=condition)
    response = {"target": lambda t: np.outer([size, 0, 0, 0], bump(t, 0.35, 0.06))}
    recording = make_recording(rng, events, response, rate_hz=50.0, channels=CHANNELS, run=number)
    if not labelled:
        recording.events = events.drop(columns="intended").assign(trial_type="unlabelled")
    recording.session = session
    return recording, "".join(events["intended"][::20])


def cells_of(folder, recordings, keys=KEYS, epochs=EPOCHS):
    preprocess_participant(recordings, epochs, keys, [], 0, folder)
    return Context(derivatives=folder, rois={}, optional_rois=[], measures={}, overrides=[]).cells


def tables(cells, known=None, **settings):
    """Of one participant, by suffix."""
    evaluation, results = TypeAdapter(AnyEvaluation).validate_python(settings), Results("t")
    for cell in cells():
        cv = replace(decoder(cell), participant_cells=cells)
        cv.classifiers = known or decoder(cell, lda=LDA).classifiers
        with results.at(**cell.keys) as out:
            evaluation.run(cv, out)
    layouts = evaluation.tables("").items()
    return {end: results.table(f"t{end}", each, list(cell.keys)).frame for end, each in layouts}


def test_an_unlabelled_run_is_decoded_and_changes_no_labelled_epoch(tmp_path):
    free, text = run(2, labelled=False, size=16)
    free.bad_channels = {"Fz": "flat"}
    (alone,) = cells_of(tmp_path / "alone", [run(1, size=16)[0]])()
    cells = cells_of(tmp_path / "both", [free, run(1, size=16)[0]])
    (both,) = cells()
    before, after = (cell.epochs("e", False) for cell in (alone, both))
    assert np.array_equal(before.data_uv, after.data_uv)
    pd.testing.assert_frame_equal(before.trials, after.trials, check_like=True)
    (saved,) = (tmp_path / "both").rglob("*Unlabelled_epo.fif")
    assert list(mne.read_epochs(saved).event_id) == ["unlabelled"]

    found = tables(cells, kind="free_spelling")
    row = found[""].squeeze()
    assert (row["recording"], row["decoded_text"]) == (free.name, text)
    assert row["warnings"] == "The unlabelled runs were decoded without Fz."
    assert found["_speller"]["repetitions"].tolist() == [1, 2]
    assert found["_speller"][["accuracy", "intended_text"]].isna().all(axis=None)


def test_a_run_that_cannot_be_decoded_says_why(tmp_path):
    unsplit = run(3, labelled=False)[0]
    unsplit.events = unsplit.events.drop(columns="selection")
    cells = cells_of(tmp_path, [run(2, labelled=False)[0], unsplit])
    first, second = tables(cells, kind="free_spelling")[""]["reason"]
    assert "no labelled recording" in first
    assert "events.selection_gap_s" in second


def test_conditions_train_one_another_and_never_themselves(tmp_path):
    plan = {"calibration": (True, 16), "copy": (True, 16), "odd": (True, -16), "free": (False, 16)}
    runs = {name: run(n, "1", name, *plan[name]) for n, name in enumerate(plan)}
    cells = cells_of(tmp_path, [recording for recording, _ in runs.values()])
    found = tables(cells, kind="across_conditions", train="calibration")
    areas = found[""].set_index("condition")["auc"]
    assert list(areas.index) == ["copy", "odd", "free"]
    assert areas["copy"] > 0.95
    assert areas["odd"] < 0.05
    spelt = found["_speller"].query("repetitions == 2").set_index("condition")
    assert spelt["accuracy"][:2].tolist() == [1, 0]
    assert spelt["labels"].tolist() == ["known", "known", "unknown"]
    assert spelt["decoded_text"]["free"] == runs["free"][1]
    assert set(evaluate(decoder(next(cells())), kind="speller")[""]) <= set(found["_speller"])
    mistyped = tables(cells, kind="across_conditions", train="calibraton")[""]
    assert mistyped["reason"].str.contains("no labelled condition is called calibraton").all()


@pytest.mark.parametrize("keys", [KEYS, ["subject", "session", "condition"]])
def test_sessions_train_one_another_pooled_or_apart(tmp_path, keys):
    runs = [run(n, str(n), labelled=n < 3, size=16) for n in (1, 2, 3)]
    cells = cells_of(tmp_path, [recording for recording, _ in runs], keys)
    fused = {"kind": "fusion", "members": ["a", "b"]}
    classifiers = decoder(next(cells()), a=LDA, b=LDA | {"bin_ms": 200}, both=fused).classifiers
    found = tables(cells, classifiers, kind="across_sessions", classifiers="both")
    assert found[""]["test_session"].tolist() == ["1", "2"]
    spelt = found["_speller"].query("repetitions == 2")
    assert spelt["decoded_text"].tolist() == [text for _, text in runs]
    assert spelt["n_unspellable"].tolist() == [0, 0, 0]
    free = tables(cells, classifiers, kind="free_spelling", classifiers="both")[""]
    assert free["decoded_text"].tolist() == [runs[2][1]]


@pytest.mark.parametrize("rule", ["sum", "sequence"])
def test_a_participant_spells_by_the_others_alone(rule):
    rng, cells = np.random.default_rng(0), []
    for subject, size in {"a": 5, "b": 5, "c": 5, "odd": -5}.items():
        events = rsvp_events(rng, 30, 0.08, repetitions=2)
        values = rng.normal(size=300) + size * (events["trial_type"] == "target").to_numpy()
        cells.append(array_cell(values[:, None, None], events, subject=subject))
    lda = {"kind": "shrinkage_lda", "epochs": "e", "window_ms": (0, 20)}
    given = {"kind": "across_participants", "rule": rule}
    settings, results = TypeAdapter(AnyEvaluation).validate_python(given), Results("t")
    settings.run(AllCells(lambda: (decoder(cell, lda=lda) for cell in cells), 4), results)
    spelt = results.table("t_speller", settings.layouts["_speller"], KEYS).frame
    spelt = spelt.query("repetitions == 2")
    assert spelt["accuracy"].tolist() == [1, 1, 1, 0]
    assert spelt["rule"].iloc[-1] == rule


def test_bcipys_tasks_can_be_conditions(tmp_path):
    for name in ("p1_Calibration", "p1_Copy_Phrase"):
        raw_files.bcipy(tmp_path / "p1" / name)
    tasks = {"tasks": ["calibration", "copy_phrase"], "condition_entity": "task"}
    sources = find_sources(trips.dataset("bcipy", "{subject}/*", **tasks), tmp_path)
    assert {each.condition: each.path.name for each in sources} == {
        "calibration": "p1_Calibration",
        "copyphrase": "p1_Copy_Phrase",
    }


def test_sessions_10_and_11_of_the_competition_spell_ham_and_pie_in_12(tmp_path, shared):
    study = {"extends": "standard", "dataset": "competition"}
    datasets = {"competition": real_speller("bci-competition-ii", shared)}
    project = load_project(write_project(tmp_path, {"mine": study}, datasets))
    study, dataset = project.studies["mine"], project.datasets["competition"]
    recordings = (read_source(dataset, each, tmp_path) for each in find_sources(dataset, tmp_path))
    cells = cells_of(tmp_path / "epochs", recordings, KEYS, {"decoding": study.epochs["decoding"]})
    given = study.evaluations["free_spelling"].model_dump()
    rows = tables(cells, study.classifiers, **given)[""]
    assert rows["decoded_text"].tolist() == ["HAM", "PIE"] * 2
