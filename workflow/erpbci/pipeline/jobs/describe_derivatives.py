"""The job that declares a study's epochs and averages a BIDS derivative dataset."""

from pathlib import Path

from pydantic import validate_call

from erpbci import __version__
from erpbci.outputs import write_json, write_text

NOT_IN_BIDS = {
    "*_epo.fif": "every epoch that could be cut, with the trial table as its metadata",
    "*_ave.fif": "the same averages as in the BrainVision files",
    "*_eeg.fif": "the filtered continuous signal, where the study keeps it; or compact epochs",
    "*_compact.json": "in place of _epo.fif: how to cut the epochs from _compact_eeg.fif",
    "sub-*/events.*": "all of a participant's events, across recordings",
    "sub-*/cells.json": "which file holds which condition and set of epochs",
}
"""Patterns for .bidsignore. BIDS allows these files in derivatives but has no names for them, and
it allows no FIF files for EEG."""


@validate_call
def run(study: str, origin: str, folder: Path) -> None:
    """Write the README, .bidsignore and dataset_description.json into `folder`."""
    content = {
        "Name": f"Epochs and averages of the study {study}, from {origin} data",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "erpbci", "Version": __version__}],
    }
    others = "".join(f"- {pattern}: {meaning}\n" for pattern, meaning in NOT_IN_BIDS.items())
    write_text(
        folder / "README",
        f"{content['Name']}.\n\n"
        "In file names, task is the condition and desc the set of epochs. The averages of targets\n"
        "and non-targets are BrainVision files with BIDS sidecars (desc-<set>Average).\n\n"
        f"BIDS has no names for the other files, so .bidsignore lists them:\n\n{others}\n"
        "MNE-Python opens the FIF files. Their positions are a template's, not measured,\n"
        "and a character of a channel's name that ASCII lacks is written as in HTML (&#181;).\n",
    )
    write_text(folder / ".bidsignore", "\n".join(NOT_IN_BIDS) + "\n")
    write_json(folder / "dataset_description.json", content)
