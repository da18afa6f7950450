"""The layouts of the tables that preprocessing writes about recordings, channels and epochs."""

from collections.abc import Collection
from dataclasses import replace

from erpbci.settings.epochs import EpochSettings
from erpbci.settings.layout import Layout

QUALITY_TABLES = {
    "recordings": Layout(
        "Each recording: its size, bad channels and warnings.",
        "recording",
        "rate_hz duration_s stored_epoch_s n_channels recorded_channels reference n_target "
        "n_nontarget n_unlabelled mean_soas soa_deviations named_classes bad_channels warnings",
        glossary={
            "stored_epoch_s": "Length of each epoch, if the file held ready-made epochs.",
            "mean_soas": "Each condition's mean stimulus onset asynchrony in ms, without pauses.",
            "soa_deviations": "The SD of each condition's stimulus onset asynchronies, in ms.",
        },
    ),
    "recording_spectra": Layout(
        "Power spectrum of each recording before filtering, over its good EEG channels.",
        "recording frequency_hz",
        "median_db lowest_db highest_db",
        detail=True,
    ),
    "electrode_directions": Layout(
        "Where the dataset's `positions` put the EEG channels, as seen from the head's centre.",
        "recording channel",
        "right front up",
        detail=True,
        glossary={
            "right": "The part of the unit vector that points to the right ear.",
            "front": "The part of the unit vector that points to the nose.",
            "up": "The part of the unit vector that points to the vertex.",
        },
    ),
    "epoch_counts": Layout(
        "Epochs kept and lost, by class.",
        "epochs trial_type",
        "n_stimuli n_kept loss overall_stimuli overall_loss warnings",
    ),
    "epoch_losses": Layout(
        "Why epochs were lost: each counts under the first rule that it broke.",
        "epochs recording trial_type cause",
        "n_lost",
    ),
}
INTERPOLATION_TABLES = {
    "interpolated_channels": Layout(
        "The bad channels that were interpolated.", "epochs recording channel", "cause"
    ),
}
ICA_TABLES = {
    "ica_components": Layout(
        "The independent components that were removed, from the one that follows the eyes best.",
        "epochs recording component",
        "eye_channel correlation",
        glossary={
            "component": "The removed component's rank, by its correlation.",
            "eye_channel": "The eye channel that the component follows best.",
            "correlation": "Absolute Pearson correlation with that channel, from 1 to 10 Hz.",
        },
    ),
    "ica_maps": Layout(
        "The scalp map of each removed component.",
        "epochs recording component channel",
        "map_uv",
        detail=True,
        glossary={
            "component": "The removed component's rank, by its correlation.",
            "map_uv": "What one SD of the component adds to the channel as the eye channel rises.",
        },
    ),
}
_REPAIRED = {"n_repaired": "Unflagged epochs that autoreject repaired by interpolation."}
_LEFT_OUT = {
    "n_left_out": "Stimuli that the epochs' `where` leaves out.",
    "loss": "Share of the stimuli that `where` keeps whose epoch was rejected or not extracted.",
}
_COUNTS = QUALITY_TABLES["epoch_counts"]
AUTOREJECT_TABLES = {
    "epoch_counts": replace(
        _COUNTS, values=_COUNTS.values.replace("n_kept", "n_kept n_repaired"), glossary=_REPAIRED
    ),
    "repaired_channels": Layout(
        "What autoreject learnt of each channel, and how often it repaired it.",
        "epochs channel",
        "threshold_uv n_repaired",
        detail=True,
        glossary={"threshold_uv": "The range above which the channel is bad in an epoch."}
        | _REPAIRED,
    ),
}


def preprocessing_tables(epoch_sets: Collection[EpochSettings]) -> dict[str, Layout]:
    """Return the tables that every study has, and those of the cleaning that it asks for."""
    tables = dict(QUALITY_TABLES)
    if any(epochs.interpolate_bad for epochs in epoch_sets):
        tables |= INTERPOLATION_TABLES
    if any(epochs.ocular and epochs.ocular.method == "ica" for epochs in epoch_sets):
        tables |= ICA_TABLES
    if any(epochs.autoreject for epochs in epoch_sets):
        tables |= AUTOREJECT_TABLES
    if any(epochs.where for epochs in epoch_sets):
        counts = tables["epoch_counts"]
        values = counts.values.replace("n_kept", "n_left_out n_kept")
        tables["epoch_counts"] = replace(
            counts, values=values, glossary={**counts.glossary, **_LEFT_OUT}
        )
    return tables
