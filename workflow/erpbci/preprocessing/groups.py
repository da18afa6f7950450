"""The bookkeeping after cutting: which epochs are pooled, on which channels, and what is saved.

A group is what goes into one file: the epochs of one set, one cell and one sort of stimuli. Targets
and non-targets decide the channels. The other sorts follow them and never change them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from erpbci.errors import InputError, NotComputable
from erpbci.preprocessing.channel_rule import (
    ChannelSelection,
    RecordingChannels,
    select_channels,
    why_unusable,
)
from erpbci.preprocessing.cleaning.overrides import OVERRIDE, override_problems
from erpbci.preprocessing.cutting import RunEpochs, pool_epochs
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.pairing import find_pairs, pair_rows_and_columns
from erpbci.preprocessing.preparation import Preparation
from erpbci.preprocessing.quality import tables
from erpbci.preprocessing.quality.watching import EpochWatcher
from erpbci.preprocessing.runs import LABELLED, ParticipantRuns
from erpbci.preprocessing.steps import PooledEpochs, Repairs
from erpbci.preprocessing.storage.compact import compact_form
from erpbci.preprocessing.storage.continuous import save_continuous
from erpbci.preprocessing.storage.derivatives import NAMED_SUFFIX, UNLABELLED_SUFFIX
from erpbci.preprocessing.storage.folder import DerivativesFolder
from erpbci.preprocessing.trial_selection import UNKNOWN_LEVEL, where_problems
from erpbci.problems import Problem
from erpbci.recordings.channels.choosing import DECLARED_BAD
from erpbci.recordings.recording import IS_REFERENCE, NAMED_CLASS, STIMULI
from erpbci.settings.epochs import EpochSettings

OnSaved = Callable[[dict[str, str], str, EpochSet], None]
"""It is called with a cell's keys, and with the name and the epochs of a set that has been saved.
It does not see unlabelled epochs, and it sees rows and columns before they are paired."""


@dataclass
class EpochGroup(ABC):
    """The epochs of one set, one cell and one sort of stimuli."""

    participant: ParticipantRuns
    set_name: str
    keys: dict[str, str]
    labelled_channels: list[RecordingChannels]
    """The channels of every labelled recording that the set uses, in any cell."""
    problems: list[Problem] = field(default_factory=list)
    runs: list[RunEpochs] = field(init=False)
    watcher: EpochWatcher | None = field(default=None, init=False)
    """It notes how much each step removes. Only targets and non-targets have one, after `pool`."""
    suffix: ClassVar[str]

    def __post_init__(self) -> None:
        # The group takes its runs away, so that their memory is freed when it is done.
        self.runs = self.participant.runs[self.name].pop(tuple(self.keys.values()), [])

    @property
    def name(self) -> str:
        """The name under which the epochs are saved."""
        return self.set_name + self.suffix

    @property
    def settings(self) -> EpochSettings:
        return self.participant.epoch_sets[self.set_name]

    @property
    def used_runs(self) -> list[RunEpochs]:
        """The runs that hold at least one epoch."""
        return [run for run in self.runs if run.has_epochs]

    @property
    def used_channels(self) -> list[RecordingChannels]:
        """The channels of each of the `used_runs`."""
        return [run.channels for run in self.used_runs]

    @abstractmethod
    def pool(self) -> PooledEpochs:
        """Choose the channels and join the runs. Raise NotComputable if that is impossible."""

    @abstractmethod
    def save(self, pooled: PooledEpochs, folder: DerivativesFolder, on_saved: OnSaved) -> None:
        """Save the epochs after the last step."""

    def record_failure(self, reason: str, folder: DerivativesFolder) -> None:
        """Record why the group has no epochs, so that the analyses can give that reason."""
        folder.add_reason(self.keys, self.name, reason)

    def _require_epochs(self) -> None:
        """Raise NotComputable, with the causes, if no run holds an epoch."""
        if not self.used_runs:
            causes = pd.concat([run.lost["rejected"] for run in self.runs]).unique()
            raise NotComputable(f"no epoch could be cut ({', '.join(causes)})")

    def _pool_on(self, selection: ChannelSelection) -> PooledEpochs:
        """Return the used runs, pooled on these channels and ready for the steps."""
        return PooledEpochs(
            epochs=pool_epochs(self.used_runs, selection.pooled),
            selection=selection,
            set_name=self.set_name,
            settings=self.settings,
            overrides=self.participant.overrides,
            seed=self.participant.seed,
            repairs=Repairs(self.used_channels[0].positions),
            problems=self.problems,
        )


@dataclass
class LabelledGroup(EpochGroup):
    """Targets and non-targets. Only these are counted in the quality tables."""

    suffix = LABELLED
    saved_with: tuple[ChannelSelection, Repairs] | None = None
    """The channels and the repairs of the saved epochs, or None if none were saved."""

    def pool(self) -> PooledEpochs:
        if not self.runs:
            raise NotComputable(tables.NO_LABELS)
        self._require_epochs()
        try:
            selection = select_channels(self.labelled_channels, self.settings, self.set_name)
        except NotComputable:
            selection = select_channels(self.used_channels, self.settings, self.set_name)
            selection.problems.append(_no_shared_channels(self.set_name))
        self.problems += selection.problems
        self.watcher = EpochWatcher([run.trace for run in self.used_runs if run.trace])
        return self._pool_on(selection)

    def save(self, pooled: PooledEpochs, folder: DerivativesFolder, on_saved: OnSaved) -> None:
        epochs, settings = pooled.finished(), self.settings
        with self.participant.quality.at(**self.keys, epochs=self.set_name) as out:
            n_repaired = None
            if settings.autoreject:
                n_repaired = tables.add_repairs(pooled.repairs, epochs.trials, out)
            trials = [epochs.trials, *(run.lost for run in self.runs)]
            tables.add_losses(trials, settings, self.problems, out, n_repaired)
            tables.add_cleaning(self.used_channels, out)
            assert self.watcher
            for result in self.watcher.results(self.set_name, epochs.channels):
                result.add_to(out)

        pairs = find_pairs(epochs.trials) if settings.pair_rows_and_columns else []
        compact = compact_form(self.used_runs, pooled, pairs) if folder.compact else None
        stem = folder.save(self.keys, self.name, pair_rows_and_columns(epochs, pairs), compact)
        if settings.keep_continuous:
            is_spoilt = np.asarray(epochs.trials["rejected"] != "")
            if settings.autoreject:
                is_spoilt = is_spoilt | pooled.repairs.is_repaired.any(axis=1)
            save_continuous(self.used_runs, epochs, pooled.selection, is_spoilt, stem)
        preparation = Preparation(
            settings=settings,
            eeg=pooled.selection.eeg,
            lowest_rate_hz=self.participant.lowest_rate_hz,
            reference=pooled.selection.reference,
            zeros=pooled.selection.zeros,
            bad_channels=_found_bad(self.labelled_channels),
            recorded_reference=self.used_channels[0].reference,
            line_frequency=epochs.history.line_frequency,
            lowpass_hz=epochs.history.lowpass_hz,
        )
        folder.add_preparation(self.keys, self.name, preparation)
        self.saved_with = pooled.selection, pooled.repairs
        on_saved(self.keys, self.name, epochs)

    def record_failure(self, reason: str, folder: DerivativesFolder) -> None:
        super().record_failure(reason, folder)
        with self.participant.quality.at(**self.keys, epochs=self.set_name) as out:
            if self.runs:
                unused = [run.epochs.trials.assign(rejected=reason) for run in self.used_runs]
                trials = [*unused, *(run.lost for run in self.runs)]
                tables.add_losses(trials, self.settings, self.problems, out)
            else:
                tables.add_no_labels(out)


@dataclass(kw_only=True)
class NamedClassGroup(EpochGroup):
    """Stimuli of the dataset's named classes, which only contrasts use.

    They come from the same recordings as the cell's targets and non-targets, and they get the same
    channels and the same autoreject thresholds.
    """

    suffix = NAMED_SUFFIX
    recordings: list[RecordingChannels]
    selection: ChannelSelection
    repairs: Repairs

    def __post_init__(self) -> None:
        super().__post_init__()
        self.runs = [run for run in self.runs if run.channels in self.recordings]

    def pool(self) -> PooledEpochs:
        if not self.used_runs:
            raise NotComputable("no epoch of a named class could be cut")
        return replace(self._pool_on(self.selection), repairs=self.repairs)

    def save(self, pooled: PooledEpochs, folder: DerivativesFolder, on_saved: OnSaved) -> None:
        epochs = pooled.finished()
        epochs.trials["trial_type"] = epochs.trials[NAMED_CLASS]
        folder.save(self.keys, self.name, epochs)
        on_saved(self.keys, self.name, epochs)


class UnlabelledGroup(EpochGroup):
    """Stimuli of free spelling, whose class is unknown. Only spelling uses them.

    They get those channels of the labelled recordings that are good in their own recordings too.
    """

    suffix = UNLABELLED_SUFFIX

    def pool(self) -> PooledEpochs:
        self._set_aside_unusable_runs()
        self._require_epochs()
        recordings = [*self.labelled_channels, *self.used_channels]
        selection = select_channels(recordings, self.settings, self.set_name)
        return replace(self._pool_on(selection), overrides=[])

    def save(self, pooled: PooledEpochs, folder: DerivativesFolder, on_saved: OnSaved) -> None:
        epochs = pooled.finished()
        # The trials are numbered -1, -2 and so on, since the labelled ones are numbered from 1.
        epochs.trials["trial"] = -1 - epochs.trials.index
        if self.settings.pair_rows_and_columns:
            epochs = pair_rows_and_columns(epochs)
        trials = epochs.trials.assign(trial_type="unlabelled")
        folder.save(self.keys, self.name, replace(epochs, trials=trials))

    def _set_aside_unusable_runs(self) -> None:
        """Set aside, with a warning, runs whose channels or rate do not fit the labelled ones."""
        rate_hz = self.participant.rates_hz.get(self.set_name, self.runs[0].epochs.rate_hz)
        recordings = [*self.labelled_channels, *(run.channels for run in self.runs)]
        for run in self.runs:
            cause = why_unusable(run.channels, recordings, recordings, self.settings)
            if run.epochs.rate_hz != rate_hz:
                cause = "it has another sampling rate: set `resample_hz`"
            if cause:
                run.set_aside(cause)
                problem = Problem(
                    "unlabelled_recording_not_used",
                    f"The unlabelled stimuli of {run.channels.recording} are not decoded from the "
                    f"epochs `{self.set_name}` ({cause}).",
                    setting=f"epochs.{self.set_name}",
                    recording=run.channels.recording,
                )
                with self.participant.quality.at("epoch_counts", **self.keys) as out:
                    out.warn(problem)


def epoch_groups(participant: ParticipantRuns) -> Iterator[EpochGroup]:
    """Yield each group of a participant's epochs. Finish one before asking for the next."""
    for problem in override_problems(participant.overrides, participant.contents):
        raise InputError.of(problem)
    for name in participant.epoch_sets:
        _warn_about_where(participant, name)
        problems = _set_aside_unusable_recordings(participant, name)
        channels = _used_channels(participant.runs[name])
        for keys in participant.cell_keys:
            own_problems = problems.get(tuple(keys.values()), [])
            labelled = LabelledGroup(participant, name, keys, channels, own_problems)
            yield labelled
            if labelled.saved_with:
                selection, repairs = labelled.saved_with
                named = NamedClassGroup(
                    participant,
                    name,
                    keys,
                    channels,
                    recordings=labelled.used_channels,
                    selection=selection,
                    repairs=repairs,
                )
                if named.runs:
                    yield named
            unlabelled = UnlabelledGroup(participant, name, keys, channels)
            if unlabelled.runs:
                yield unlabelled


