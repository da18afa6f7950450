"""Writing one participant's BIDS folder."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci import outputs
from erpbci.checksums import LISTING
from erpbci.recordings.assembling import read_recordings
from erpbci.recordings.bids.brainvision import share_storage, write_signal
from erpbci.recordings.channels.positions import placed_channels
from erpbci.recordings.columns.bids_tables import write_bids_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import Dataset

SIMULATED = "These data are simulated. No person was recorded."
_COLUMNS = {
    "trial_type": "target, nontarget or unlabelled for a stimulus; other events keep their names.",
    "stimulus": "What was shown: a letter, a flash code, a segment or a tone.",
    "symbols": "The symbols for which the stimulus stands, one character each.",
    "sequence": "The inquiry or repetition, counted through the recording.",
    "selection": "Which symbol of the recording is being spelt, from 1.",
    "intended": "The symbol or stimulus that the participant attends to.",
    "condition": "The experimental condition.",
    "value": "The marker in the raw file.",
    "flash": "Whether a row or a column flashed.",
    "stimulus_type": "Whether a character or a segment was shown.",
    "complexity": "The number of segments in the intended letter.",
    "frequency": "The number of letters that hold the segment.",
}


def convert_participant(
    dataset: Dataset, sources: Sequence[Source], project: Path, folder: Path
) -> None:
    """Write one participant's BIDS folder, and nothing beside it. Warnings go into its sidecars."""
    with outputs.whole(folder) as partial:
        # The hidden parent is this job's own BIDS root: what mne-bids puts there is discarded.
        scans: dict[str | None, list[dict[str, Any]]] = {}
        for source in sources:
            for recording in read_recordings(dataset, source, project):
                header = _write_recording(recording, dataset, source, partial.parent)
                if dataset.is_simulated and _is_ours(source.path, project):
                    share_storage(header, source.path.with_suffix(".eeg"))
                started = recording.started and recording.started.isoformat(timespec="seconds")
                scan = {"filename": f"eeg/{header.name}", "acq_time": started}
                scans.setdefault(recording.session, []).append(scan)
                del recording
        for session, rows in scans.items():
            [path] = (partial / f"ses-{session}" if session else partial).glob("*_scans.tsv")
            write_bids_table(pd.DataFrame(rows), path)


def _is_ours(raw: Path, project: Path) -> bool:
    """Whether a job of this project made the file. No one else's is ever linked to."""
    is_inside = raw.resolve().is_relative_to((project / "data" / "raw").resolve())
    return is_inside and (raw.parent / LISTING).is_file()


def _write_recording(recording: Recording, dataset: Dataset, source: Source, root: Path) -> Path:
    """mne-bids lays out the files from the first samples; the signal then goes in block by block.

    Given the whole signal, it would hold ten times its size in memory.
    """
    import mne
    import mne_bids

    info = mne.create_info(recording.channels, recording.rate_hz, recording.types)
    info["line_freq"] = recording.line_frequency
    info["bads"] = list(recording.bad_channels)
    raw = mne.io.RawArray(np.zeros((len(recording.channels), 2)), info, verbose="error")
    # No electrodes.tsv is written: BIDS keeps it for positions that were measured.
    placed = placed_channels(
        n for n, kind in zip(recording.channels, recording.types, strict=True) if kind == "eeg"
    )
    path = mne_bids.BIDSPath(
        subject=recording.subject,
        session=recording.session,
        task=dataset.paradigm,
        acquisition=source.condition,
        run=recording.run,
        datatype="eeg",
        root=root,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")
        header = mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, overwrite=True, verbose="error"
        ).fpath
    write_signal(recording.signal_uv, header)
    _write_segments(recording, header)

    def sidecar(ending: str) -> Path:
        return header.with_name(f"{recording.name}_{ending}")

    described = json.loads(sidecar("eeg.json").read_text(encoding="utf-8-sig"))
    described |= {
        "Manufacturer": "n/a",
        "RecordingDuration": (recording.signal_uv.shape[1] - 1) / recording.rate_hz,
        "EEGReference": recording.reference or "n/a",
        "EEGPlacementScheme": "10-05" if placed else "n/a",
        **({"TaskDescription": SIMULATED} if dataset.is_simulated else {}),
        **recording.sidecar,
        "Conversion": {
            "Breaks": recording.breaks,
            "BadSpans": recording.bad_spans,
            "Warnings": [str(problem) for problem in recording.warnings],
            "Problems": [asdict(problem) for problem in recording.warnings],
            "Equipment": list(recording.sidecar),
            **({"Positions": recording.positions} if recording.positions else {}),
        },
    }
    outputs.write_json(sidecar("eeg.json"), described)
    channels = pd.DataFrame({"name": recording.channels, "type": recording.types})
    reasons = channels["name"].map(recording.bad_channels).astype("str")
    channels["type"] = channels["type"].str.upper()
    channels["units"] = np.where(channels["type"] == "MISC", "n/a", "µV")
    channels["status"] = np.where(reasons.isna(), "good", "bad")
    write_bids_table(channels.assign(status_description=reasons), sidecar("channels.tsv"))
    write_bids_table(recording.events, sidecar("events.tsv"))
    further = "From block markers, a behaviour log or the raw file."
    meanings = {name: {"Description": _COLUMNS.get(name, further)} for name in recording.events}
    del meanings["onset"], meanings["duration"]
    outputs.write_json(sidecar("events.json"), meanings)
    return header


def _write_segments(recording: Recording, header: Path) -> None:
    with header.with_suffix(".vmrk").open("a", encoding="utf-8", newline="\n") as file:
        for number, sample in enumerate([0, *recording.breaks], 1):
            file.write(f"Mk{number}=New Segment,,{sample + 1},1,0\n")
