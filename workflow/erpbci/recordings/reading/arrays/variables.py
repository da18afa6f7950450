"""Loads the variables of a MATLAB or NumPy file, and looks them up by name.

Nested values get dotted names: the field `X` of the second cell of `data` is called `data.2.X`.
"""

import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from erpbci.errors import InputError
from erpbci.recordings.reading.arrays.matlab_files import load_matlab
from erpbci.recordings.reading.limits import check_claimed_size, check_compression

NUMPY_SUFFIXES = (".npy", ".npz")
Variables = dict[str, Any]
"""A file's values by their dotted names."""


def load_variables(path: Path) -> Variables:
    """Return a file's variables. The one array of a .npy file is called `array`.

    Each field of a struct is a variable, and so is each cell that holds a matrix or a struct.
    Arrays lose their axes of length 1, and an array of one element becomes that element.
    """
    suffix = path.suffix.lower()
    if suffix == ".npy":
        with path.open("rb") as file:
            nested = {"array": _read_npy(file, path.stat().st_size, path)}
    elif suffix == ".npz":
        nested = _read_npz(path)
    else:
        nested = load_matlab(path)
    return dict(_flatten(nested, ""))


def last_part(name: str) -> str:
    """Return the part of a dotted name after its last dot."""
    return name.rpartition(".")[2]


def is_numeric(value: Any) -> bool:
    """Return whether a value is an array of numbers."""
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufb"


def as_list(value: Any) -> list[Any]:
    """Return a field of a struct array as a list. One element is loaded as a bare value."""
    return list(value) if isinstance(value, list | np.ndarray) else [value]


def fields_of(variables: Variables, prefix: str) -> Variables:
    """Return the variables whose names start with a prefix, under their names without it."""
    return {
        name.removeprefix(prefix): value
        for name, value in variables.items()
        if name.startswith(prefix)
    }


def find_variable(typed: str, variables: Variables) -> str | None:
    """Return the one variable whose name is `typed` or ends with it, or else None."""
    if typed in variables:
        return typed
    found = [name for name in variables if f".{name}".lower().endswith(f".{typed}".lower())]
    return found[0] if len(found) == 1 else None


def nearest_to(name: str, variables: Variables) -> Variables:
    """Return the variables, keeping from each group of namesakes the ones nearest to `name`.

    Namesakes have the same last part of their dotted names. If `name` is `run2.X`, then `run2.y` is
    kept and `run1.y` is dropped.
    """

    def shared_levels(other: str) -> int:
        count = 0
        for ours, theirs in zip(name.split(".")[:-1], other.split("."), strict=False):
            if ours != theirs:
                break
            count += 1
        return count

    most: dict[str, int] = {}
    for other in variables:
        most[last_part(other)] = max(most.get(last_part(other), 0), shared_levels(other))
    return {
        other: value
        for other, value in variables.items()
        if shared_levels(other) == most[last_part(other)]
    }


def describe_variables(variables: Variables) -> str:
    """Return a sentence that lists the first variables, each with its shape."""
    described = []
    for name, value in list(variables.items())[:25]:
        if value is None:
            described.append(f"{name} (an object, so not loaded)")
        elif shape := getattr(value, "shape", ()):
            described.append(f"{name} ({' × '.join(map(str, shape))})")
        else:
            described.append(name)
    return f"Its variables are: {', '.join(described)}."


def _read_npz(path: Path) -> dict[str, Any]:
    """Return the arrays of a NumPy archive by their names."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_compression(path, path.stat().st_size, sum(member.file_size for member in members))
        for member in members:
            with archive.open(member) as file:
                array = _read_npy(file, member.file_size, path, skip_pickle=len(members) > 1)
            arrays[member.filename.removesuffix(".npy")] = array
    return arrays


def _read_npy(file: IO[bytes], size: int, path: Path, skip_pickle: bool = False) -> Any:
    """Return the array in a .npy file of `size` bytes, or a dictionary of its named fields.

    Loading a pickle can run code, so a pickle is refused, or with `skip_pickle` gives None.
    """
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject and skip_pickle:
        return None
    if dtype.hasobject:
        raise InputError(
            f"{path}: it holds pickled Python objects, which are never loaded.",
            remedy="Save plain arrays, as with `numpy.savez(file, eeg=..., markers=...)`.",
            code="pickled_objects",
        )
    check_claimed_size(path, file.tell() + math.prod(shape) * dtype.itemsize, size)
    file.seek(0)
    array = np.lib.format.read_array(file, allow_pickle=False)
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    return np.char.decode(array, "utf-8", "replace") if array.dtype.kind == "S" else array


def _flatten(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Yield the dotted name and the value of everything inside a nested value."""
    if _is_list_of_matrices_or_structs(value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for key, inner in value.items():
            if not str(key).startswith("__"):
                yield from _flatten(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, np.ndarray):
        yield name, value.item() if value.size == 1 else value.squeeze()
    else:
        yield name, value


def _is_list_of_matrices_or_structs(value: Any) -> bool:
    if not isinstance(value, list) or not value:
        return False
    first = value[0]
    is_matrix = isinstance(first, np.ndarray) and first.ndim > 1 and first.size > 1
    return is_matrix or isinstance(first, dict)