def _warn_about_where(participant: ParticipantRuns, set_name: str) -> None:
    """Warn if `where` names a level that the participant lacks, or leaves out a whole class."""
    where, events = participant.epoch_sets[set_name].where, participant.events
    if not where or not participant.cell_keys:
        return
    stimuli = events[events["trial_type"].isin(STIMULI)]
    with participant.quality.at("epoch_counts", subject=participant.cell_keys[0]["subject"]) as out:
        for problem in where_problems(set_name, where, stimuli):
            # One person may well lack one of several levels, such as a key that they never pressed.
            has_epochs = _used_channels(participant.runs[set_name])
            is_harmless = problem.code == UNKNOWN_LEVEL and has_epochs
            out.warn(replace(problem, severity="note") if is_harmless else problem)


def _found_bad(runs: list[RecordingChannels]) -> list[str]:
    """Return the bad channels of these runs, without those that the user has declared bad."""
    declared = (DECLARED_BAD, OVERRIDE, IS_REFERENCE)
    return sorted({name for run in runs for name, why in run.bad.items() if why not in declared})


def _used_channels(runs_by_cell: dict[tuple, list[RunEpochs]]) -> list[RecordingChannels]:
    """Return the channels of every run that holds epochs."""
    return [run.channels for runs in runs_by_cell.values() for run in runs if run.has_epochs]


