"""Reading BIDS for analysis: the folders that we wrote, or a user's dataset in place."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from erpbci.checksums import written_in
from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.bids.brainvision import read_signal
from erpbci.recordings.columns.bids_tables import label_columns, read_bids_table, with_types
from erpbci.recordings.finding.layouts import bids_entities, read_json
from erpbci.recordings.finding.patterns import natural_order
from erpbci.recordings.finding.source import Source
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import Dataset


def load_participant(
    dataset: Dataset, sources: Sequence[Source], project: Path, folder: Path | None
) -> Iterator[Recording]:
    """One participant's recordings, one at a time: from `folder`, or without one from `sources`."""
    if folder is None:
        from erpbci.recordings.assembling import read_recordings

        for source in sources:
            yield from read_recordings(dataset, source, project)
        return
    lists = sorted(
        written_in(folder, "**/*_scans.tsv"), key=lambda path: natural_order(path.parent.name)
    )
    if not lists:
        raise InputError(f"{folder}: it holds no recordings. Delete it and run again.")
    for path in lists:
        for name, started in read_bids_table(path)[["filename", "acq_time"]].to_numpy():
            recording = _load(path.parent / name, label_columns(dataset))
            recording.started = None if pd.isna(started) else datetime.fromisoformat(started)
            yield recording
            del recording


def _load(header: Path, labels: list[str]) -> Recording:
    """Our own files have one known layout, which spares every job the import of MNE."""
    name = header.name.removesuffix("_eeg.vhdr")
    sidecar = read_json(header.with_suffix(".json"))
    conversion = sidecar["Conversion"]
    channels = read_bids_table(header.with_name(f"{name}_channels.tsv"))
    samples = round(sidecar["RecordingDuration"] * sidecar["SamplingFrequency"]) + 1
    bad = channels[channels["status"] == "bad"].fillna("bad in channels.tsv")
    entities = bids_entities(header.name)
    stated = {key: value for key, value in sidecar.items() if value != "n/a"}
    return Recording(
        signal_uv=read_signal(header, (len(channels), samples)),
        rate_hz=float(sidecar["SamplingFrequency"]),
        channels=list(channels["name"]),
        types=list(channels["type"].str.lower()),
        events=with_types(read_bids_table(header.with_name(f"{name}_events.tsv")), labels),
        breaks=conversion["Breaks"],
        bad_channels=dict(zip(bad["name"], bad["status_description"], strict=True)),
        bad_spans=[(start, stop, why) for start, stop, why in conversion["BadSpans"]],
        warnings=_stored_problems(conversion),
        reference=stated.get("EEGReference"),
        line_frequency=stated.get("PowerLineFrequency"),
        name=name,
        subject=entities["sub"],
        session=entities.get("ses"),
        run=entities.get("run"),
        sidecar={key: sidecar[key] for key in conversion["Equipment"]},
        positions=conversion.get("Positions", {}),
    )


def _stored_problems(conversion: dict[str, Any]) -> list[Problem]:
    """Return the problems in the `Conversion` entry of a sidecar.

    Earlier releases stored only each warning's text. Its severity is unknown, so it is `serious`.
    """
    if "Problems" in conversion:
        return [Problem(**fields) for fields in conversion["Problems"]]
    return [Problem("stored_warning", text, severity="serious") for text in conversion["Warnings"]]


def participant_tables(
    dataset: Dataset, subjects: Sequence[str], project: Path, root: Path | None
) -> dict[str, pd.DataFrame]:
    """`participants`, questionnaires and `copy_phrase`: from our BIDS at `root`, or in place."""
    if root is None:
        from erpbci.recordings.participants import read_participant_tables

        return read_participant_tables(dataset, list(subjects), project)
    parts: dict[str, list[pd.DataFrame]] = {}
    for path in [root / "participants.tsv", *written_in(root, "phenotype/*.tsv")]:
        columns = ["participant_id", *read_json(path.with_suffix(".json"))]
        name = re.sub(r"_part-\d+$", "", path.stem)
        parts.setdefault(name, []).append(
            read_bids_table(path).reindex(columns=columns).astype("str")
        )
    order = {f"sub-{subject}": place for place, subject in enumerate(subjects)}
    tables = {}
    for name, frames in parts.items():
        table = pd.concat(frames, ignore_index=True)
        table = table.loc[
            table["participant_id"].map(order).dropna().sort_values(kind="stable").index
        ]
        table.insert(0, "subject", table.pop("participant_id").str.removeprefix("sub-"))
        tables[name] = with_types(table)
    return tables
