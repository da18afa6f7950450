"""The parsers that replace a library's agree with it, and are right where it is not."""

import tracemalloc

import edfio
import numpy as np
import pytest
from pymatreader import read_mat
from scipy.io import savemat

from erpbci.recordings.reading.arrays.matlab_files import load_matlab
from erpbci.recordings.reading.formats.edf_file import EdfFile

SIGNAL = np.random.default_rng(0).normal(0, 20, (2, 500))


def edf_bytes():
    signals = [
        edfio.EdfSignal(trace, 250, label=f"E{row}", physical_range=(-200.5, 200.5))
        for row, trace in enumerate(SIGNAL)
    ]
    return edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "tXn")]).to_bytes()


@pytest.mark.parametrize("limit", [b"200.5 ", b"200,5 ", b"200.5\0"])
def test_an_edf_range_with_a_comma_or_zero_bytes_keeps_its_scale(tmp_path, limit):
    (tmp_path / "a.edf").write_bytes(edf_bytes().replace(b"200.5 ", limit))
    file = EdfFile(tmp_path / "a.edf")
    np.testing.assert_allclose([file.physical(0), file.physical(1)], SIGNAL, atol=401 / 2**16)


def test_edf_annotations_may_be_in_latin_1(tmp_path):
    (tmp_path / "a.edf").write_bytes(edf_bytes().replace(b"tXn", "tön".encode("latin-1")))
    markers, record_starts = EdfFile(tmp_path / "a.edf").annotations([2])
    assert (list(markers["value"]), list(markers["onset"])) == (["tön"], [1])
    assert list(record_starts) == [0, 1]


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_files_load_as_in_pymatreader(tmp_path, compressed):
    trials = np.empty(2, dtype=object)
    trials[:] = [SIGNAL[:, :5], SIGNAL[:, :7]]
    events = np.array([("a", 1.0), (2, np.zeros(0))], [("type", object), ("latency", object)])
    variables = {
        "EEG": {"data": SIGNAL, "srate": 250, "event": events, "etc": {"note": "text"}},
        "one_event": events[:1],
        "no_event": events[:0],
        "trial": trials,
        "labels": np.array(["Fz", "Cz"], dtype=object),
        "characters": ["Fz", "Cz"],
        "empty": np.zeros(0),
    }
    savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    ours, theirs = load_matlab(tmp_path / "a.mat"), read_mat(tmp_path / "a.mat")
    np.testing.assert_equal(ours, theirs)
    assert repr(ours) == repr(theirs)  # This also tells lists from arrays.


def test_a_matrix_in_a_matlab_struct_is_not_copied(tmp_path):
    data = np.ones((8, 50_000))
    savemat(tmp_path / "a.mat", {"EEG": {"data": data}})
    tracemalloc.start()
    load_matlab(tmp_path / "a.mat")
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 1.5 * data.nbytes
