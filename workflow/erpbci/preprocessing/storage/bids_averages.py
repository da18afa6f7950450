"""The averages as a BrainVision file with sidecars, since BIDS has no name for `_ave.fif`."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from erpbci.outputs import write_json
from erpbci.preprocessing.history import History
from erpbci.recordings.columns.bids_tables import write_bids_table
from erpbci.recordings.finding.layouts import bids_entities


def write_averages(
    averages: Sequence[mne.Evoked], channels: list[str], history: History, stem: Path
) -> None:
    """Write the averages end to end. An event at the start of each names its class."""
    from pybv import write_brainvision

    name = f"{stem.name}Average"
    rate_hz, n_times = averages[0].info["sfreq"], len(averages[0].times)
    starts = n_times * np.arange(len(averages))
    write_brainvision(
        data=np.hstack([average.data for average in averages]),
        sfreq=rate_hz,
        ch_names=channels,
        fname_base=f"{name}_eeg",
        folder_out=stem.parent,
        overwrite=True,
    )
    cutoffs_hz = {"High-pass": history.highpass_hz, "Low-pass": history.lowpass_hz}
    filters = {name: {"Cut-off (Hz)": hz} for name, hz in cutoffs_hz.items() if hz}
    sidecar = {
        "Description": "The average of the unflagged epochs of each class, end to end. The study's "
        "manifest holds the settings of filters and reference.",
        "TaskName": bids_entities(f"{name}_eeg.vhdr").get("task", "n/a"),
        "SamplingFrequency": rate_hz,
        "RecordingType": "epoched",
        "EpochLength": n_times / rate_hz,
        "EEGChannelCount": len(channels),
        "EEGReference": history.reference or "n/a",
        "PowerLineFrequency": history.line_frequency or "n/a",
        "SoftwareFilters": filters or "n/a",
    }
    write_json(stem.with_name(f"{name}_eeg.json"), sidecar)
    channel_table = pd.DataFrame({"name": channels, "type": "EEG", "units": "µV"})
    write_bids_table(channel_table, stem.with_name(f"{name}_channels.tsv"))
    events = {
        "onset": starts / rate_hz,
        "duration": n_times / rate_hz,
        "trial_type": [average.comment for average in averages],
        "stimulus_onset": (starts + round(-averages[0].times[0] * rate_hz)) / rate_hz,
        "n_epochs": [average.nave for average in averages],
    }
    write_bids_table(pd.DataFrame(events), stem.with_name(f"{name}_events.tsv"))
    column_descriptions = {
        "trial_type": {"Description": "The class that is averaged in this stretch."},
        "stimulus_onset": {"Description": "When its stimulus appeared.", "Units": "s"},
        "n_epochs": {"Description": "The number of epochs in the average."},
    }
    write_json(stem.with_name(f"{name}_events.json"), column_descriptions)
