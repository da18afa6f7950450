"""From a source to a checked recording: its reader, then the dataset's settings."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.channels.amplitude import assumed_unit, check_unit
from erpbci.recordings.channels.choosing import Channel, choose_channels
from erpbci.recordings.channels.not_eeg import judge_channels
from erpbci.recordings.channels.quality import check_signal
from erpbci.recordings.channels.stretches import mend
from erpbci.recordings.content import FileContent
from erpbci.recordings.events.trial_table import trial_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.opening import read_content
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset

ALWAYS_MICROVOLTS = ("bcipy", "dsi", "bci2000", "brainvision")
"""Formats whose unit is known, unless a file gives another."""


def read_source(dataset: Dataset, source: Source, project: Path) -> Recording:
    """The recording in a source. A MOABB source holds several: see `read_recordings`."""
    return next(read_recordings(dataset, source, project))


def read_recordings(dataset: Dataset, source: Source, project: Path) -> Iterator[Recording]:
    """Every recording in a source."""
    for content in read_content(dataset, source):
        own = replace(
            source, session=content.session or source.session, run=content.run or source.run
        )
        with about(source):
            recording = Reading(content, dataset, own).complete(project)
        yield recording


class Reading:
    """The steps from what a file holds to a recording. Each may raise InputError."""

    def __init__(self, content: FileContent, dataset: Dataset, source: Source) -> None:
        """Name, choose and scale the channels, in `content`'s own signal."""
        self.content, self.dataset, self.source = content, dataset, source
        self._channels = choose_channels(content, dataset, source.subject)
        by_format = "uV" if dataset.format in ALWAYS_MICROVOLTS else None
        self._units = [
            dataset.unit or content.units.get(content.channels[channel.row], by_format)
            for channel in self._channels
        ]
        for row, channel in enumerate(self._channels):  # in place: a copy would double the memory
            content.signal[row] = content.signal[channel.row]
            if channel.type == "misc":
                mend(content.signal[row])
            else:
                content.signal[row] *= self._factor(row)
        self.recording = _recording(content, self._channels, dataset, source)

    def add_trials(self, project: Path) -> None:
        """Replace the raw markers by the trial table."""
        self.recording.events = trial_table(
            self.content, self.recording, self.dataset, self.source, project
        )

    def judge_signal(self) -> None:
        """Find what is not EEG, a wrong unit, and bad channels and stretches."""
        recording, gain = self.recording, self.dataset.gain
        for row in judge_channels(recording, {c.name for c in self._channels if c.declared}):
            recording.signal_uv[row] /= self._factor(row)
        typical_uv = check_signal(recording)
        units = [u for u, kind in zip(self._units, recording.types, strict=True) if kind == "eeg"]
        unit = max(units, key=units.count, default=None)
        check_unit(typical_uv, unit or "uV", gain)
        if unit is None and gain is None and typical_uv:
            recording.warnings.append(assumed_unit(typical_uv, self.content.whole_numbers))

    def complete(self, project: Path) -> Recording:
        """Both steps. The trials come first, since the signal is judged around the stimuli."""
        self.add_trials(project)
        self.judge_signal()
        if self.dataset.positions:
            from erpbci.recordings.channels.measured_positions import read_positions

            # The reference counts as a channel of zeros, so it needs its place too.
            names = [*self.recording.channels, *filter(None, [self.recording.reference])]
            self.recording.positions = read_positions(self.dataset, self.source, project, names)
        self.recording.warnings[:] = [
            warning if isinstance(warning, Problem) else Problem("recording", warning)
            for warning in self.recording.warnings
        ]
        return self.recording

    def _factor(self, row: int) -> float:
        return MICROVOLTS_PER[self._units[row] or "uV"] * (self.dataset.gain or 1)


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
def about(source: Source) -> Iterator[None]:
    """Say which recording a message is about."""
    try:
        yield
    except InputError as error:
        problem = error.problem
        raise InputError(
            f"{source.path}: {problem.message}",
            remedy=problem.remedy,
            code=problem.code,
            setting=problem.setting,
        ) from None


def _recording(
    content: FileContent, channels: list[Channel], dataset: Dataset, source: Source
) -> Recording:
    """The chosen channels, which are now the signal's first rows, with raw markers as events."""
    started = None
    if content.started and dataset.date_shift_days is not None:
        with suppress(OverflowError):  # a header's year 1 is no date
            started = content.started.replace(tzinfo=None) - timedelta(days=dataset.date_shift_days)
    return Recording(
        signal_uv=content.signal[: len(channels)],
        rate_hz=content.rate_hz,
        channels=[channel.name for channel in channels],
        types=[channel.type for channel in channels],
        events=content.markers,
        breaks=sorted({int(b) for b in content.breaks if 0 < b < content.signal.shape[1]}),
        bad_channels={channel.name: channel.bad for channel in channels if channel.bad},
        bad_spans=content.bad_spans,
        warnings=content.warnings,
        reference=content.reference,
        line_frequency=dataset.line_frequency or content.line_frequency,
        name=bids_name(dataset, source),
        subject=source.subject,
        session=source.session,
        run=source.run,
        started=started,
        sidecar=content.sidecar,
    )
