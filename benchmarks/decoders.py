"""Compares ErpEnsemble with MOABB's P300 pipeline and two kinds of LDA, on real recordings.

All four get the same epochs (1 to 20 Hz, 0 to 800 ms at 100 Hz, no baseline, no rejection) and
the same folds: within a session, up to five groups of whole runs, or five contiguous blocks of a
single run, less the training epochs that overlap them. A person's figure is the mean AUC of the
folds of a session, averaged over sessions. The recordings are found through ERPBCI_SHARED.

The target is on the plain mean over the people with at least 50 targets: with fewer, an AUC is
mostly noise. The others are printed, and not counted.

The 8-channel recordings are then tried again with other channels; --quick leaves that out.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import sys
import time
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from erpbci.classifiers import BlockToeplitzLda, ErpEnsemble, ShrinkageLda, XdawnTangentSvm
from erpbci.preprocessing.cutting import cut
from erpbci.preprocessing.filtering import filter_signal
from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import Filter

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from recordings.real_datasets import REAL_DATASETS, real_dataset  # noqa: E402

LEAST_GAIN = 0.01
FEWEST_TARGETS = 50
FOLDS = 5
TIMES_MS = np.arange(0, 800, 10.0)
BAND = Filter(highpass_hz=1, lowpass_hz=20, order=4, notch=False)


def in_20_ms_means(epochs: np.ndarray) -> np.ndarray:
    return (epochs[..., ::2] + epochs[..., 1::2]) / 2


CLASSIFIERS = {
    "ensemble": ErpEnsemble(),
    "moabb": XdawnTangentSvm(),
    "toeplitz": make_pipeline(FunctionTransformer(in_20_ms_means), BlockToeplitzLda()),
    "lda": ShrinkageLda([(start, start + 4) for start in range(0, 80, 4)], clip_percent=2.5),
}


class Session(NamedTuple):
    person: str
    epochs: np.ndarray
    is_target: np.ndarray
    onset_s: np.ndarray
    run: np.ndarray


def read_sessions(shared: Path) -> Iterator[Session]:
    for name in REAL_DATASETS:
        dataset = Dataset.model_validate(real_dataset(name, shared))
        sources = find_sources(dataset, ROOT)
        for (subject, _), group in groupby(sources, lambda each: (each.subject, each.session)):
            runs = [cut_run(read_source(dataset, source, ROOT)) for source in group]
            run = np.repeat(np.arange(len(runs)), [len(epochs) for epochs, _, _ in runs])
            yield Session(f"{name} {subject}", *map(np.concatenate, zip(*runs, strict=True)), run)


def cut_run(recording: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    eeg = recording.signal_uv[np.array(recording.types) == "eeg"]
    eeg = filter_signal(eeg, recording.rate_hz, recording.breaks, BAND)
    trials = recording.events[recording.events["trial_type"].isin(["target", "nontarget"])]
    trials = trials[trials["onset"] + 0.85 < eeg.shape[1] / recording.rate_hz]
    onset_s = trials["onset"].to_numpy()
    epochs = cut(
        eeg, recording.rate_hz, np.round(onset_s * recording.rate_hz).astype(int), TIMES_MS
    )
    return epochs, (trials["trial_type"] == "target").to_numpy(), onset_s


def folds(session: Session) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    unit = session.run if session.run.any() else np.arange(len(session.run))
    fold = unit * FOLDS // (unit.max() + 1)
    for test in (fold == number for number in np.unique(fold)):
        train = ~test
        if not session.run.any():
            first, last = session.onset_s[test][[0, -1]]
            train = (session.onset_s < first - 0.8) | (session.onset_s > last + 0.8)
        if session.is_target[test].any():  # a block without a target has no AUC
            yield train, test


def evaluate(session: Session) -> dict[str, float | str]:
    row: dict[str, float | str] = {"person": session.person, "targets": session.is_target.sum()}
    X, y = session.epochs, session.is_target
    for name, classifier in CLASSIFIERS.items():
        start = time.process_time()
        aucs = [
            roc_auc_score(y[test], classifier.fit(X[train], y[train]).decision_function(X[test]))
            for train, test in folds(session)
        ]
        row |= {name: np.mean(aucs), f"{name}_s": (time.process_time() - start) / len(aucs)}
    return row


def compare(title: str, sessions: list[Session]) -> float:
    """Print each person's AUC, and return the ensemble's mean gain over MOABB's pipeline."""
    by_person = pd.DataFrame(map(evaluate, sessions)).groupby("person", sort=False)
    people, targets = by_person.mean(), by_person["targets"].sum()
    table = people[list(CLASSIFIERS)].assign(gain=people["ensemble"] - people["moabb"])
    counted = table[targets >= FEWEST_TARGETS]
    gains, summary = counted["gain"], {f"mean, {FEWEST_TARGETS} targets or more": counted.mean()}
    table = pd.concat([table.assign(targets=targets.astype(str)), pd.DataFrame(summary).T])
    print(f"\n{title}\n{table.to_string(float_format='%.3f', na_rep='')}")
    print(f"Ahead for {sum(gains > 0)} of {len(gains)}; the mean gain has SE {gains.sem():.3f}")
    seconds = ", ".join(f"{name} {people[f'{name}_s'].mean():.3f}" for name in CLASSIFIERS)
    print(f"CPU seconds per fold: {seconds}", flush=True)
    return gains.mean()


def with_a_flat_channel(epochs: np.ndarray) -> np.ndarray:
    """Return the epochs with the third channel set to zero."""
    return epochs * (np.arange(epochs.shape[1]) != 2)[:, np.newaxis]


def with_3_channels(epochs: np.ndarray) -> np.ndarray:
    """Return the first, fourth and seventh channels."""
    return epochs[:, ::3]


def with_64_channels(epochs: np.ndarray) -> np.ndarray:
    """Return 64 channels: the 8 real ones, and 56 random mixtures of them with added noise.

    That noise is a real channel with its epochs shuffled, at half size. The extra channels
    carry nothing new, so this shows the cost of many channels and not their benefit.
    """
    rng = np.random.default_rng(0)
    channels = epochs.shape[1]
    mixtures = rng.normal(size=(64 - channels, channels)) / np.sqrt(channels) @ epochs
    for number in range(mixtures.shape[1]):
        mixtures[:, number] += 0.5 * rng.permutation(epochs[:, number % channels])
    return np.concatenate([epochs, mixtures], axis=1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the channels as recorded")
    quick = parser.parse_args().quick
    shared = Path(os.environ.get("ERPBCI_SHARED", ROOT.parent / "shared")).resolve()
    if not (shared / "recordings").is_dir():
        sys.exit(f"No real recordings in {shared}; set ERPBCI_SHARED.")

    sessions = list(read_sessions(shared))
    gain = compare("As recorded.", sessions)
    wide = [session for session in sessions if session.epochs.shape[1] == 8]
    for change in () if quick else (with_a_flat_channel, with_3_channels, with_64_channels):
        changed = [session._replace(epochs=change(session.epochs)) for session in wide]
        compare(str(change.__doc__).splitlines()[0], changed)
    print(f"\nPlain mean gain as recorded: {gain:+.4f} AUC (target: {LEAST_GAIN})")
    return int(not gain >= LEAST_GAIN)


if __name__ == "__main__":
    sys.exit(main())
