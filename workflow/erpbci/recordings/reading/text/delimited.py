"""Long tables of numbers in text files, however they were saved, read a block at a time."""

import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.parsing.cells import MISSING
from erpbci.parsing.text import encoding_of
from erpbci.recordings.reading.limits import LONGEST_LINE, MOST_CHANNELS, is_gzipped
from erpbci.settings.dataset import MICROVOLTS_PER, unit_named

HEAD_LINES = 300
BLOCK_CHARACTERS = 1_000_000
WIDEST_TABLE = 600
"""A table with more columns than this and fewer rows has its channels in rows."""

_NUMBER = re.compile(r"(?i)[-+−]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan|inf)")
_NO_NUMBER = [*{spelt for word in MISSING for spelt in (word, word.upper())}, "NaN", "-nan"]
_BLANK = ' \t\n,;|"\x1a\xa0\ufeff\0'
Line = tuple[int, str]


@dataclass
class Columns:
    """The columns that were asked for, by their place."""

    signal: NDArray[np.float32]
    exact: dict[int, NDArray[np.float64]]
    text: dict[int, NDArray[Any]]
    warnings: list[str]


class DelimitedFile:
    """Opening one finds its encoding, separator, preamble and column names."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._transposed: str | None = None
        self._opener: Any = gzip.open if is_gzipped(path) else open
        head = self._head()
        self.delimiter = max(",\t;| ", key=lambda delimiter: _agreement(head, delimiter))
        if len(self._cells(head[-1][1])) > max(WIDEST_TABLE, len(head)):
            self._transpose()
            head = self._head()
        rows = [self._cells(line) for _, line in head]
        width = Counter(len(row) for row in rows[-50:]).most_common(1)[0][0]
        if width > MOST_CHANNELS:
            raise InputError(
                f"{path}: it has {width} channels, and at most {MOST_CHANNELS} are read. "
                "Save a column per channel and a row per sample."
            )
        # Samples start where lines begin to look like the last ones.
        usual = np.median([_numbers(row) for row in rows[-20:] if _numbers(row)] or [0])
        start = next(
            (
                i
                for i, row in enumerate(rows)
                if _numbers(row) > usual / 2 and len(row) > width / 2 and not _is_comment(row[0])
            ),
            None,
        )
        if start is None:
            raise InputError(f"{path}: it holds no rows of numbers. Restore or exclude it.")
        if _counts_columns(rows[start]):
            start += 1
        self._first_line = head[min(start, len(head) - 1)][0]
        self.sample = rows[start:]
        """The first rows of samples, as text."""
        self.units: list[str] = []
        if start > 1 and _are_units(rows[start - 1]):
            start -= 1
            self.units = [unit_named(cell.strip("[]()")) for cell in rows[start]]
        header = rows[start - 1] if start else []
        self.named = sum(map(bool, header)) > max(usual / 2, 1) and not _counts_columns(header)
        if self.named and len(header) < width and all(row[-1] for row in self.sample[:-1]):
            if not _counts_columns([row[0] for row in self.sample]):
                raise InputError(
                    f"{path}, line {head[start - 1][0]}: {len(header)} column names stand above "
                    f"{width} columns. Name them all, and write decimals with a point."
                )
            header = ["", *header]  # R leaves its row numbers unnamed
        self.names = [header[0].lstrip("#% "), *header[1:]] if self.named else [""] * width
        self.preamble = rows[: start - self.named]

    def _open(self) -> TextIO:
        if self._transposed is not None:
            return io.StringIO(self._transposed)
        with self._opener(self.path, "rb") as file:
            encoding = encoding_of(file.read(65_536))
        return self._opener(self.path, "rt", encoding=encoding, errors="replace")

    def _head(self) -> list[Line]:
        with self._open() as file:
            filled = (line for line in enumerate(self._lines(file), 1) if line[1].strip(_BLANK))
            head = list(islice(filled, HEAD_LINES))
        if not head or any("\0" in line for _, line in head[:5]):
            raise InputError(f"{self.path}: this is not a table in a text file. Check `format`.")
        return head

    def _lines(self, file: TextIO) -> Iterator[str]:
        while line := file.readline(LONGEST_LINE + 1):
            if len(line) > LONGEST_LINE:
                raise InputError(
                    f"{self.path}: a line has over {LONGEST_LINE:,} characters. "
                    "Save a column per channel and a row per sample."
                )
            yield line

    def _cells(self, line: str) -> list[str]:
        return _cells(line, self.delimiter)

    def _transpose(self) -> None:
        with self._open() as file:
            rows = [row for row in map(self._cells, self._lines(file)) if len(row) > WIDEST_TABLE]
        if len({len(row) for row in rows}) > 1:
            raise InputError(f"{self.path}: its rows differ in length. Restore or exclude it.")
        self._transposed = "".join("\t".join(cells) + "\n" for cells in zip(*rows, strict=True))
        self.delimiter = "\t"

    def holds_numbers(self, column: int) -> bool:
        """Whether the first samples of a column are mostly numbers."""
        cells = [row[column] for row in self.sample if row[column : column + 1] > [""]]
        return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2

    def holds_text(self, column: int) -> bool:
        """Whether the first samples of a column are mostly words."""
        cells = (cell.lower() for row in self.sample for cell in row[column : column + 1])
        return not self.holds_numbers(column) and any(cell not in MISSING for cell in cells)

    def read(self, signal: list[int], exact: list[int], text: list[int]) -> Columns:
        """Read some columns as float32, some as float64 and some as text."""
        warnings: list[str] = []
        blocks: list[NDArray[np.float32]] = []
        others: dict[int, list[NDArray[Any]]] = {column: [] for column in [*exact, *text]}
        commas = any("," in row[c] for row in self.sample for c in signal if c < len(row))
        for numbers, lines in self._blocks(warnings):
            table = pd.read_csv(
                io.BytesIO(lines.encode()),
                sep=self.delimiter,
                header=None,
                names=range(len(self.names)),
                usecols=list({*signal, *exact, *text}),
                dtype=dict.fromkeys(text, object),
                decimal="," if commas else ".",
                keep_default_na=False,
                na_values=dict.fromkeys([*signal, *exact], _NO_NUMBER),
                skip_blank_lines=False,
                quoting=csv.QUOTE_NONE,
                low_memory=False,
            )
            values = np.empty((len(signal), len(table)), dtype=np.float32)
            for row, column in enumerate(signal):
                values[row] = self._floats(table[column], numbers, commas)
            blocks.append(values)
            for column in exact:
                others[column].append(self._floats(table[column], numbers, commas))
            for column in text:
                others[column].append(table[column].fillna("").to_numpy())
        if not blocks:
            raise InputError(f"{self.path}: it holds no samples. Restore or exclude it.")
        joined = np.concatenate(blocks, axis=1)
        blocks.clear()
        return Columns(
            joined,
            {column: np.concatenate(others.pop(column)) for column in exact},
            {column: np.concatenate(others.pop(column)) for column in text},
            warnings,
        )

    def _blocks(self, warnings: list[str]) -> Iterator[tuple[Sequence[int], str]]:
        """The numbers and the text of lines of samples, each with one plain cell per column."""
        delimiter, width = self.delimiter, len(self.names)
        filled = [max(i for i, cell in enumerate(row) if cell) + 1 for row in self.sample]
        needed = min(int(np.median(filled or [width])), width)
        short: tuple[int, int] | None = None
        with self._open() as file:
            stop = 1 + sum(1 for _ in islice(file, self._first_line - 1))
            while text := file.read(BLOCK_CHARACTERS) + file.readline():
                start = stop
                if not short and (count := _plain_lines(text, delimiter, width)):
                    stop += count
                    yield range(start, stop), text
                    continue
                lines, mended = io.StringIO(text).readlines(), {}
                stop += len(lines)
                for number, line in enumerate(lines, start):
                    if not line.strip(_BLANK) or _is_comment(line):
                        continue
                    if short:
                        raise self._wrong_width(*short)
                    cells = self._cells(line)
                    ended = line[-1] == "\n"
                    if len(cells) < needed or not (ended or cells[needed - 1].strip("-+")):
                        short = number, len(cells)
                    else:
                        mended[number] = self._plain_line(number, cells)
                if mended:
                    yield list(mended), "".join(mended.values())
        if short:
            warnings.append(f"The last line ({short[0]}) is cut short; 1 sample is left out.")

    def _plain_line(self, number: int, cells: list[str]) -> str:
        width = len(self.names)
        if any(cells[width:]) and self.holds_numbers(width - 1):  # else a comment with commas
            raise self._wrong_width(number, len(cells))
        inner = "." if self.delimiter == "," else "_"
        cells = [cell.replace(self.delimiter, inner) for cell in cells[:width]]
        return self.delimiter.join(cells) + self.delimiter * (width - len(cells)) + "\n"

    def _wrong_width(self, number: int, count: int) -> InputError:
        return InputError(
            f"{self.path}, line {number}: {count} cells where there should be {len(self.names)}. "
            "Mend the line."
        )

    def _floats(
        self, column: pd.Series, numbers: Sequence[int], commas: bool
    ) -> NDArray[np.float64]:
        if column.dtype.kind in "iuf":
            return column.to_numpy(dtype=float)
        cells = column.astype("str").str.strip().str.replace("−", "-")
        cells = cells.where(~cells.str.lower().isin(MISSING))
        values = pd.to_numeric(cells.str.replace(",", ".") if commas else cells, errors="coerce")
        wrong = values.isna() & cells.notna()
        if commas and cells.str.contains(",").any():
            wrong |= cells.str.contains(".", regex=False)
        if wrong.any():
            name = self.names[column.name] or column.name + 1
            raise InputError(
                f"{self.path}, line {numbers[wrong.argmax()]}: `{cells[wrong].iloc[0][:30]}` in "
                f"the column {name} is not a number like the others. Correct it."
            )
        return values.to_numpy(dtype=float)


def _plain_lines(text: str, delimiter: str, width: int) -> int:
    """The number of lines, if each is whole and has `width` cells that need no mending; else 0."""
    if delimiter == " " or width < 2 or text[-1] != "\n" or '"' in text or "#" in text:
        return 0
    codes = np.frombuffer(text.encode(), np.uint8)
    marks = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
    ends = marks[width - 1 :: width]
    is_end = codes[marks] == ord("\n")
    if len(marks) % width or not is_end[width - 1 :: width].all() or is_end.sum() != len(ends):
        return 0
    firsts = codes[ends[:-1] + 1].tobytes()
    return 0 if text[0] == delimiter or b" " in firsts or ord(delimiter) in firsts else len(ends)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line.rstrip("\n")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip().lstrip("\ufeff") for cell in cells]


def _numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _agreement(head: list[Line], delimiter: str) -> tuple[float, bool]:
    """The share of cells that are numbers, had the last lines this separator."""
    rows = [_cells(line[:5000], delimiter) for _, line in head[-20:]]
    cells = [cell for row in rows for cell in row if cell]
    if not cells or max(map(len, rows)) < 2:
        return 0.0, False
    joined = any(other in cell for cell in cells for other in "\t;" if other != delimiter)
    return round(_numbers(cells) / len(cells), 2) / (2 if joined else 1), delimiter != " "


def _are_units(cells: list[str]) -> bool:
    named = any(unit_named(cell.strip("[]()")) in MICROVOLTS_PER for cell in cells)
    return named or not any(character.isalnum() for cell in cells for character in cell)


def _is_comment(line: str) -> bool:
    """Not a spreadsheet's #N/A, which stands for a sample."""
    return bool(re.match(r"[#%](?!N/A|[A-Z/0]+!)", line))


def _counts_columns(cells: list[str]) -> bool:
    """Whether cells read 0, 1, 2 ... or 1, 2, 3 ..., as a program's stand-in for names does."""
    cells = cells[1:] if cells[:1] == [""] else cells
    counted = [str(number) for number in range(len(cells) + 1)]
    return len(cells) > 2 and cells in (counted[:-1], counted[1:])