def _set_aside_unusable_recordings(
    participant: ParticipantRuns, set_name: str
) -> dict[tuple, list[Problem]]:
    """Set aside the labelled runs for which `why_unusable` gives a reason.

    Return a problem for each such run, listed by the cell that the run belongs to.
    """
    runs_by_cell, settings = participant.runs[set_name], participant.epoch_sets[set_name]
    of_participant = _used_channels(runs_by_cell)
    problems: dict[tuple, list[Problem]] = {}
    for key_values, runs in runs_by_cell.items():
        used = [run for run in runs if run.has_epochs]
        of_cell = [run.channels for run in used]
        for run in used:
            if cause := why_unusable(run.channels, of_cell, of_participant, settings):
                run.set_aside(cause)
                problem = Problem(
                    "recording_not_used",
                    f"The recording {run.channels.recording} is not used ({cause}).",
                    "Look at its channels on the participant's quality page.",
                    setting=f"epochs.{set_name}",
                    recording=run.channels.recording,
                )
                problems.setdefault(key_values, []).append(problem)
    return problems


def _no_shared_channels(set_name: str) -> Problem:
    return Problem(
        "no_shared_channels",
        "The conditions or sessions share no channels, so each is measured on its own channels.",
        "Do not compare them, unless their channels are equivalent.",
        "serious",
        f"epochs.{set_name}.channels",
    )
