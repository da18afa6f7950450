"""From a source to a checked recording: its reader, then the dataset's settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.recordings.channels import choose_channels
from erpbci.recordings.quality import check_signal
from erpbci.recordings.readers import read_stored
from erpbci.recordings.recording import CLASSES, Recording
from erpbci.recordings.source import Source
from erpbci.recordings.stored import Stored
from erpbci.recordings.trial_table import trial_table
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset


def read_source(dataset: Dataset, source: Source, project: Path) -> Recording:
    """The recording in a source. A MOABB source holds several: see `read_recordings`."""
    return next(read_recordings(dataset, source, project))


def read_recordings(dataset: Dataset, source: Source, project: Path) -> Iterator[Recording]:
    """Every recording in a source."""
    for stored in read_stored(dataset, source):
        own = replace(
            source, session=stored.session or source.session, run=stored.run or source.run
        )
        with _about(source):
            recording, unit = _recording(stored, dataset, own)
            check_signal(recording, unit)
            recording.events = trial_table(stored, recording, dataset, own, project)
        yield recording


def describe_source(dataset: Dataset, source: Source, project: Path) -> dict[str, Any]:
    """What a source holds, as plain values, from which a user can write `events`.

    A file that cannot be read raises InputError. What is wrong with the settings for a readable
    one stands under `problem`.
    """
    stored = next(read_stored(dataset, source))
    found: dict[str, Any] = {
        "name": bids_name(dataset, source),
        "path": str(source.path),
        "channels": dict.fromkeys(stored.channels, "unknown"),
        "rate_hz": stored.rate_hz,
        "seconds": stored.signal.shape[1] / stored.rate_hz,
        "markers": stored.markers["value"].value_counts().to_dict(),
        "trial_types": {},
        "columns": [],
        "conditions": [],
        "bad_channels": {},
        "warnings": stored.warnings,
        "problem": None,
    }
    try:
        with _about(source):
            recording, unit = _recording(stored, dataset, source)
            found["channels"] = dict(zip(recording.channels, recording.types, strict=True))
            found["bad_channels"] = recording.bad_channels
            check_signal(recording, unit)
            events = trial_table(stored, recording, dataset, source, project)
    except InputError as error:
        return found | {"problem": str(error)}
    return found | {
        "trial_types": events["trial_type"].value_counts().to_dict(),
        "columns": list(events),
        "conditions": list(events["condition"][events["trial_type"].isin(CLASSES)].unique()),
    }


def bids_name(dataset: Dataset, source: Source) -> str:
    """The stem of a recording's BIDS files. The condition is the acquisition label."""
    if dataset.format == "bids":
        rest = source.path.stem.removesuffix("_eeg").partition("_")[2]
        return f"sub-{source.subject}_{rest}"
    entities = {
        "sub": source.subject,
        "ses": source.session,
        "task": dataset.paradigm,
        "acq": source.condition,
        "run": source.run,
    }
    return "_".join(f"{key}-{label}" for key, label in entities.items() if label)


@contextmanager
def _about(source: Source) -> Iterator[None]:
    """Say which recording a message is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from None


def _recording(stored: Stored, dataset: Dataset, source: Source) -> tuple[Recording, str]:
    """The chosen channels in microvolts, with raw markers as events; and the unit of the EEG."""
    channels = choose_channels(stored, dataset, source.subject)
    eeg_units = []
    for row, channel in enumerate(channels):  # in place: a second copy would double the memory
        stored.signal[row] = stored.signal[channel.row]
        if channel.type != "misc":
            unit = dataset.unit or stored.units.get(stored.channels[channel.row], "uV")
            stored.signal[row] *= MICROVOLTS_PER[unit]
            eeg_units += [unit] if channel.type == "eeg" else []
    started = None
    if stored.started and dataset.date_shift_days is not None:
        started = stored.started.replace(tzinfo=None) - timedelta(days=dataset.date_shift_days)
    recording = Recording(
        signal_uv=stored.signal[: len(channels)],
        rate_hz=stored.rate_hz,
        channels=[channel.name for channel in channels],
        types=[channel.type for channel in channels],
        events=stored.markers,
        breaks=sorted({int(b) for b in stored.breaks if 0 < b < stored.signal.shape[1]}),
        bad_channels={channel.name: channel.bad for channel in channels if channel.bad},
        bad_spans=stored.bad_spans,
        warnings=stored.warnings,
        reference=dataset.reference or stored.reference,
        line_frequency=dataset.line_frequency or stored.line_frequency,
        name=bids_name(dataset, source),
        subject=source.subject,
        session=source.session,
        run=source.run,
        started=started,
        sidecar=stored.sidecar,
    )
    return recording, max(eeg_units, key=eeg_units.count)
