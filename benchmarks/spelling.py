"""Compares the letter accuracy of the sequence rule and of the plain sum, at 1 to 5 repetitions.

Both rules get the same scores of `standard`'s ensemble. On a 6 × 6 speller at 80 ms, calibrated on
25 letters and tested on 100, the default must be right more often over the five counts together:
for simulated people, and for real people's responses planted in their own EEG. On the real
spellers, held out, it must be right no less often at each count. They are too slow for the default
to leave the sum, so the sequence is also forced there, and printed without a target. Recordings
are found through ERPBCI_SHARED.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
os.environ["MNE_LOGGING_LEVEL"] = "ERROR"

import logging
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.io import loadmat

from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.procedure import (
    TrainingScores,
    held_out_selections,
    replay_scores,
    score_models,
)
from erpbci.evaluation.transfer import Training
from erpbci.kinds.evaluations.speller import Speller
from erpbci.preprocessing.cell import read_cells
from erpbci.preprocessing.filtering import filter_signal
from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import Filter
from erpbci.settings.simulation import Simulation
from erpbci.simulation.amplifier import record
from erpbci.simulation.designs import Schedule
from erpbci.simulation.people import draw_person

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from cells import decoder, preprocess  # noqa: E402
from recordings.real_spellers import real_speller  # noqa: E402

PEOPLE, REPETITIONS, INTERVAL_MS = 12, 5, 80
LETTERS = {"calibration": 25, "test": 100}
GRID = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
FLASHES = [*GRID, *map("".join, zip(*GRID, strict=True))]
NAME = "erp_ensemble"
GTEC_HZ, GTEC_CHANNELS = 250, ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
RECOVERY = {0: 0.3, 0.176: 0.52, 0.352: 0.8, 0.528: 0.82, 0.704: 0.95, 0.88: 1}
"""A target's score by the seconds since the last one, in gtec-p300. The ends are extrapolated."""


def shipped(name: str) -> dict:
    return yaml.safe_load((ROOT / "config" / name).read_text(encoding="utf-8"))


def schedule(run: int, letters: int, rng: np.random.Generator) -> Schedule:
    """Return a run whose rows and columns flash in one random order, as in BCI2000."""
    planned = Schedule("matrix", run)
    for selection, intended in enumerate(rng.choice(list("".join(GRID)), letters).tolist()):
        for sequence in range(selection * REPETITIONS, (selection + 1) * REPETITIONS):
            trial = {"sequence": sequence, "selection": selection, "intended": intended}
            for symbols in rng.permutation(FLASHES).tolist():
                is_target = intended in symbols
                planned.show(1, symbols, INTERVAL_MS / 1000, is_target, symbols=symbols, **trial)
        planned.wait(1)
    return planned


def simulated(number: int) -> Iterator[Recording]:
    """Yield one person's runs, with twice the noise of chennu2013 so that letters can go wrong."""
    rng, subject = np.random.default_rng(number), f"{number + 1:02}"
    settings = shipped("datasets/chennu2013.yaml")["simulation"]
    settings |= {"seed": 80, "participants": PEOPLE, "noise_uv": 2 * settings["noise_uv"]}
    settings |= {"sampling_rate": 125, "channels": settings["channels"][:7]}
    simulation = Simulation.model_validate(settings)
    person = draw_person(simulation, subject)
    for place, (condition, letters) in enumerate(LETTERS.items(), 1):
        run = record(simulation, person, schedule(place, letters, rng), None, 50)
        events, types = run.stimuli.assign(condition=condition), ["eeg"] * len(run.channels)
        yield Recording(
            run.signal_uv, 125, run.channels, types, events, name=condition, subject=subject
        )


