"""What makes a study's epochs and averages a BIDS derivative dataset."""

from pathlib import Path

from erpbci import __version__
from erpbci.outputs import write_json


def run(study: str, origin: str, description: Path) -> None:
    content = {
        "Name": f"Epochs and averages of the study {study}, from {origin} data",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "erpbci", "Version": __version__}],
    }
    write_json(description, content)
