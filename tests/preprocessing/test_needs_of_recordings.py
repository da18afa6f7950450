"""What `erpbci check` and `init --from` say of stored epochs and of BioSemi's missing reference."""

import re

import mne
import numpy as np
import pytest

from erpbci.cli import main
from projects import write_project

EVENTS = {"target": [2], "nontarget": [1]}
CODES = 1 + (np.arange(40) % 5 == 3)


@pytest.fixture
def say(tmp_path, monkeypatch, capsys):
    """Return a function that runs a command, and gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "raw").mkdir()

    def run(*command):
        return main(list(command)), re.sub(r"\s+", " ", "".join(capsys.readouterr()))

    return run


def configure(folder, files, events, **epochs):
    study = {"extends": "standard", "dataset": "d", "epochs": epochs}
    dataset = {"format": "mne", "root": "raw", "files": files, "events": events}
    write_project(folder, {"mine": study}, {"d": dataset})


def test_a_window_must_fit_into_the_stored_epochs(say, tmp_path):
    volts = np.random.default_rng(0).normal(0, 1e-5, (40, 2, 101))
    events = np.column_stack([200 * np.arange(40), 0 * CODES, CODES])
    info, names = mne.create_info(["Cz", "Pz"], 100, "eeg"), {"standard": 1, "deviant": 2}
    mne.EpochsArray(volts, info, events, 0, names).save(tmp_path / "raw/01-epo.fif")
    classes = {"target": ["deviant"], "nontarget": ["standard"]}
    configure(tmp_path, "{subject}-epo.fif", classes)
    status, printed = say("check")
    assert status == 1
    assert "`epochs.erp.window_ms` asks for −200 to 800 ms" in printed
    assert "holds only 0 to 1000 ms" in printed
    configure(
        tmp_path, "{subject}-epo.fif", classes, erp={"window_ms": [0, 1000], "baseline_ms": None}
    )
    assert say("check")[0] == 0


def write_biosemi(path):
    """Write 45 s of Cz, Pz and a Status channel whose bit 20 says that CMS is in range."""
    status = np.full(4500, 1 << 20)
    status[200 + 100 * np.arange(40)[:, None] + np.arange(5)] += CODES[:, None]
    values = np.vstack([np.random.default_rng(0).normal(0, 320, (2, 4500)), status]).astype("<i4")
    fields = [
        (80, ["", ""]),
        (8, ["01.01.20", "10.00.00", 1024]),
        (44, ["24BIT"]),
        (8, [1, 45]),
        (4, [3]),
        (16, ["Cz", "Pz", "Status"]),
        (80, [""] * 3),
        (8, ["uV", "uV", "Boolean"]),
        (8, [-262144, -262144, -8388608, 262143, 262143, 8388607]),
        (8, [-8388608] * 3 + [8388607] * 3),
        (80, [""] * 3),
        (8, [4500] * 3),
        (32, [""] * 3),
    ]
    header = "".join(str(cell).ljust(width) for width, cells in fields for cell in cells)
    samples = values.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    path.write_bytes(b"\xffBIOSEMI" + header.encode() + samples)


def test_biosemi_needs_a_reference(say, tmp_path):
    write_biosemi(tmp_path / "raw/01.bdf")
    assert "against CMS, so the study has none" in say("init", "new", "--from", "raw")[1]
    configure(tmp_path, "{subject}.bdf", EVENTS, decoding={"reference": "average"})
    status, printed = say("check")
    assert status == 0
    assert "The epochs `erp` have no reference" in printed
    assert "`decoding` have" not in printed