def planted(number: int, path: Path) -> Iterator[Recording]:
    """Yield runs in which a real person's mean responses are added to their EEG at the new pace.

    Each condition uses one half of the EEG. The target's own part varies in size and latency, and
    has 0.8 of its size on average.
    """
    rng, stored = np.random.default_rng([80, number]), loadmat(path, squeeze_me=True)
    band, span = Filter(highpass_hz=0.5, lowpass_hz=30, notch=False), np.arange(200)
    at = np.flatnonzero(stored["trig"])
    eeg = filter_signal(stored["y"].T[:, at[0] :].astype(np.float32), GTEC_HZ, [], band)
    epochs, is_target = (at - at[0])[:, None] + span, stored["trig"][at] > 0
    common = eeg[:, epochs[~is_target]].mean(axis=1)
    own = eeg[:, epochs[is_target]].mean(axis=1) - common
    for samples in epochs[is_target]:
        eeg[:, samples] -= own
    halves = np.array_split(eeg[:, : epochs.max()], 2, axis=1)[:: 1 if number % 2 else -1]
    for (condition, letters), half in zip(LETTERS.items(), halves, strict=True):
        planned = schedule(1, letters, rng)
        events = pd.DataFrame({"onset": each.time_s, **each.trial} for each in planned.events)
        signal = np.take(half, np.arange(round((planned.end_s + 2) * GTEC_HZ)), 1, mode="wrap")
        last_s = -np.inf
        for onset_s, kind in zip(events["onset"], events["trial_type"], strict=True):
            samples = round(onset_s * GTEC_HZ) + span
            signal[:, samples] += common
            if kind == "target":
                size = np.interp(onset_s - last_s, *zip(*RECOVERY.items(), strict=True))
                size *= 0.8 * max(rng.normal(1, 0.3), 0)
                signal[:, samples + round(rng.normal(0, 0.02 * GTEC_HZ))] += size * own
                last_s = onset_s
        events = events.assign(condition=condition, duration=0.0)
        yield Recording(
            signal, GTEC_HZ, GTEC_CHANNELS, ["eeg"] * 8, events, name=condition, subject="01"
        )


def validated(recordings: Iterable[Recording], folder: str) -> list[CrossValidation]:
    """Preprocess as `standard` does, and return each condition's cross-validation."""
    study = shipped("studies/standard.yaml")
    preprocess(Path(folder), recordings, decoding=study["epochs"]["decoding"])
    classifiers = {NAME: study["classifiers"][NAME]}
    return [decoder(cell, **classifiers) for cell in read_cells(Path(folder))]


def letters_right(
    cv: CrossValidation, scores: Scores, training_scores: TrainingScores, *rules: str
) -> pd.DataFrame:
    """Return the letters spelt right, with rules as rows and repetitions as columns."""
    right, stimuli, counts = [], cv.cell.stimuli, range(1, REPETITIONS + 1)
    for rule in rules:
        settings = Speller.model_validate({"kind": "speller", "rule": rule})
        models = score_models(cv, settings, NAME, stimuli, training_scores)
        replay = replay_scores(cv, settings, stimuli, scores, models)
        right.append([replay.row(n)[0]["accuracy"] * len(replay.evidence) for n in counts])
    return pd.DataFrame(right, rules, counts)


def calibrated_and_tested(recordings: Iterable[Recording]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        calibration, test = validated(recordings, folder)
        scores, _, training_scores = Training([calibration.detector(NAME)]).test(
            test.detector(NAME)
        )
        return letters_right(test, scores, training_scores, "sum", "auto") / LETTERS["test"]


def on_fast(title: str, cohort: Iterable[Iterable[Recording]]) -> bool:
    people = [calibrated_and_tested(each) for each in cohort]
    gains = pd.Series([(each.loc["auto"] - each.loc["sum"]).mean() for each in people])
    print(f"{title} at {INTERVAL_MS} ms: part of {len(people)} × {LETTERS['test']} letters")
    print((sum(people) / len(people)).round(3))
    print(f"Mean gain {gains.mean():+.3f} (SE {gains.sem():.3f}); ahead for {sum(gains > 0)}")
    sys.stdout.flush()
    return gains.mean() > 0


def on_real(shared: Path) -> bool:
    met = True
    for name in ("bci2000-speller", "bci-competition-ii"):
        dataset = Dataset.model_validate(real_speller(name, shared))
        recordings = (read_source(dataset, each, ROOT) for each in find_sources(dataset, ROOT))
        with tempfile.TemporaryDirectory() as folder:
            (cv,) = validated(recordings, folder)
            scores, training_scores = held_out_selections(cv, NAME, reject=False)
            right = letters_right(cv, scores, training_scores, "sum", "auto", "sequence")
        print(f"{name}: letters right\n{right.round(1)}", flush=True)
        met &= bool((right.loc["auto"] >= right.loc["sum"]).all())
    return met


def main() -> int:
    logging.disable(logging.WARNING)
    shared = Path(os.environ.get("ERPBCI_SHARED", ROOT.parent / "shared")).resolve()
    if not (shared / "recordings").is_dir():
        sys.exit(f"No real recordings in {shared}; set ERPBCI_SHARED.")
    twice = [shared / f"recordings/gtec-p300/S{n // 2 + 1}.mat" for n in range(10)]
    met = on_fast("Planted", (planted(*each) for each in enumerate(twice)))
    met &= on_fast("Simulated", map(simulated, range(PEOPLE)))
    met &= on_real(shared)
    print(f"Targets {'met' if met else 'missed'}")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
