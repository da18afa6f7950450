"""What the report says of each recording, and of the epochs lost."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.recordings.channels.head import measured_directions
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI, Recording
from erpbci.tables.collecting import Results

SPECTRUM_SECONDS = 120
HIGHEST_HZ = 80
NO_LABELS = "the stimuli are unlabelled: it is not known which were targets"


def add_recording(recording: Recording, power_db: dict[str, NDArray], results: Results) -> None:
    """`power_db` are its `spectra`."""
    counts = recording.events["trial_type"].value_counts()
    named = Counter(recording.events.get(NAMED_CLASS, pd.Series()).dropna())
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
            named_classes="; ".join(f"{name} ({n})" for name, n in sorted(named.items())) or None,
            bad_channels="; ".join(f"{k} ({v})" for k, v in recording.bad_channels.items()) or None,
            warnings="; ".join(dict.fromkeys(map(str, recording.warnings))) or None,
            reason="unlabelled stimuli are left out of all that needs targets"
            if "unlabelled" in counts
            else None,
        )
    with results.at("recording_spectra", recording=recording.name) as out:
        _add_spectrum(recording, power_db, out)
    with results.at("electrode_directions", recording=recording.name) as out:
        for name, direction in measured_directions(recording.positions).items():
            right, front, up = direction.round(4) + 0
            out.add(channel=name, right=right, front=front, up=up)


def spectra(recording: Recording) -> dict[str, NDArray]:
    """Each EEG channel's median periodogram in dB, of single seconds from all over the signal."""
    length, n_samples = round(recording.rate_hz), recording.signal_uv.shape[1]
    if n_samples < length:
        return {}
    count = min(SPECTRUM_SECONDS, n_samples // length)
    index = np.linspace(0, n_samples - length, count).astype(int)[:, None] + np.arange(length)
    window, power_db = np.hanning(length), {}
    for name, kind, trace in zip(
        recording.channels, recording.types, recording.signal_uv, strict=True
    ):
        if kind == "eeg":
            stretches = trace.take(index).astype(float)
            stretches -= stretches.mean(axis=-1, keepdims=True)
            lowest = np.fft.rfft(stretches * window)[:, : 2 * HIGHEST_HZ]
            density = 2 * np.abs(lowest) ** 2 / (recording.rate_hz * np.sum(window**2))
            power_db[name] = 10 * np.log10(np.median(density, axis=0) / np.log(2) + 1e-12)
    return power_db


def _add_spectrum(recording: Recording, each_db: dict[str, NDArray], out: Results) -> None:
    power_db = np.array([each_db[name] for name in each_db if name not in recording.bad_channels])
    if not len(power_db):
        return
    rate_hz = recording.rate_hz
    frequency_hz = np.fft.rfftfreq(round(rate_hz), 1 / rate_hz)[: power_db.shape[1]]
    shown = (frequency_hz > 0) & (frequency_hz <= HIGHEST_HZ)
    out.add(
        frequency_hz=frequency_hz[shown],
        median_db=np.median(power_db, axis=0)[shown].round(2),
        lowest_db=power_db.min(axis=0)[shown].round(2),
        highest_db=power_db.max(axis=0)[shown].round(2),
    )


def add_losses(
    trials: list[pd.DataFrame],
    warnings: list[str],
    results: Results,
    n_repaired: dict[str, int] | None = None,
) -> None:
    """Count a cell's stimuli, cut or not, by what `rejected` says of them."""
    kinds, recordings, causes = (
        np.concatenate([part[column].to_numpy(object) for part in trials])
        for column in ("trial_type", "recording", "rejected")
    )
    overall_loss = (causes[np.isin(kinds, CLASSES)] != "").mean()
    for trial_type in CLASSES:
        n_stimuli = np.count_nonzero(own := kinds == trial_type)
        n_lost = np.count_nonzero(lost := own & (causes != ""))
        with results.at("epoch_counts", trial_type=trial_type) as out:
            out.add(
                n_stimuli=n_stimuli,
                n_kept=n_stimuli - n_lost,
                loss=n_lost / n_stimuli if n_stimuli else None,
                overall_loss=overall_loss,
                warnings="; ".join(warnings) or None,
                **({"n_repaired": n_repaired[trial_type]} if n_repaired else {}),
            )
        counts = Counter(zip(recordings[lost], causes[lost], strict=True))
        for (recording, cause), count in sorted(counts.items()):
            with results.at("epoch_losses", trial_type=trial_type, recording=recording) as out:
                out.add(cause=cause, n_lost=count)
