"""The file in which preprocessing hands its controls to the job `controls`."""

from pydantic import BaseModel

from erpbci.controls.remedies import Finding
from erpbci.preprocessing.quality.sketch import Array

CONTROLS_FILE = "signal_controls.json"


class SavedRecording(BaseModel):
    """What is needed to compare one recording with all others."""

    name: str
    fingerprint: Array
    bandwidth: float


class SavedControls(BaseModel):
    """One participant's recordings, and each finding with the keys of its cell."""

    recordings: list[SavedRecording] = []
    findings: list[tuple[dict[str, str], Finding]] = []
