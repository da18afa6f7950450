"""The variables of a MATLAB or NumPy file, under dotted names such as `data.2.X`."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from erpbci.errors import InputError
from erpbci.recordings.reading.limits import check_claim, check_matlab_packing, check_packing

NUMPY_SUFFIXES = (".npy", ".npz")
Variables = dict[str, Any]


def load_variables(path: Path) -> Variables:
    """Fields of structs and cells of matrices count as variables. That of a .npy is `array`."""
    if path.suffix.lower() == ".npy":
        with path.open("rb") as file:
            return dict(_flatten({"array": _array(file, path.stat().st_size, path)}, ""))
    if path.suffix.lower() == ".npz":
        return dict(_flatten(_archive(path), ""))
    from pymatreader import read_mat

    check_matlab_packing(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return dict(_flatten(read_mat(path), ""))


def _archive(path: Path) -> Variables:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_packing(path, path.stat().st_size, sum(member.file_size for member in members))
        for member in members:
            with archive.open(member) as file:
                arrays[member.filename[:-4]] = _array(
                    file, member.file_size, path, len(members) > 1
                )
    return arrays


def _array(file: IO[bytes], size: int, path: Path, optional: bool = False) -> Any:
    """One array. A pickle can run code, so it is never loaded: None, if it is `optional`."""
    npy = np.lib.format
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    if dtype.hasobject and optional:
        return None
    if dtype.hasobject:
        raise InputError(
            f"{path}: it holds pickled Python objects, which are never loaded. "
            "Save plain arrays, as with `numpy.savez(file, eeg=..., markers=...)`."
        )
    check_claim(path, file.tell() + math.prod(shape) * dtype.itemsize, size)
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    return np.char.decode(array, "utf-8", "replace") if array.dtype.kind == "S" else array


def _flatten(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    nested = isinstance(value, list) and any(
        isinstance(v, dict) or (isinstance(v, np.ndarray) and v.ndim > 1 and v.size > 1)
        for v in value[:1]
    )
    if isinstance(value, dict) or nested:
        for key, inner in enumerate(value, 1) if nested else value.items():
            if not str(key).startswith("__"):
                yield from _flatten(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, np.ndarray):
        yield name, value.item() if value.size == 1 else value.squeeze()
    else:
        yield name, value


def leaf(name: str) -> str:
    """The last part of a dotted name."""
    return name.rpartition(".")[2]


def is_numeric(value: Any) -> bool:
    """Whether it is an array of numbers."""
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufb"


def as_list(value: Any) -> list[Any]:
    """A field of a struct array, which is a bare value if the array has one element."""
    return list(value) if isinstance(value, list | np.ndarray) else [value]


def fields_of(variables: Variables, prefix: str) -> Variables:
    """The variables whose names start with a prefix, without it."""
    return {n.removeprefix(prefix): value for n, value in variables.items() if n.startswith(prefix)}


def find_variable(typed: str, variables: Variables) -> str | None:
    """The one variable that has this name, in full or as its last part."""
    if typed in variables:
        return typed
    found = [name for name in variables if f".{name}".lower().endswith(f".{typed}".lower())]
    return found[0] if len(found) == 1 else None


def nearest_to(name: str, variables: Variables) -> Variables:
    """Without those that have a namesake closer to `name`: `run2.X` goes with `run2.y`."""

    def closeness(other: str) -> int:
        pairs = zip(name.split(".")[:-1], other.split("."), strict=False)
        return [*(ours == theirs for ours, theirs in pairs), False].index(False)

    best: dict[str, int] = {}
    for other in variables:
        best[leaf(other)] = max(best.get(leaf(other), 0), closeness(other))
    return {other: v for other, v in variables.items() if closeness(other) == best[leaf(other)]}


def describe_variables(variables: Variables) -> str:
    """Their names and shapes, as a sentence."""

    def described(name: str, value: Any) -> str:
        shape = " × ".join(map(str, getattr(value, "shape", ())))
        note = "pickled, so not loaded" if value is None else shape
        return f"{name} ({note})" if note else name

    shown = (described(*item) for item in list(variables.items())[:25])
    return f"Its variables are: {', '.join(shown)}."
