"""Writing session folders as BciPy 2 does: calibrations, and the logs of copy-phrase tasks."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from erpbci.settings.simulated_designs import Calibration, Pace
from erpbci.simulation.designs import FIXATION_S, INQUIRY_LENGTH, PROMPT_S
from erpbci.simulation.people import Person
from erpbci.simulation.run import Run
from erpbci.simulation.seeds import stream

DEVICE = "DSI-VR300"
STATIC_OFFSET_S = 0.1
STARTING_OFFSET_S = -3400.25
CHUNK_SAMPLES = 10_000
DECISION_THRESHOLD = 0.8
MOST_INQUIRIES = 11
SEPARATION = 1.6
"""The distance in SDs between an average person's scores for targets and for non-targets."""


def write_calibration(run: Run, design: Calibration, parent: Path) -> None:
    """Write raw_data.csv, triggers.txt, devices.json and parameters.json in a new folder."""
    folder = _session_folder(parent, run.planted["subject"], "Calibration", minute=0)
    _write_samples(run, folder / "raw_data.csv")

    lines = [f"starting_offset offset {STARTING_OFFSET_S}"]
    for event, sample in zip(run.schedule.events, run.marker_samples, strict=True):
        kind, label = event.name.split("/")
        clock_s = sample / run.sampling_rate - STARTING_OFFSET_S - STATIC_OFFSET_S
        lines.append(f"{label} {kind} {clock_s:.9f}")
    (folder / "triggers.txt").write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")

    device = {
        "name": DEVICE,
        "content_type": "EEG",
        "channels": [
            {"name": name, "label": name, "units": "microvolts", "type": "EEG"}
            for name in [*run.channels, "TRG"]
        ],
        "sample_rate": run.sampling_rate,
        "description": "Simulated data, from no person",
        "excluded_from_analysis": ["TRG"],
        "status": "active",
        "static_offset": STATIC_OFFSET_S,
    }
    _write_json([device], folder / "devices.json")
    _write_parameters(folder, design.conditions[run.schedule.condition])


def write_copy_phrases(seed: int, design: Calibration, person: Person, parent: Path) -> None:
    """Write the log of a copy-phrase task, without EEG, for each word of one condition.

    `parent` is that condition's folder, and has its name.
    """
    pace = design.conditions[parent.name]
    phrase, start = "_".join(pace.copy_phrase), 0
    for number, word in enumerate(pace.copy_phrase, 1):
        folder = _session_folder(parent, person.label, "Copy_Phrase", minute=number)
        rng = stream(seed, person.label, parent.name, "copy phrase", number)
        typed, series = phrase[:start], {}
        for place in range(len(word)):
            inquiries = _select_letter(
                design.symbols, pace, phrase, typed, SEPARATION * person.gain, rng
            )
            typed = inquiries[-1]["next_display_state"]
            series[str(place + 1)] = {str(n): inquiry for n, inquiry in enumerate(inquiries)}
        count = sum(map(len, series.values()))
        seconds = FIXATION_S + (INQUIRY_LENGTH * pace.interval_ms + design.pause_ms) / 1000
        session = {
            "session": folder.name,
            "task": "Copy Phrase",
            "mode": "RSVP",
            "symbol_set": list(design.symbols),
            "decision_threshold": DECISION_THRESHOLD,
            "series": series,
            "total_time_spent": count * seconds,
            "total_number_series": len(series),
        }
        _write_json(session, folder / "session.json")
        _write_parameters(folder, pace, task_text=phrase, spelled_letters_count=start)
        start += len(word) + 1


def _select_letter(
    symbols: str, pace: Pace, phrase: str, typed: str, separation: float, rng: Generator
) -> list[dict[str, Any]]:
    """Return the logs of the inquiries that select the next letter of the phrase.

    Each inquiry shows the likeliest letters, until one is likely enough. There is no backspace.
    """
    intended, inquiries = phrase[len(typed)], []
    prior = belief = np.full(len(symbols), 1 / len(symbols))
    for number in range(1, MOST_INQUIRIES + 1):
        shown = rng.permutation(np.lexsort((rng.random(len(symbols)), -belief))[:INQUIRY_LENGTH])
        letters = [symbols[index] for index in shown]
        scores = rng.normal([separation * (letter == intended) for letter in letters])
        evidence = np.ones(len(symbols))
        evidence[shown] = np.exp(separation * (scores - separation / 2))
        belief = belief * evidence / (belief @ evidence)
        decided = belief.max() >= DECISION_THRESHOLD or number == MOST_INQUIRIES
        selection = symbols[belief.argmax()] if decided else ""
        jitters_ms = pace.jitter_ms * rng.uniform(-1, 1, INQUIRY_LENGTH)
        timing_s = [FIXATION_S, *((pace.interval_ms + jitters_ms) / 1000).round(4).tolist()]
        onsets_s = np.cumsum([0, *timing_s[:-1]]).round(4).tolist()
        stimuli = ["+", *letters]
        inquiries.append(
            {
                "stimuli": [stimuli],
                "timing": [timing_s],
                "triggers": list(zip(stimuli, onsets_s, strict=True)),
                "target_info": [
                    "target" if symbol == intended else "nontarget" for symbol in stimuli
                ],
                "target_letter": intended,
                "current_text": typed,
                "target_text": phrase,
                "selection": selection,
                "next_display_state": typed + selection,
                "lm_evidence": prior.round(6).tolist(),
                "eeg_evidence": evidence.round(6).tolist(),
                "likelihood": belief.round(6).tolist(),
            }
        )
        if decided:
            break
    return inquiries


def _session_folder(parent: Path, user: str, task: str, minute: int) -> Path:
    """Create a folder with the name that BciPy gives to a session, and return it."""
    folder = parent / f"{user}_RSVP_{task}_Mon_01_Jan_2024_09hr{minute:02}min00sec_-0000"
    folder.mkdir(parents=True)
    return folder


def _write_samples(run: Run, path: Path) -> None:
    """Write raw_data.csv, in which the trigger channel stays at zero."""
    names = ",".join(["timestamp", *run.channels, "TRG", "lsl_timestamp"])
    formats = ["%d", *["%.2f"] * len(run.channels), "%.1f", "%.6f"]
    with path.open("wb") as file:
        file.write(f"daq_type,{DEVICE}\nsample_rate,{run.sampling_rate}\n{names}\n".encode())
        for start in range(0, run.signal_uv.shape[1], CHUNK_SAMPLES):
            piece = run.signal_uv[:, start : start + CHUNK_SAMPLES]
            samples = start + np.arange(piece.shape[1])
            clock_s = samples / run.sampling_rate - STARTING_OFFSET_S
            rows = np.column_stack([samples + 1, piece.T, np.zeros(len(samples)), clock_s])
            np.savetxt(file, rows, formats, delimiter=",")


def _write_parameters(folder: Path, pace: Pace, **more: str | int) -> None:
    """Write parameters.json with the task's timing, and with any further parameters."""
    values = {
        "time_prompt": PROMPT_S,
        "time_fixation": FIXATION_S,
        "time_flash": pace.interval_ms / 1000,
        "stim_jitter": pace.jitter_ms / 1000,
        "stim_length": INQUIRY_LENGTH,
        **more,
    }
    wrapped = {
        key: {"value": str(value), "section": "bci_config", "type": type(value).__name__}
        for key, value in values.items()
    }
    _write_json(wrapped, folder / "parameters.json")


def _write_json(content: object, path: Path) -> None:
    path.write_text(json.dumps(content) + "\n", encoding="utf-8", newline="\n")
