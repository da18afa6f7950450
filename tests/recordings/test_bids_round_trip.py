"""A recording's samples and problems come back from BIDS, also as earlier releases stored them."""

import json

import numpy as np
import pandas as pd
import pytest
from pybv import write_brainvision as write_with_pybv

from erpbci.errors import InputError
from erpbci.recordings.bids.brainvision import read_signal, write_brainvision
from erpbci.recordings.bids.loading import load_participant
from erpbci.recordings.recording import Recording
from recordings import raw_files as raw
from recordings.trips import ODDBALL, dataset, read, through_bids

TYPES = ["eeg", "eog", "misc"]
N_SAMPLES = 100_000  # This is more than one block.


def test_every_value_comes_back_bit_for_bit_and_a_cut_file_is_refused(tmp_path):
    rng = np.random.default_rng(0)
    shape = (3, N_SAMPLES)
    signal = (rng.normal(size=shape) * 10.0 ** rng.integers(-30, 30, shape)).astype(np.float32)
    header = tmp_path / "x.vhdr"
    write_brainvision(Recording(signal, 300, ["Cz", "a,b", "µ"], TYPES, pd.DataFrame()), header)
    assert header.with_suffix(".eeg").read_bytes() == signal.T.astype("<f4").tobytes()
    assert read_signal(header, TYPES, N_SAMPLES).tobytes() == signal.tobytes()

    with header.with_suffix(".eeg").open("r+b") as file:
        file.truncate(signal.nbytes // 2)
    with pytest.raises(InputError) as refusal:
        read_signal(header, TYPES, N_SAMPLES)
    assert refusal.value.problem.code == "bids_signal_changed"


@pytest.mark.filterwarnings("ignore:Encountered unsupported non-voltage units")
def test_16_bit_files_of_earlier_releases_give_the_same_values(tmp_path):
    steps = np.tile(np.arange(-32768, 32768), (3, 1))
    resolutions = np.array([0.1, 0.0488281, 152.6])
    write_with_pybv(
        data=np.zeros((3, 2)),
        sfreq=100,
        ch_names=["Cz", "EOG", "Aux"],
        fname_base="x",
        folder_out=tmp_path,
        resolution=resolutions,
        unit=["µV", "µV", "n/a"],
        fmt="binary_int16",
    )
    (tmp_path / "x.eeg").write_bytes(steps.T.astype("<i2").tobytes())
    expected = (steps * resolutions[:, None]).astype(np.float32)
    assert read_signal(tmp_path / "x.vhdr", TYPES, steps.shape[1]).tobytes() == expected.tobytes()


def test_problems_come_back_and_a_sidecar_with_texts_alone_still_loads(tmp_path):
    raw.brainvision(tmp_path / "a.vhdr")
    settings = {"events": ODDBALL, "bad_channels": ["Fz"]}
    [problem] = read(tmp_path, "brainvision", "a.vhdr", **settings).warnings
    assert (problem.code, problem.severity) == ("declared_bad_channels", "note")
    described = dataset("brainvision", "a.vhdr", **settings)
    assert through_bids(described, tmp_path)[0].warnings == [problem]

    [path] = tmp_path.glob("bids/sub-01/eeg/*_eeg.json")
    sidecar = json.loads(path.read_bytes())
    del sidecar["Conversion"]["Problems"]
    path.write_text(json.dumps(sidecar))
    [stored] = load_participant(described, [], tmp_path, tmp_path / "bids/sub-01")
    [old] = stored.warnings
    assert (old.code, old.message) == ("stored_warning", str(problem))
