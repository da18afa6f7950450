"""The bookkeeping before cutting: which stimuli each recording has, and the epochs cut so far."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import RecordingChannels
from erpbci.preprocessing.cleaning.interpolation import positions_of
from erpbci.preprocessing.cleaning.ocular import BLINKS_FOLLOW_TARGETS
from erpbci.preprocessing.cleaning.overrides import RecordingContents, mark_bad_channels
from erpbci.preprocessing.cutting import RunEpochs, cut_run, locate_epochs
from erpbci.preprocessing.quality.spectra import channel_spectra
from erpbci.preprocessing.quality.tables import add_recording
from erpbci.preprocessing.quality.watching import SignalWatcher
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.preprocessing.storage.derivatives import NAMED_SUFFIX, UNLABELLED_SUFFIX
from erpbci.preprocessing.storage.large_arrays import scratch_copy
from erpbci.preprocessing.unlabelled import decodable
from erpbci.problems import as_problem
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI, Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override
from erpbci.tables.collecting import Results

ONCE_PER_RECORDING = {BLINKS_FOLLOW_TARGETS}
"""The codes of warnings about the recording itself, which every set of epochs would repeat."""
LABELLED = ""
"""The epochs of targets and non-targets are saved under the name of their set, with no suffix."""


@dataclass
class ParticipantRuns:
    """Collects one participant's epochs, one recording at a time.

    Three sorts of stimuli are cut and kept apart: targets and non-targets, stimuli of named
    classes, and unlabelled stimuli. Each sort is known by the suffix under which it is saved.
    """

    epoch_sets: dict[str, EpochSettings]
    key_columns: list[str]
    overrides: list[Override]
    seed: int
    quality: Results = field(default_factory=Results)
    """The rows of the quality tables."""
    recorded_channels: list[str] = field(default_factory=list)
    """Every channel of any recording, good or bad."""
    rates_hz: dict[str, float] = field(default_factory=dict)
    """The rate of each set: its `resample_hz`, or the rate of the first labelled recording."""
    lowest_rate_hz: float = math.inf
    """The lowest sampling rate of any recording so far."""
    runs: dict[str, dict[tuple, list[RunEpochs]]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(list))
    )
    """The epochs, by the name of the set with its suffix, and then by the cell's key values."""
    contents: list[RecordingContents] = field(default_factory=list)
    """What each recording has that an override can name."""
    _event_tables: list[pd.DataFrame] = field(default_factory=list)
    _stimuli: dict[str, dict[tuple, pd.DataFrame]] = field(default_factory=dict)
    """The stimuli of the current recording, by suffix, and then by the cell's key values."""

    def signals_of(self, recording: Recording) -> Iterator[ContinuousSignal]:
        """Yield the recording's signal once for each set of epochs, to be prepared and `cut`.

        Afterwards, the recording gains the bad channels and the warnings that the steps found, and
        it is described in the quality tables.
        """
        mark_bad_channels(recording, self.overrides)
        self.contents.append(
            RecordingContents(
                recording.name, list(recording.channels), recording.reference, recording.events
            )
        )
        self._add_recorded_channels(recording.channels)
        self.lowest_rate_hz = min(self.lowest_rate_hz, recording.rate_hz)
        stimuli = self._add_events(recording)
        self._stimuli = {suffix: self._by_cell(own) for suffix, own in stimuli.items()}
        power_db = channel_spectra(recording)
        is_labelled = not stimuli[LABELLED].empty
        newly_bad: dict[str, str] = {}
        if is_labelled or not stimuli[UNLABELLED_SUFFIX].empty:
            for name, settings in self.epoch_sets.items():
                rate_hz = settings.resample_hz or self.rates_hz.get(name, recording.rate_hz)
                with self._samples_to_overwrite(recording, name) as signal_uv:
                    signal = ContinuousSignal.from_recording(
                        recording, signal_uv, name, settings, rate_hz, self.seed
                    )
                    yield signal
                if is_labelled:
                    self.rates_hz[name] = rate_hz
                    self._add_recorded_channels(signal.zero_channels)
                    _warn_of_unasked_resampling(signal)
                    said = {as_problem(own).code for own in recording.warnings} & ONCE_PER_RECORDING
                    found = signal.recording.warnings
                    recording.warnings += [problem for problem in found if problem.code not in said]
                    for channel, reason in signal.recording.bad_channels.items():
                        newly_bad[channel] = f"{reason} in {name}"
                del signal, signal_uv
        recording.bad_channels |= newly_bad
        with self.quality.at(subject=recording.subject, session=recording.session) as out:
            add_recording(recording, power_db, out)

    def watcher(self, signal: ContinuousSignal) -> SignalWatcher:
        """Return a watcher of the targets and non-targets that will be cut from a signal."""
        watcher = SignalWatcher()
        for key_values, trials in self._stimuli[LABELLED].items():
            samples, (first, last), causes = locate_epochs(signal, trials)
            can_cut, n_earlier = causes == "", len(self.runs[signal.set_name].get(key_values, []))
            starts = samples[can_cut] + first
            watcher.follow(key_values, trials[can_cut], starts, last - first + 1, n_earlier)
        return watcher

    def cut(self, signal: ContinuousSignal, watcher: SignalWatcher) -> None:
        """Cut the epochs of every cell from a prepared signal, and keep them."""
        channels = describe_channels(signal)
        for suffix, stimuli in self._stimuli.items():
            for key_values, trials in stimuli.items():
                run = cut_run(signal, channels, trials)
                if suffix == LABELLED:
                    run.trace = watcher.traces.get(key_values)
                    if signal.settings.keep_continuous:
                        run.continuous = signal.recording
                self.runs[signal.set_name + suffix][key_values].append(run)

    @cached_property
    def events(self) -> pd.DataFrame:
        """The events of all recordings. Ask for them only after the last recording."""
        return pd.concat(self._event_tables, ignore_index=True)

    @cached_property
    def cell_keys(self) -> list[dict[str, str]]:
        """The keys of each cell that has stimuli, in the order of the recordings."""
        keys = self.events.loc[self.events["trial_type"].isin(STIMULI), self.key_columns]
        return keys.dropna().drop_duplicates().to_dict("records")

    def _by_cell(self, stimuli: pd.DataFrame) -> dict[tuple, pd.DataFrame]:
        """Return the stimuli by the key values of their cell."""
        return {} if stimuli.empty else dict(list(stimuli.groupby(self.key_columns, sort=False)))

    def _add_recorded_channels(self, names: list[str]) -> None:
        """Add the names that are new to `recorded_channels`."""
        self.recorded_channels = list(dict.fromkeys([*self.recorded_channels, *names]))

    def _add_events(self, recording: Recording) -> dict[str, pd.DataFrame]:
        """Number the recording's trials after the earlier ones, and return its stimuli by sort."""
        n_earlier = sum(int(table["trial"].count()) for table in self._event_tables)
        events = recording.events.drop(columns=["duration", "sample"], errors="ignore")
        is_labelled = events["trial_type"].isin(CLASSES)
        events = events.assign(
            subject=recording.subject,
            session=recording.session or "n/a",
            recording=recording.name,
            trial=(is_labelled.cumsum() + n_earlier).where(is_labelled),
            is_target=events["trial_type"] == "target",
        )
        self._event_tables.append(events)

        labelled = events[is_labelled].astype({"trial": int})
        stimuli = {LABELLED: labelled, UNLABELLED_SUFFIX: decodable(events)}
        if NAMED_CLASS in events and not labelled.empty:
            stimuli[NAMED_SUFFIX] = events[events[NAMED_CLASS].notna()]
            if labelled[NAMED_CLASS].isna().all():
                stimuli[LABELLED] = labelled.drop(columns=NAMED_CLASS)
        return stimuli

    def _samples_to_overwrite(
        self, recording: Recording, set_name: str
    ) -> AbstractContextManager[NDArray]:
        """Return a context manager that gives samples which the steps may overwrite."""
        if self.epoch_sets[set_name].keep_continuous:  # The result must outlive the context.
            return nullcontext(recording.signal_uv.copy())
        is_last_set = set_name == list(self.epoch_sets)[-1]
        return scratch_copy(recording.signal_uv, restore=not is_last_set)


def describe_channels(signal: ContinuousSignal) -> RecordingChannels:
    """Return which channels a prepared signal has, and what the steps did to them."""
    recording = signal.recording
    eeg = signal.names(signal.rows_of_type("eeg"))
    return RecordingChannels(
        recording=recording.name,
        reference=recording.reference,
        eeg=eeg,
        others=[name for name in recording.channels if name not in eeg],
        zeros=signal.zero_channels,
        bad=signal.bad_channels(),
        interpolated=signal.interpolated,
        removed_components=signal.removed_components,
        positions=positions_of(recording, eeg) if signal.settings.autoreject else {},
    )


def _warn_of_unasked_resampling(signal: ContinuousSignal) -> None:
    """Warn if the epochs get another rate than the recording's, without `resample_hz`."""
    recorded_hz = signal.recording.rate_hz
    if not signal.settings.resample_hz and signal.epoch_rate_hz != recorded_hz:
        signal.warn(
            "epochs_resampled",
            f"The epochs `{signal.set_name}` were resampled from {recorded_hz:g} Hz to "
            f"{signal.epoch_rate_hz:g} Hz, the rate of the first recording.",
            remedy="Set `resample_hz` to choose the rate.",
            key="resample_hz",
        )
