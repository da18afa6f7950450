"""This module reads a source and applies the dataset's settings, which gives a checked recording.

The steps are: read the file, choose and scale the channels, build the trial table, check the
signal, and add the electrodes' positions.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from erpbci.errors import InputError
from erpbci.recordings.channels.amplitude import assumed_unit, check_unit
from erpbci.recordings.channels.choosing import Channel, choose_channels
from erpbci.recordings.channels.not_eeg import mark_non_eeg
from erpbci.recordings.channels.quality import check_signal
from erpbci.recordings.channels.stretches import fill_missing
from erpbci.recordings.content import FileContent
from erpbci.recordings.events.trial_table import trial_table
from erpbci.recordings.finding.source import Source, bids_name
from erpbci.recordings.reading.opening import read_content
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset

MICROVOLT_FORMATS = ("bcipy", "dsi", "bci2000", "brainvision")
"""These formats store microvolts, unless a file states another unit."""


def read_source(dataset: Dataset, source: Source, project: Path) -> Recording:
    """Return the first recording in a source. Only a MOABB source holds more than one."""
    return next(read_recordings(dataset, source, project))


def read_recordings(dataset: Dataset, source: Source, project: Path) -> Iterator[Recording]:
    """Yield every recording in a source."""
    for content in read_content(dataset, source):
        with naming_the_file(source):
            builder = RecordingBuilder(content, dataset, labelled_by(content, source))
            recording = builder.complete(project)
        yield recording


class RecordingBuilder:
    """The steps that turn a file's content into a recording. Each may raise InputError.

    The steps are separate so that `erpbci check` can show the channels of a recording whose
    markers are refused.
    """

    def __init__(self, content: FileContent, dataset: Dataset, source: Source) -> None:
        """Name, choose and scale the channels. This overwrites `content.signal`."""
        self.content, self.dataset, self.source = content, dataset, source
        self._channels = choose_channels(content, dataset, source.subject)
        default_unit = "uV" if dataset.format in MICROVOLT_FORMATS else None
        self._units = [
            dataset.unit or content.units.get(content.channels[channel.row], default_unit)
            for channel in self._channels
        ]
        # The chosen channels move to the first rows, because a copy would double the memory.
        for row, channel in enumerate(self._channels):
            content.signal[row] = content.signal[channel.row]
            if channel.type == "misc":
                fill_missing(content.signal[row])
            else:
                content.signal[row] *= self._microvolts_per_value(row)
        self.recording = _with_raw_markers(content, self._channels, dataset, source)

    def complete(self, project: Path) -> Recording:
        """Do the remaining steps, and return the recording."""
        self.add_trials(project)  # This comes first, since the signal is checked around stimuli.
        self.check_signal()
        if self.dataset.positions:
            self.add_positions(project)
        return self.recording

    def add_trials(self, project: Path) -> None:
        """Replace the raw markers by the trial table."""
        self.recording.events = trial_table(
            self.content, self.recording, self.dataset, self.source, project
        )

    def check_signal(self) -> None:
        """Mark what is not EEG, mark bad channels and stretches, and refuse a wrong unit."""
        recording, gain = self.recording, self.dataset.gain
        declared = {channel.name for channel in self._channels if channel.declared}
        for row in mark_non_eeg(recording, declared):
            recording.signal_uv[row] /= self._microvolts_per_value(row)
        typical_uv = check_signal(recording)
        units = [self._units[row] for row, kind in enumerate(recording.types) if kind == "eeg"]
        unit = max(units, key=units.count, default=None)
        check_unit(typical_uv, unit or "uV", gain)
        if unit is None and gain is None and typical_uv:
            recording.warnings.append(assumed_unit(typical_uv, self.content.whole_numbers))

    def add_positions(self, project: Path) -> None:
        """Add the electrodes' positions that the dataset's `positions` gives."""
        from erpbci.recordings.channels.measured_positions import read_positions

        names = list(self.recording.channels)
        # The reference needs a position too, since it is later added as a channel of zeros.
        if self.recording.reference:
            names.append(self.recording.reference)
        self.recording.positions = read_positions(self.dataset, self.source, project, names)

    def _microvolts_per_value(self, row: int) -> float:
        """Return the factor that turns the stored values of a chosen channel into µV."""
        return MICROVOLTS_PER[self._units[row] or "uV"] * (self.dataset.gain or 1)


def labelled_by(content: FileContent, source: Source) -> Source:
    """Return the source with the session and run that the content states, if it states them."""
    return replace(source, session=content.session or source.session, run=content.run or source.run)


@contextmanager
def naming_the_file(source: Source) -> Iterator[None]:
    """Put the recording's path before the message of any InputError that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError.of(error.problem, source.path) from None


def _with_raw_markers(
    content: FileContent, channels: list[Channel], dataset: Dataset, source: Source
) -> Recording:
    """Return a recording whose events are still the raw markers.

    The chosen `channels` must already be in the first rows of `content.signal`.
    """
    started = None
    if content.started and dataset.date_shift_days is not None:
        with suppress(OverflowError):  # Some headers give the year 1 for an unknown date.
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
