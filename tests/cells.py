"""Recordings with known content, taken through the real preprocessing."""

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.kinds.classifiers.base import AnyClassifier
from erpbci.kinds.evaluations.base import AnyEvaluation
from erpbci.kinds.measures.base import AnyMeasure
from erpbci.preprocessing.cell import Cell, read_cells
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.recordings.recording import Recording
from erpbci.settings.cross_validation import Validation
from erpbci.settings.epochs import EpochSettings
from erpbci.tables.collecting import Results


def rsvp_events(rng, inquiries=40, soa_s=0.2, jitter_s=0.0, pause_s=2.0, repetitions=1):
    """Inquiries of the ten letters A to J in random order, one of them the target."""
    rows, onset = [], 3.0
    for inquiry in range(inquiries):
        if inquiry % repetitions == 0:
            intended = rng.choice(list("ABCDEFGHIJ"))
        for letter in rng.permutation(list("ABCDEFGHIJ")):
            kind = "target" if letter == intended else "nontarget"
            rows.append((onset, kind, letter, inquiry + 1, inquiry // repetitions + 1, intended))
            onset += soa_s + rng.uniform(-jitter_s, jitter_s)
        onset += pause_s
    columns = ["onset", "trial_type", "symbols", "sequence", "selection", "intended"]
    return pd.DataFrame(rows, columns=columns).assign(duration=0.0, condition="all")


def bump(times_s, latency_s, width_s):
    return np.exp(-0.5 * ((times_s - latency_s) / width_s) ** 2)


def make_recording(
    rng, events, responses=None, noise_uv=5.0, rate_hz=200.0, channels=("Pz", "Cz", "Oz"), run=1
):
    """`responses` maps a trial type to a function of time, added on every channel."""
    n_samples = round((events["onset"].max() + 4) * rate_hz)
    signal = rng.normal(0, noise_uv, (len(channels), n_samples))
    times_s = np.arange(round(0.8 * rate_hz)) / rate_hz
    for onset, kind in zip(events["onset"], events["trial_type"], strict=True):
        if kind in (responses or {}):
            start = round(onset * rate_hz)
            signal[:, start : start + len(times_s)] += responses[kind](times_s)
    return Recording(
        signal.astype(np.float32),
        rate_hz,
        list(channels),
        ["eog" if "EOG" in name else "eeg" for name in channels],
        events,
        name=f"sub-01_run-{run}",
        subject="01",
        line_frequency=60,
    )


def preprocess(folder, recordings, overrides=(), **epoch_sets):
    """The first cell, and the rows of the quality tables."""
    settings = {name: EpochSettings(**each) for name, each in epoch_sets.items()}
    keys = ["subject", "condition"]
    quality = preprocess_participant(recordings, settings, keys, list(overrides), 0, folder)
    cell = read_cells(folder)[0]
    cell.rois = {"Pz": ["Pz"]}
    cell.overrides = list(overrides)
    return cell, quality


def array_cell(data_uv, events, rate_hz=50.0, start_ms=0.0, subject="01"):
    """A cell straight from epochs named `e`, for tests that need many."""
    times_ms = start_ms + np.arange(data_uv.shape[2]) * 1000 / rate_hz
    trials = events.assign(
        recording=events.get("recording", "one"),
        trial=np.arange(len(events)) + 1,
        is_target=events["trial_type"] == "target",
        start_s=events["onset"] + times_ms[0] / 1000,
        end_s=events["onset"] + times_ms[-1] / 1000,
        rejected="",
    )
    channels = [f"E{number}" for number in range(data_uv.shape[1])]
    epochs = EpochSet(data_uv.astype(np.float32), times_ms, rate_hz, channels, trials)
    keys = {"subject": subject, "condition": "all"}
    return Cell(keys, trials, {}, {}, channels, {"all": "all"}, loaded={("e", False): epochs})


def _collect(subject, settings, keys=()):
    results = Results("t")
    with results.at() as out:
        settings.run(subject, out)
    return {
        suffix: results.table(f"t{suffix}", layout, list(keys)).frame
        for suffix, layout in settings.tables("").items()
    }


def measure(cell, **settings):
    """The measure's tables, by suffix."""
    return _collect(cell, TypeAdapter(AnyMeasure).validate_python(settings))


def decoder(cell, validation=None, **classifiers):
    classifiers = classifiers or {"lda": {"kind": "shrinkage_lda", "epochs": "e", "bin_ms": 100}}
    settings = TypeAdapter(dict[str, AnyClassifier]).validate_python(classifiers)
    return CrossValidation(cell, settings, Validation(**validation or {}))


def evaluate(decoder, keys=(), /, **settings):
    return _collect(decoder, TypeAdapter(AnyEvaluation).validate_python(settings), keys)
