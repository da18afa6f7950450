"""This module loads recordings for analysis: from the BIDS that we wrote, or from a user's own."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from erpbci.checksums import written_in
from erpbci.errors import InputError
from erpbci.problems import STORED_WARNING, Problem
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
    """Yield one participant's recordings, one at a time.

    `folder` is the participant's folder in the BIDS that we wrote. It is None for a dataset that
    is BIDS already, whose `sources` are then read where they are.
    """
    if folder is None:
        from erpbci.recordings.assembling import read_recordings

        for source in sources:
            yield from read_recordings(dataset, source, project)
        return
    scan_lists = written_in(folder, "**/*_scans.tsv")
    if not scan_lists:
        raise InputError(
            f"{folder}: it holds no recordings.",
            remedy="Delete it and run again.",
            code="bids_folder_empty",
        )
    for path in sorted(scan_lists, key=lambda path: natural_order(path.parent.name)):
        for name, started in read_bids_table(path)[["filename", "acq_time"]].to_numpy():
            recording = _load_recording(path.parent / name, label_columns(dataset))
            recording.started = None if pd.isna(started) else datetime.fromisoformat(started)
            yield recording
            del recording  # This frees its signal before the next one is read.


def _load_recording(header: Path, text_columns: list[str]) -> Recording:
    """Return a recording as it was before `conversion.py` wrote it."""
    name = header.name.removesuffix("_eeg.vhdr")
    sidecar = read_json(header.with_suffix(".json"))
    stated = {key: value for key, value in sidecar.items() if value != "n/a"}
    conversion = sidecar["Conversion"]
    channels = read_bids_table(header.with_name(f"{name}_channels.tsv"))
    types = list(channels["type"].str.lower())
    bad = channels[channels["status"] == "bad"].fillna("bad in channels.tsv")
    n_samples = round(sidecar["RecordingDuration"] * sidecar["SamplingFrequency"]) + 1
    entities = bids_entities(header.name)
    return Recording(
        signal_uv=read_signal(header, types, n_samples),
        rate_hz=float(sidecar["SamplingFrequency"]),
        channels=list(channels["name"]),
        types=types,
        events=with_types(read_bids_table(header.with_name(f"{name}_events.tsv")), text_columns),
        breaks=conversion["Breaks"],
        bad_channels=dict(zip(bad["name"], bad["status_description"], strict=True)),
        bad_spans=[(start, stop, reason) for start, stop, reason in conversion["BadSpans"]],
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
    return [Problem(STORED_WARNING, text, severity="serious") for text in conversion["Warnings"]]


def participant_tables(
    dataset: Dataset, subjects: Sequence[str], project: Path, root: Path | None
) -> dict[str, pd.DataFrame]:
    """Return `participants`, the questionnaires and `copy_phrase`, with rows in `subjects`' order.

    They come from the BIDS that we wrote at `root`, or from the dataset's files if that is None.
    """
    if root is None:
        from erpbci.recordings.participants import read_participant_tables

        return read_participant_tables(dataset, list(subjects), project)
    parts: dict[str, list[pd.DataFrame]] = {}
    for path in [root / "participants.tsv", *written_in(root, "phenotype/*.tsv")]:
        columns = ["participant_id", *read_json(path.with_suffix(".json"))]
        part = read_bids_table(path).reindex(columns=columns).astype("str")
        parts.setdefault(re.sub(r"_part-\d+$", "", path.stem), []).append(part)
    order = {f"sub-{subject}": place for place, subject in enumerate(subjects)}
    tables = {}
    for name, frames in parts.items():
        table = pd.concat(frames, ignore_index=True)
        places = table["participant_id"].map(order).dropna()
        table = table.loc[places.sort_values(kind="stable").index]
        table.insert(0, "subject", table.pop("participant_id").str.removeprefix("sub-"))
        tables[name] = with_types(table)
    return tables
