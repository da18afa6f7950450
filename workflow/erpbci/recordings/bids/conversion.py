"""This module writes one participant's BIDS folder.

mne-bids names the files, copies the signal into place and writes the EEG sidecar. We add to that
sidecar, and write channels.tsv and events.tsv, which hold more than an MNE `Raw` can carry.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

import numpy as np
import pandas as pd

from erpbci import outputs
from erpbci.errors import InputError
from erpbci.recordings.assembling import read_recordings
from erpbci.recordings.bids.brainvision import write_brainvision
from erpbci.recordings.channels.positions import placed_channels
from erpbci.recordings.columns.bids_tables import write_bids_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import Dataset

SIMULATED = "These data are simulated. No person was recorded."
_EVENT_COLUMNS = {
    "trial_type": "target, nontarget or unlabelled for a stimulus; other events keep their names.",
    "stimulus": "What was shown: a letter, a flash code, a segment or a tone.",
    "symbols": "The symbols for which the stimulus stands, one character each.",
    "sequence": "The inquiry or repetition, counted through the recording.",
    "selection": "Which symbol of the recording is being spelt, from 1.",
    "intended": "The symbol or stimulus that the participant attends to.",
    "condition": "The experimental condition.",
    "value": "The marker in the raw file.",
    "response": "The participant's first response to the stimulus.",
    "reaction_time_ms": "The time from the stimulus to the response, in milliseconds.",
    "flash": "Whether a row or a column flashed.",
    "stimulus_type": "Whether a character or a segment was shown.",
    "complexity": "The number of segments in the intended letter.",
    "frequency": "The number of letters that hold the segment.",
}
_OTHER_EVENT_COLUMN = "From block markers, a behaviour log or the raw file."

MISREAD_IN_PATHS = (".ds", ".eeg", ".fdt", ".dat")


def convert_participant(
    dataset: Dataset, sources: Sequence[Source], project: Path, folder: Path
) -> None:
    """Write one participant's BIDS folder, and nothing beside it. Warnings go into its sidecars."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    # mne-bids also writes participants.tsv and other shared files, which belong to another job.
    # So it gets a BIDS root of its own, from which only the participant's folder is kept.
    with TemporaryDirectory(prefix=".partial-", dir=folder.parent) as scratch:
        root = Path(scratch)
        written = root / folder.name
        scans: dict[str | None, list[dict[str, Any]]] = {}
        for source in sources:
            for recording in read_recordings(dataset, source, project):
                header = _write_signal(recording, dataset.paradigm, source.condition, root)
                _complete_sidecar(recording, dataset, header.with_suffix(".json"))
                _write_channels(recording, header.with_name(f"{recording.name}_channels.tsv"))
                _write_events(recording, header.with_name(f"{recording.name}_events.tsv"))
                started = recording.started and recording.started.isoformat(timespec="seconds")
                scan = {"filename": f"eeg/{header.name}", "acq_time": started}
                scans.setdefault(recording.session, []).append(scan)
                del recording  # This frees its signal before the next one is read.
        for session, rows in scans.items():
            [path] = (written / f"ses-{session}" if session else written).glob("*_scans.tsv")
            write_bids_table(pd.DataFrame(rows), path)
        outputs.remove(folder)
        written.rename(folder)


def _scratch_parent(root: Path) -> Path:
    """Return a folder for the files that mne-bids will copy. It is `root`, if that path is safe.

    mne-bids looks for some file endings anywhere in a path, so it would take a recording under
    `/home/j.dsouza` for one in CTF's format.
    """
    for folder in (root, Path(gettempdir())):
        paths = f"{folder.absolute()} {folder.resolve()}"
        if not any(ending in paths for ending in MISREAD_IN_PATHS):
            return folder
    raise InputError(
        f"mne-bids cannot write to {root.absolute()} by way of the folder {gettempdir()}, "
        f"because both paths contain one of {', '.join(MISREAD_IN_PATHS)}.",
        remedy="Set the environment variable TMPDIR to a folder whose path has none of these.",
        code="path_misread_by_mne_bids",
    )


def _write_signal(recording: Recording, task: str, condition: str | None, root: Path) -> Path:
    """Put the recording's BrainVision files into the BIDS folder, and return the header's path.

    mne-bids is given files, which it copies without loading them. No electrodes.tsv is written,
    because BIDS keeps that file for positions that were measured.
    """
    import mne
    import mne_bids

    bids_path = mne_bids.BIDSPath(
        subject=recording.subject,
        session=recording.session,
        task=task,
        acquisition=condition,
        run=recording.run,
        datatype="eeg",
        root=root,
    )
    with TemporaryDirectory(dir=_scratch_parent(root)) as scratch, mne.use_log_level("error"):
        header = Path(scratch, "recording.vhdr")
        write_brainvision(recording, header)
        raw = mne.io.read_raw_brainvision(header, eog=())
        raw.set_annotations(None)
        types = dict(zip(raw.ch_names, recording.types, strict=True))
        raw.set_channel_types(types, on_unit_change="ignore")
        raw.info["line_freq"] = recording.line_frequency
        return mne_bids.write_raw_bids(raw, bids_path, overwrite=True, verbose="error").fpath


def _complete_sidecar(recording: Recording, dataset: Dataset, path: Path) -> None:
    """Add what we know about a recording to the EEG sidecar that mne-bids wrote."""
    types = dict(zip(recording.channels, recording.types, strict=True))
    has_standard_names = placed_channels(name for name in types if types[name] == "eeg")
    sidecar = json.loads(path.read_text(encoding="utf-8-sig"))
    sidecar |= {
        "Manufacturer": "n/a",  # mne-bids infers Brain Products from the file format.
        "SamplingFrequency": float(recording.rate_hz),  # The header has only the rate's inverse.
        "EEGReference": recording.reference or "n/a",
        "EEGPlacementScheme": "10-05" if has_standard_names else "n/a",
    }
    if dataset.is_simulated:
        sidecar["TaskDescription"] = SIMULATED
    sidecar |= recording.sidecar
    sidecar["Conversion"] = {
        "Breaks": recording.breaks,
        "BadSpans": recording.bad_spans,
        "Warnings": [str(problem) for problem in recording.warnings],
        "Problems": [asdict(problem) for problem in recording.warnings],
        "Equipment": list(recording.sidecar),
    }
    if recording.positions:
        sidecar["Conversion"]["Positions"] = recording.positions
    outputs.write_json(path, sidecar)


def _write_channels(recording: Recording, path: Path) -> None:
    """Write channels.tsv, with the reason why each bad channel is bad."""
    channels = pd.DataFrame({"name": recording.channels, "type": recording.types})
    reasons = channels["name"].map(recording.bad_channels).astype("str")
    channels["type"] = channels["type"].str.upper()
    channels["units"] = np.where(channels["type"] == "MISC", "n/a", "µV")
    channels["status"] = np.where(reasons.isna(), "good", "bad")
    channels["status_description"] = reasons
    write_bids_table(channels, path)


def _write_events(recording: Recording, path: Path) -> None:
    """Write the trial table as events.tsv, and describe its columns in events.json."""
    write_bids_table(recording.events, path)
    descriptions = {
        name: {"Description": _EVENT_COLUMNS.get(name, _OTHER_EVENT_COLUMN)}
        for name in recording.events
        if name not in ("onset", "duration")
    }
    outputs.write_json(path.with_suffix(".json"), descriptions)
