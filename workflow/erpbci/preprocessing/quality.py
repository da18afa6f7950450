"""What the report says of each recording, and of the epochs lost."""

import numpy as np
import pandas as pd

from erpbci.recordings.channels.head import measured_directions
from erpbci.recordings.recording import CLASSES, STIMULI, Recording
from erpbci.tables.collecting import Results

SPECTRUM_SECONDS = 120
HIGHEST_HZ = 80
NO_LABELS = "the stimuli are unlabelled: it is not known which were targets"


def add_recording(recording: Recording, results: Results) -> None:
    counts = recording.events["trial_type"].value_counts()
    with results.at("recordings", recording=recording.name) as out:
        out.add(
            condition=", ".join(
                recording.events.loc[recording.events["trial_type"].isin(STIMULI), "condition"]
                .dropna()
                .unique()
            ),
            rate_hz=recording.rate_hz,
            duration_s=recording.signal_uv.shape[1] / recording.rate_hz,
            n_channels=recording.types.count("eeg"),
            recorded_channels=", ".join(
                name
                for name, kind in zip(recording.channels, recording.types, strict=True)
                if kind == "eeg"
            ),
            reference=recording.reference,
            n_target=counts.get("target", 0),
            n_nontarget=counts.get("nontarget", 0),
            n_unlabelled=counts.get("unlabelled", 0),
            bad_channels="; ".join(f"{k} ({v})" for k, v in recording.bad_channels.items()) or None,
            warnings="; ".join(dict.fromkeys(recording.warnings)) or None,
            reason="unlabelled stimuli are left out of all that needs targets"
            if "unlabelled" in counts
            else None,
        )
    with results.at("recording_spectra", recording=recording.name) as out:
        _add_spectrum(recording, out)
    with results.at("electrode_directions", recording=recording.name) as out:
        for name, direction in measured_directions(recording.positions).items():
            right, front, up = direction.round(4) + 0
            out.add(channel=name, right=right, front=front, up=up)


def _add_spectrum(recording: Recording, out: Results) -> None:
    """The median periodogram of one-second stretches spread over the recording."""
    good = [
        row
        for row, name in enumerate(recording.channels)
        if recording.types[row] == "eeg" and name not in recording.bad_channels
    ]
    length, n_samples = round(recording.rate_hz), recording.signal_uv.shape[1]
    if not good or n_samples < length:
        return
    count = min(SPECTRUM_SECONDS, n_samples // length)
    index = np.linspace(0, n_samples - length, count).astype(int)[:, None] + np.arange(length)
    stretches = recording.signal_uv[:, index][good].astype(float)
    window = np.hanning(length)
    spectra = np.fft.rfft((stretches - stretches.mean(axis=-1, keepdims=True)) * window)
    density = 2 * np.abs(spectra) ** 2 / (recording.rate_hz * np.sum(window**2))
    power_db = 10 * np.log10(np.median(density, axis=1) / np.log(2) + 1e-12)
    frequency_hz = np.fft.rfftfreq(length, 1 / recording.rate_hz)
    shown = (frequency_hz > 0) & (frequency_hz <= HIGHEST_HZ)
    out.add(
        frequency_hz=frequency_hz[shown],
        median_db=np.median(power_db, axis=0)[shown].round(2),
        lowest_db=power_db.min(axis=0)[shown].round(2),
        highest_db=power_db.max(axis=0)[shown].round(2),
    )


def add_losses(trials: pd.DataFrame, warnings: list[str], results: Results) -> None:
    """Count a cell's stimuli, cut or not, by what `rejected` says of them."""
    overall_loss = (trials.loc[trials["trial_type"].isin(CLASSES), "rejected"] != "").mean()
    for trial_type in CLASSES:
        causes = trials.loc[trials["trial_type"] == trial_type, ["recording", "rejected"]]
        lost = causes[causes["rejected"] != ""]
        with results.at("epoch_counts", trial_type=trial_type) as out:
            out.add(
                n_stimuli=len(causes),
                n_kept=len(causes) - len(lost),
                loss=len(lost) / len(causes) if len(causes) else None,
                overall_loss=overall_loss,
                warnings="; ".join(warnings) or None,
            )
        for (recording, cause), count in lost.groupby(["recording", "rejected"]).size().items():
            with results.at("epoch_losses", trial_type=trial_type, recording=recording) as out:
                out.add(cause=cause, n_lost=count)
