"""Parses the text header of a BCI2000 .dat file."""

import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from erpbci.recordings.reading.damage import damaged_file, wrong_format

_DATA_FORMATS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}


class Bci2000Header:
    """The layout of a file's samples, its states, and its parameters.

    After `header_bytes`, the file has one frame for each sample. A frame holds a value of `dtype`
    for each channel, and then `state_bytes` into which the states are packed.
    """

    states: dict[str, tuple[int, int]]
    """The length in bits and the first bit of each state, by its name."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            first_line = file.readline(500).decode("latin-1").lower()
            sizes = dict(re.findall(r"(\w+)= *(\S+)", first_line))
            if "headerlen" not in sizes or "sourcech" not in sizes:
                raise wrong_format(f"{path}: this is not a BCI2000 file.")
            self.header_bytes, self.n_channels = int(sizes["headerlen"]), int(sizes["sourcech"])
            self.state_bytes = int(sizes.get("statevectorlen") or sizes["statevectorlength"])
            self.dtype = np.dtype(_DATA_FORMATS[sizes.get("dataformat", "int16")])
            self.frame_bytes = self.n_channels * self.dtype.itemsize + self.state_bytes
            if self.header_bytes + self.frame_bytes > path.stat().st_size:
                raise damaged_file(f"{path}: its header claims more data than the file holds.")
            file.seek(0)
            text = file.read(self.header_bytes).decode("latin-1")
        self.states = {
            name: (int(n_bits), 8 * int(byte) + int(bit))
            for name, n_bits, byte, bit in re.findall(r"(?m)^(\w+) (\d+) \d+ (\d+) (\d+)\s*$", text)
        }
        self._tokens: dict[str, list[str]] = {}
        self._lists = set()
        for data_type, name, value in re.findall(
            r"(?m)^\S+ +(\w+) +(\w+)=(.*?)(?: //.*)?\r?$", text
        ):
            self._tokens[name] = re.findall(r"[{}]|[^\s{}]+", value)
            if data_type.endswith("list"):
                self._lists.add(name)

    def value(self, name: str) -> str:
        """Return a parameter that has a single value, or empty text if the file lacks it."""
        tokens = self._tokens.get(name)
        return _decoded(tokens[0]) if tokens else ""

    def values(self, name: str) -> list[str]:
        """Return the entries of a list parameter. Older versions have one value in its place."""
        if name not in self._lists:
            return [self.value(name)] if name in self._tokens else []
        tokens = list(self._tokens[name])
        count = _pop_size(tokens)
        return [_decoded(token) for token in tokens[:count]]

    def matrix(self, name: str) -> list[list[str]]:
        """Return the rows of a matrix parameter, or none if it is missing or holds matrices."""
        if name not in self._tokens:
            return []
        tokens = list(self._tokens[name])
        n_rows, n_columns = _pop_size(tokens), _pop_size(tokens)
        tokens = tokens[: n_rows * n_columns]
        if not tokens or len(tokens) < n_rows * n_columns or "{" in tokens:
            return []
        cells = [_decoded(token) for token in tokens]
        return [cells[start : start + n_columns] for start in range(0, len(cells), n_columns)]


def number_and_unit(text: str) -> tuple[float, str]:
    """Split a value such as `256Hz` into its number and its unit, which may be empty."""
    match = re.fullmatch(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(.*)", text)
    if not match:
        raise ValueError(f"`{text}` in its header is not a number")
    return float(match[1]), match[2]


def _decoded(token: str) -> str:
    """Undo BCI2000's percent encoding, in which a lone % stands for empty text."""
    if token in ("%", "%0", "%00"):
        return ""
    text = unquote(token.replace("%%", "%25"), encoding="latin-1")
    with suppress(UnicodeError):
        return text.encode("latin-1").decode("utf-8")
    return text


def _pop_size(tokens: list[str]) -> int:
    """Remove a dimension, which is a number or a list of labels, and return its size."""
    first = tokens.pop(0)
    if first not in ("{", "["):
        return int(first)
    count = tokens.index("}" if first == "{" else "]")
    del tokens[: count + 1]
    return count
