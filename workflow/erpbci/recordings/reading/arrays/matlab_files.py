"""Loads a MATLAB file as nested dictionaries, lists and arrays."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from erpbci.recordings.reading.limits import check_matlab_compression

_HDF5_MAJOR_VERSION = 2
"""SciPy gives this number to MATLAB's version 7.3."""


def load_matlab(path: Path) -> dict[str, Any]:
    """Return a file's variables as `pymatreader.read_mat` does.

    A struct is a dictionary, a cell array is a list, and a struct array is a dictionary of lists.

    pymatreader reads version 7.3. Older files are read with SciPy directly, because pymatreader
    copies each array in a struct twice: an EEGLAB file then needs 3.0 times the size of its signal
    in memory, and 2.1 times without the copies.
    """
    from scipy.io.matlab import loadmat, matfile_version

    check_matlab_compression(path)
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        if matfile_version(file)[0] == _HDF5_MAJOR_VERSION:
            from pymatreader import read_mat

            return read_mat(path)
        variables = loadmat(file, squeeze_me=True)
    return {name: _plain(value) for name, value in variables.items()}


def _plain(value: Any) -> Any:
    """Turn SciPy's structs and cells into dictionaries and lists, without copying the arrays.

    An instance of a MATLAB class, such as a `string`, cannot be read and becomes None.
    """
    from scipy.io.matlab import MatlabOpaque

    if isinstance(value, MatlabOpaque):
        return None
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names:
        return {name: _plain(value[name]) for name in value.dtype.names}
    if value.dtype == object:
        return [_plain(cell) for cell in value] if value.ndim else _plain(value.item())
    return value
