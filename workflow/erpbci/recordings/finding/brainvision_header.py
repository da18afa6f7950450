"""This module gives MNE the part of a BrainVision header that describes the signal.

MNE also parses the section [Comment] for filters and impedances. That section is free text, on
which MNE can fail, and we need nothing from it.
"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from erpbci.recordings.finding.layouts import brainvision_files, brainvision_settings


def open_without_comment(header: Path) -> mne.io.BaseRaw:
    """Return a BrainVision recording as an MNE Raw, without annotations and not yet loaded."""
    text = re.sub(r"(?im)^Codepage *=.*", "Codepage=UTF-8", brainvision_settings(header))
    # MNE would end the header at a channel with this name.
    text = text.replace("[Comment]", "Comment")
    data = brainvision_files(header)["datafile"]
    with TemporaryDirectory() as folder:
        copy = Path(folder, f"header{header.suffix.lower()}")
        copy.write_text(text, encoding="utf-8", newline="\n")
        overrides = {"data_fname": data.absolute(), "marker_fname": False}
        return mne.io.read_raw_brainvision(copy, overrides=overrides, verbose="error")
