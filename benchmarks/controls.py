"""Measure how often the controls raise a false alarm, what they catch, and what they cost.

    python benchmarks/controls.py [alarms] [faults] [cost] [--participants N]

The script exits with 1 if over 5 % of the sound participants get a serious problem, or if the
controls add over a tenth to the CPU time of `standard`. docs/controls.md has the results.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from pydantic import TypeAdapter

from calibration_designs import DESIGNS
from controls_participants import FAULTS, sound_participant
from erpbci.controls.held_out import Fingerprinted, check_held_out
from erpbci.controls.possible import check_effect_size
from erpbci.evaluation.classification import classify
from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.evaluation.score_controls import check_place
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES, AnyClassifier
from erpbci.preprocessing.cell import read_cells
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.preprocessing.quality.signal_controls import SignalControls
from erpbci.problems import Problem
from erpbci.recordings.bids.loading import load_participant
from erpbci.recordings.channels.not_eeg import mark_non_eeg
from erpbci.recordings.channels.quality import check_signal
from erpbci.recordings.recording import Recording
from erpbci.settings.cross_validation import Validation
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import EpochSettings
from runs import run_erpbci, simulate_calibrations, standard_project

SEED = 1618
MOST_ALARMS, MOST_COST = 0.05, 0.1
KEYS = ["subject", "condition"]
EPOCHS = {
    "decoding": EpochSettings(
        filter={"highpass_hz": 1, "lowpass_hz": 20}, resample_hz=100, window_ms=(0, 800)
    )
}
LDA = {"kind": "shrinkage_lda", "epochs": "decoding", "bin_ms": 40, "clip_percent": 2.5}
CLASSIFIERS = {"lda": TypeAdapter(AnyClassifier).validate_python(LDA)}


def signal_problems(recordings: list[Recording]) -> tuple[list[Problem], list[Fingerprinted]]:
    """Return the problems that the controls of the signal find, and the fingerprints."""
    controls = SignalControls(EPOCHS, KEYS)
    for recording in recordings:
        controls.add_recording(recording)
    saved = controls.finish()
    problems = [finding.result.problem for _, finding in saved.findings if finding.result.problem]
    return problems, [Fingerprinted(recordings[0].subject, **dict(r)) for r in saved.recordings]


def other_problems(recordings: list[Recording]) -> list[Problem]:
    """Return the problems from preprocessing and classifying as `standard` does, with its LDA."""
    controls = SignalControls(EPOCHS, KEYS)
    with TemporaryDirectory() as name:
        folder = Path(name)
        results = preprocess_participant(
            recordings, EPOCHS, KEYS, [], 0, folder, controls.add_epochs
        )
        for cell in read_cells(folder):
            with results.at(**cell.keys) as out:
                classify(CrossValidation(cell, CLASSIFIERS, Validation()), out)
    problems = results.table("classification", CLASSIFIER_TABLES["classification"], KEYS).problems
    problems += [problem for of_table in results.problems.values() for problem in of_table]
    problems += [problem for recording in recordings for problem in recording.warnings]
    return problems + [f.result.problem for _, f in controls.finish().findings if f.result.problem]


def serious_codes(problems: list[Problem]) -> set[str]:
    return {problem.code for problem in problems if problem.severity == "serious"}


def alarms(per_design: int) -> bool:
    """Print how many sound participants get any serious problem, and return whether few do."""
    codes: dict[str, set[str]] = {}
    fingerprints = []
    for number, design in enumerate(DESIGNS):
        for person in range(per_design):
            subject = f"{number}x{person}"
            recordings = sound_participant(design, subject, [SEED, number, person])
            for recording in recordings:
                mark_non_eeg(recording, ())
                check_signal(recording)
            problems, own = signal_problems(recordings)
            codes[subject] = serious_codes(problems + other_problems(recordings))
            fingerprints += own
    for subject, findings in check_held_out(fingerprints, {}).items():
        codes[subject] |= serious_codes([f.result.problem for f in findings if f.result.problem])

    print("| Design | Participants | With a serious problem | Problems |\n|---|---|---|---|")
    for number, design in enumerate(DESIGNS):
        own = [codes[f"{number}x{person}"] for person in range(per_design)]
        counts = Counter(code for of_person in own for code in of_person)
        named = ", ".join(f"{code} {count}" for code, count in counts.items())
        print(f"| {design} | {per_design} | {sum(map(bool, own))} | {named} |")
    n_alarms = sum(map(bool, codes.values()))
    print(f"\n{n_alarms} of {len(codes)}, which is {100 * n_alarms / len(codes):.1f} %.\n")
    return n_alarms <= MOST_ALARMS * len(codes)


def faults(per_design: int) -> bool:
    """Print how often each planted fault is caught, in participants who have both responses."""
    print("| Fault | Oddball | RSVP | Matrix |\n|---|---|---|---|")
    for name, (plant, codes) in FAULTS.items():
        caught: dict[str, list[bool]] = {design.paradigm: [] for design in DESIGNS}
        for number, design in enumerate(DESIGNS):
            for person in range(per_design):
                sound = sound_participant(design, "01", [SEED, number, person], responds=True)
                problems, fingerprints = signal_problems(plant(sound))
                findings = check_held_out(fingerprints, {})["01"]
                problems += [f.result.problem for f in findings if f.result.problem]
                caught[design.paradigm].append(bool(serious_codes(problems) & codes))
        cells = " | ".join(f"{sum(own)} of {len(own)}" for own in caught.values())
        print(f"| {name} | {cells} |", flush=True)
    return True


def cpu_s(work: Callable, *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def cost(participants: int = 4) -> bool:
    """Print the controls' CPU time as a share of the rest of a whole run of `standard`."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        dataset = simulate_calibrations(folder / "simulated", participants)
        project = standard_project(folder / "lab", dataset)
        total_s = run_erpbci(project, "--cores", "1").cpu_s
        spent_s, fingerprints = 0.0, []
        for bids in sorted(project.glob("data/bids/lab/sub-*")):
            recordings = list(load_participant(Dataset(**dataset), [], project, bids))
            spent_s += cpu_s(lambda own: fingerprints.extend(signal_problems(own)[1]), recordings)
            for cell in read_cells(project / "results/mine/derivatives" / bids.name):
                scores = CrossValidation(cell, CLASSIFIERS, Validation()).held_out("lda")
                spent_s += 2 * cpu_s(check_place, "lda", scores)  # `standard` has two classifiers.
                for epochs in (cell.epochs(set_name, False) for set_name in ("erp", "decoding")):
                    kept = np.ones(len(epochs.trials), bool)
                    spent_s += cpu_s(check_effect_size, "", epochs.data_uv, epochs.is_target, kept)
        spent_s += cpu_s(check_held_out, fingerprints, {})
    share = spent_s / (total_s - spent_s)
    print(f"The controls take {spent_s:.2f} s of {total_s:.1f} s, and add {100 * share:.1f} %.")
    return share <= MOST_COST


def main() -> int:
    parser = argparse.ArgumentParser(description="False alarms and cost of the controls.")
    parser.add_argument("parts", nargs="*", metavar="PART", help="alarms, faults or cost")
    parser.add_argument("--participants", type=int, default=20, help="for each design")
    options = parser.parse_args()
    mne.set_log_level("error")
    parts = {
        "alarms": lambda: alarms(options.participants),
        "faults": lambda: faults(max(1, options.participants // 10)),
        "cost": cost,
    }
    if unknown := [part for part in options.parts if part not in parts]:
        parser.error(f"there is no part {unknown[0]}")
    met = [parts[part]() for part in options.parts or parts]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
