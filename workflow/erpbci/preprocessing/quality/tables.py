"""The rows of the quality tables: what each recording held, what was cleaned, and what was lost."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import RecordingChannels
from erpbci.preprocessing.quality.list_columns import join_details
from erpbci.preprocessing.quality.spectra import HIGHEST_HZ
from erpbci.preprocessing.steps import Repairs
from erpbci.preprocessing.trial_selection import causes_of
from erpbci.problems import Problem
from erpbci.recordings.channels.head import measured_directions
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI, Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.tables.collecting import Results

NO_LABELS = "the stimuli are unlabelled: it is not known which were targets"
SOME_UNLABELLED = "unlabelled stimuli are left out of all that needs targets"
FEWEST_STORED_EPOCHS = 10
"""A file is taken to hold epochs if most of it is at least this many stretches of one length."""


def add_recording(recording: Recording, power_db: dict[str, NDArray], results: Results) -> None:
    """Add a recording's summary, its spectrum and its electrodes' directions.

    `power_db` is the result of `channel_spectra`, from before the recording was filtered.
    """
    with results.at("recordings", recording=recording.name) as out:
        _add_summary(recording, out)
    with results.at("recording_spectra", recording=recording.name) as out:
        _add_spectrum(recording, power_db, out)
    with results.at("electrode_directions", recording=recording.name) as out:
        for name, direction in measured_directions(recording.positions).items():
            right, front, up = direction.round(4) + 0  # Adding 0 turns -0.0 into 0.0.
            out.add(channel=name, right=right, front=front, up=up)


def _add_summary(recording: Recording, out: Results) -> None:
    events = recording.events
    counts = events["trial_type"].value_counts()
    named_counts = Counter(events.get(NAMED_CLASS, pd.Series()).dropna())
    conditions = events.loc[events["trial_type"].isin(STIMULI), "condition"].dropna().unique()
    channels = zip(recording.channels, recording.types, strict=True)
    eeg = [name for name, channel_type in channels if channel_type == "eeg"]
    soas_ms = _soas_ms(recording)
    out.add(
        condition=", ".join(conditions),
        rate_hz=recording.rate_hz,
        duration_s=recording.signal_uv.shape[1] / recording.rate_hz,
        stored_epoch_s=_stored_epoch_s(recording),
        n_channels=len(eeg),
        recorded_channels=", ".join(eeg),
        reference=recording.reference,
        n_target=counts.get("target", 0),
        n_nontarget=counts.get("nontarget", 0),
        n_unlabelled=counts.get("unlabelled", 0),
        mean_soas=join_details({name: f"{ms.mean():.1f}" for name, ms in soas_ms.items()}),
        soa_deviations=join_details({name: f"{ms.std():.1f}" for name, ms in soas_ms.items()}),
        named_classes=join_details(dict(sorted(named_counts.items()))),
        bad_channels=join_details(recording.bad_channels),
        warnings=list(dict.fromkeys(recording.warnings)),
        reason=SOME_UNLABELLED if "unlabelled" in counts else None,
    )


def _stored_epoch_s(recording: Recording) -> float | None:
    """Return the length of the epochs that a file held, or None if its signal was continuous."""
    lengths = np.diff(np.unique([0, *recording.breaks, recording.signal_uv.shape[1]]))
    length, count = Counter(lengths.tolist()).most_common(1)[0]
    is_epoched = count >= FEWEST_STORED_EPOCHS and count * length > lengths.sum() / 2
    return length / recording.rate_hz if is_epoched else None


def _soas_ms(recording: Recording) -> dict[str, NDArray]:
    """Return the intervals between consecutive stimuli of each condition.

    Intervals across a break are left out, and so are pauses, which are over twice the median.
    """
    events = recording.events
    stimuli = events[events["trial_type"].isin(STIMULI) & events["condition"].notna()]
    onsets_s, conditions = stimuli["onset"].to_numpy(float), stimuli["condition"].to_numpy()
    breaks_s = np.sort(recording.breaks) / recording.rate_hz
    stretches = np.searchsorted(breaks_s, onsets_s, side="right")
    is_unbroken = (np.diff(stretches) == 0) & (conditions[1:] == conditions[:-1])
    steps_ms, conditions = 1000 * np.diff(onsets_s)[is_unbroken], conditions[1:][is_unbroken]
    soas_ms = {}
    for condition in dict.fromkeys(conditions):
        own_ms = steps_ms[conditions == condition]
        soas_ms[condition] = own_ms[own_ms <= 2 * np.median(own_ms)]
    return soas_ms


def _add_spectrum(recording: Recording, power_db: dict[str, NDArray], out: Results) -> None:
    """Add the median, lowest and highest power of the good EEG channels at each frequency."""
    good_db = np.array([power_db[name] for name in power_db if name not in recording.bad_channels])
    if not len(good_db):
        return
    rate_hz = recording.rate_hz
    frequency_hz = np.fft.rfftfreq(round(rate_hz), 1 / rate_hz)[: good_db.shape[1]]
    shown = (frequency_hz > 0) & (frequency_hz <= HIGHEST_HZ)
    out.add(
        frequency_hz=frequency_hz[shown],
        median_db=np.median(good_db, axis=0)[shown].round(2),
        lowest_db=good_db.min(axis=0)[shown].round(2),
        highest_db=good_db.max(axis=0)[shown].round(2),
    )


def add_losses(
    trials: list[pd.DataFrame],
    settings: EpochSettings,
    problems: list[Problem],
    results: Results,
    n_repaired: dict[str, int] | None = None,
) -> None:
    """Add how many of a cell's stimuli were kept, and how many were lost for each cause.

    Together, the tables in `trials` hold every stimulus, whether or not its epoch could be cut. The
    trials that `where` leaves out are counted apart, so that `loss` tells of the signal's quality.
    """
    trial_types, recordings, causes = (
        np.concatenate([part[column].to_numpy(object) for part in trials])
        for column in ("trial_type", "recording", "rejected")
    )
    is_chosen = ~np.isin(causes, causes_of(settings.where))
    overall_loss = _share_lost(causes[is_chosen & np.isin(trial_types, CLASSES)])
    for trial_type in CLASSES:
        in_class = trial_types == trial_type
        is_lost = in_class & (causes != "")
        n_stimuli, n_lost = np.count_nonzero(in_class), np.count_nonzero(is_lost)
        with results.at("epoch_counts", trial_type=trial_type) as out:
            if n_repaired:
                out.note(n_repaired=n_repaired[trial_type])
            out.add(
                n_stimuli=n_stimuli,
                n_left_out=np.count_nonzero(in_class & ~is_chosen),
                n_kept=n_stimuli - n_lost,
                loss=_share_lost(causes[is_chosen & in_class]),
                overall_stimuli=np.count_nonzero(np.isin(trial_types, CLASSES)),
                overall_loss=overall_loss,
                warnings=problems,
            )
        counts = Counter(zip(recordings[is_lost], causes[is_lost], strict=True))
        for (recording, cause), count in sorted(counts.items()):
            with results.at("epoch_losses", trial_type=trial_type, recording=recording) as out:
                out.add(cause=cause, n_lost=count)


def _share_lost(causes: NDArray) -> float | None:
    return float((causes != "").mean()) if len(causes) else None


def add_no_labels(results: Results) -> None:
    """Add the counts of a cell that has only unlabelled stimuli."""
    for trial_type in CLASSES:
        with results.at("epoch_counts", trial_type=trial_type) as out:
            out.add(n_stimuli=0, n_kept=0, reason=NO_LABELS)


def add_cleaning(runs: list[RecordingChannels], results: Results) -> None:
    """Add the channels that were interpolated and the components that ICA removed."""
    for run in runs:
        with results.at("interpolated_channels", recording=run.recording) as out:
            for name in run.interpolated:
                out.add(channel=name, cause=run.bad[name])
        for rank, component in enumerate(run.removed_components, 1):
            with results.at("ica_components", recording=run.recording, component=rank) as out:
                out.add(eye_channel=component.eye_channel, correlation=component.correlation)
            with results.at("ica_maps", recording=run.recording, component=rank) as out:
                out.add(channel=list(component.map_uv), map_uv=list(component.map_uv.values()))


def add_repairs(repairs: Repairs, trials: pd.DataFrame, results: Results) -> dict[str, int]:
    """Add autoreject's thresholds, and return how many kept epochs of each class it repaired."""
    is_repaired = repairs.is_repaired & (trials["rejected"] == "").to_numpy()[:, None]
    with results.at("repaired_channels") as out:
        out.add(
            channel=list(repairs.thresholds_uv),
            threshold_uv=list(repairs.thresholds_uv.values()),
            n_repaired=is_repaired.sum(axis=0),
        )
    trial_types = trials.loc[is_repaired.any(axis=1), "trial_type"]
    return {name: int((trial_types == name).sum()) for name in CLASSES}
