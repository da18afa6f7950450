"""Reads a long table of samples from a text file, however it was saved, one block at a time."""

import csv
import gzip
import io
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
from erpbci.problems import Problem
from erpbci.recordings.reading.damage import damaged_file, wrong_format
from erpbci.recordings.reading.limits import LONGEST_LINE, MOST_CHANNELS, is_gzipped
from erpbci.recordings.reading.text.lines import (
    count_numbers,
    count_regular_lines,
    guess_delimiter,
    is_blank,
    is_comment,
    is_numbering,
    is_units_row,
    split_cells,
)
from erpbci.settings.dataset import unit_named

HEAD_LINES = 300
"""The layout of a file is worked out from this many of its first lines."""
BLOCK_CHARACTERS = 1_000_000
WIDEST_TABLE = 600
"""A table that has more columns than this, and more columns than rows, has its channels in rows."""

_MISSING_SAMPLE = [*MISSING, *(word.upper() for word in MISSING), "NaN", "-nan"]
_SAVE_IN_COLUMNS = "Save a column per channel and a row per sample."


@dataclass
class Columns:
    """The columns that `DelimitedFile.read` was asked for."""

    signal: NDArray[np.float32]
    """The channels, as (channels, samples), in the order in which they were asked for."""
    exact: dict[int, NDArray[np.float64]]
    """Columns such as timestamps, which need double precision, by their index."""
    text: dict[int, NDArray[Any]]
    """Columns such as markers, as text, by their index."""
    warnings: list[Problem]


class DelimitedFile:
    """A CSV or similar file of samples, which may be gzipped.

    Opening it reads only the first lines, from which it finds the encoding, the delimiter and the
    attributes below. `read` then reads the chosen columns.
    """

    names: list[str]
    """The name of each column, which is empty if the column has none."""
    named: bool
    """Whether the file has a line of column names."""
    units: list[str]
    """The unit of each column. The list is empty unless the file has a line of units."""
    preamble: list[list[str]]
    """The cells of the lines above the column names."""
    first_rows: list[list[str]]
    """The cells of the first lines of samples."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._transposed: str | None = None
        self._opener: Any = gzip.open if is_gzipped(path) else open
        numbers, lines = self._head()
        self.delimiter = guess_delimiter(lines[-20:])
        if len(self._cells(lines[-1])) > max(WIDEST_TABLE, len(lines)):
            self._transpose()
            numbers, lines = self._head()
        self._find_layout(numbers, [self._cells(line) for line in lines])

    def holds_numbers(self, column: int) -> bool:
        """Return whether most of a column's first cells that are not empty are numbers."""
        cells = [cell for cell in self._first_cells(column) if cell]
        return count_numbers(cells) > len(cells) / 2

    def holds_text(self, column: int) -> bool:
        """Return whether a column's first cells hold words, and not just numbers or nothing."""
        has_values = any(cell.lower() not in MISSING for cell in self._first_cells(column))
        return has_values and not self.holds_numbers(column)

    def read(self, signal: list[int], exact: list[int], text: list[int]) -> Columns:
        """Read the columns in `signal` as float32, in `exact` as float64, and in `text` as text.

        Each list holds indices of columns. A missing number becomes NaN.
        """
        warnings: list[Problem] = []
        signal_blocks: list[NDArray[np.float32]] = []
        exact_blocks: dict[int, list[NDArray[Any]]] = {column: [] for column in exact}
        text_blocks: dict[int, list[NDArray[Any]]] = {column: [] for column in text}
        commas = any("," in cell for column in signal for cell in self._first_cells(column))
        for numbers, block in self._blocks(warnings):
            table = self._parse(block, [*signal, *exact], text, commas)
            values = np.empty((len(signal), len(table)), dtype=np.float32)
            for row, column in enumerate(signal):
                values[row] = self._floats(table[column], numbers, commas)
            signal_blocks.append(values)
            for column in exact:
                exact_blocks[column].append(self._floats(table[column], numbers, commas))
            for column in text:
                text_blocks[column].append(table[column].fillna("").to_numpy())
        if not signal_blocks:
            raise damaged_file(f"{self.path}: it holds no samples.")
        exact_columns = {column: _joined(blocks) for column, blocks in exact_blocks.items()}
        text_columns = {column: _joined(blocks) for column, blocks in text_blocks.items()}
        return Columns(_joined(signal_blocks), exact_columns, text_columns, warnings)

    def _open(self) -> TextIO:
        if self._transposed is not None:
            return io.StringIO(self._transposed)
        with self._opener(self.path, "rb") as file:
            encoding = encoding_of(file.read(65_536))
        return self._opener(self.path, "rt", encoding=encoding, errors="replace")

    def _lines(self, file: TextIO) -> Iterator[str]:
        """Yield the file's lines, and refuse one that is too long before it fills the memory."""
        while line := file.readline(LONGEST_LINE + 1):
            if len(line) > LONGEST_LINE:
                raise InputError(
                    f"{self.path}: a line has over {LONGEST_LINE:,} characters.",
                    remedy=_SAVE_IN_COLUMNS,
                    code="file_too_large",
                )
            yield line

    def _cells(self, line: str) -> list[str]:
        return split_cells(line, self.delimiter)

    def _first_cells(self, column: int) -> list[str]:
        return [row[column] for row in self.first_rows if column < len(row)]

    def _head(self) -> tuple[list[int], list[str]]:
        """Return the line numbers, from 1, and the text of the first lines that are not blank."""
        with self._open() as file:
            numbered = enumerate(self._lines(file), 1)
            head = dict(islice((pair for pair in numbered if not is_blank(pair[1])), HEAD_LINES))
        lines = list(head.values())
        if not lines or any("\0" in line for line in lines[:5]):
            raise wrong_format(f"{self.path}: this is not a table in a text file.")
        return list(head), lines

    def _transpose(self) -> None:
        """Turn a table with its channels in rows into text in memory with a column per channel."""
        with self._open() as file:
            rows = [row for row in map(self._cells, self._lines(file)) if len(row) > WIDEST_TABLE]
        if len({len(row) for row in rows}) > 1:
            raise damaged_file(f"{self.path}: its rows differ in length.")
        self._transposed = "".join("\t".join(cells) + "\n" for cells in zip(*rows, strict=True))
        self.delimiter = "\t"

    def _find_layout(self, numbers: list[int], rows: list[list[str]]) -> None:
        """Divide the first rows into the preamble, the names, the units and the samples."""
        width = Counter(len(row) for row in rows[-50:]).most_common(1)[0][0]
        if width > MOST_CHANNELS:
            raise InputError(
                f"{self.path}: it has {width} channels, and at most {MOST_CHANNELS} are read.",
                remedy=_SAVE_IN_COLUMNS,
                code="file_too_large",
            )
        counts = [count for count in map(count_numbers, rows[-20:]) if count]
        numbers_per_row = float(np.median(counts or [0]))
        start = self._first_sample_row(rows, width, numbers_per_row)
        self._first_line = numbers[min(start, len(numbers) - 1)]
        self.first_rows = rows[start:]
        self.units = []
        if start > 1 and is_units_row(rows[start - 1]):
            start -= 1
            self.units = [unit_named(cell.strip("[]()")) for cell in rows[start]]
        header = rows[start - 1] if start else []
        has_enough_names = sum(map(bool, header)) > max(numbers_per_row / 2, 1)
        self.named = has_enough_names and not is_numbering(header)
        if self.named:
            self.names = self._column_names(header, width, numbers[start - 1])
            self.preamble = rows[: start - 1]
        else:
            self.names = [""] * width
            self.preamble = rows[:start]

    def _first_sample_row(self, rows: list[list[str]], width: int, numbers_per_row: float) -> int:
        """Return the index of the first row that is about as wide and numeric as the last rows."""
        for index, row in enumerate(rows):
            is_like_samples = count_numbers(row) > numbers_per_row / 2 and len(row) > width / 2
            if is_like_samples and not is_comment(row[0]):
                return index + 1 if is_numbering(row) else index
        raise damaged_file(f"{self.path}: it holds no rows of numbers.")

    def _column_names(self, header: list[str], width: int, number: int) -> list[str]:
        """Return the names in the header, which is line `number`, and refuse too few of them."""
        if len(header) < width and all(row[-1] for row in self.first_rows[:-1]):
            if not is_numbering([row[0] for row in self.first_rows]):
                raise InputError(
                    f"{self.path}, line {number}: {len(header)} column names stand above "
                    f"{width} columns.",
                    remedy="Name all the columns, and write decimals with a point.",
                    code="unnamed_column",
                )
            header = ["", *header]  # R gives no name to its column of row numbers.
        return [header[0].lstrip("#% "), *header[1:]]

    def _blocks(self, warnings: list[Problem]) -> Iterator[tuple[Sequence[int], str]]:
        """Yield the samples in blocks, each as its line numbers and its text.

        Every line of the text has one unquoted cell for each column. A line that is too short is
        left out with a warning if it is the file's last line, and is refused otherwise.
        """
        width, fewest_cells = len(self.names), self._fewest_cells()
        # This holds the line number and the number of cells of a line that was too short.
        short_line: tuple[int, int] | None = None
        with self._open() as file:
            stop = 1 + sum(1 for _ in islice(file, self._first_line - 1))
            while block := file.read(BLOCK_CHARACTERS) + file.readline():
                start = stop
                n_regular = count_regular_lines(block, self.delimiter, width)
                if n_regular and not short_line:
                    stop += n_regular
                    yield range(start, stop), block
                    continue
                lines = io.StringIO(block).readlines()
                stop += len(lines)
                regular = {}
                for number, line in enumerate(lines, start):
                    if is_blank(line) or is_comment(line):
                        continue
                    if short_line:
                        raise self._wrong_width(*short_line)
                    cells = self._cells(line)
                    if _is_cut_short(line, cells, fewest_cells):
                        short_line = number, len(cells)
                    else:
                        regular[number] = self._regular_line(number, cells)
                if regular:
                    yield list(regular), "".join(regular.values())
        if short_line:
            message = f"The last line ({short_line[0]}) is cut short; 1 sample is left out."
            warnings.append(Problem("file_cut_short", message))

    def _fewest_cells(self) -> int:
        """Return how many cells a line needs. It may lack last cells that are usually empty."""
        filled = [max(i for i, cell in enumerate(row) if cell) + 1 for row in self.first_rows]
        return min(int(np.median(filled or [len(self.names)])), len(self.names))

    def _regular_line(self, number: int, cells: list[str]) -> str:
        """Join cells into a line with exactly one cell for each column, and without quotes."""
        width = len(self.names)
        # After a last column of text, further cells are only a comment that holds the delimiter.
        if any(cells[width:]) and self.holds_numbers(width - 1):
            raise self._wrong_width(number, len(cells))
        substitute = "." if self.delimiter == "," else "_"
        cells = [cell.replace(self.delimiter, substitute) for cell in cells[:width]]
        return self.delimiter.join(cells) + self.delimiter * (width - len(cells)) + "\n"

    def _wrong_width(self, number: int, n_cells: int) -> InputError:
        return damaged_file(
            f"{self.path}, line {number}: {n_cells} cells where there should be {len(self.names)}.",
            remedy="Correct the line.",
        )

    def _parse(self, block: str, numeric: list[int], text: list[int], commas: bool) -> pd.DataFrame:
        """Parse a block of regular lines with pandas. `commas` says that decimals have a comma."""
        return pd.read_csv(
            io.BytesIO(block.encode()),
            sep=self.delimiter,
            header=None,
            names=range(len(self.names)),
            usecols=list({*numeric, *text}),
            dtype=dict.fromkeys(text, object),
            decimal="," if commas else ".",
            keep_default_na=False,
            na_values=dict.fromkeys(numeric, _MISSING_SAMPLE),
            skip_blank_lines=False,
            quoting=csv.QUOTE_NONE,
            low_memory=False,
        )

    def _floats(
        self, column: pd.Series, numbers: Sequence[int], commas: bool
    ) -> NDArray[np.float64]:
        """Return a parsed column as floats, or refuse the first cell that is not a number."""
        if column.dtype.kind in "iuf":
            return column.to_numpy(dtype=float)
        cells = column.astype("str").str.strip().str.replace("−", "-")
        cells = cells.where(~cells.str.lower().isin(MISSING))
        values = pd.to_numeric(cells.str.replace(",", ".") if commas else cells, errors="coerce")
        is_wrong = values.isna() & cells.notna()
        if commas and cells.str.contains(",").any():
            is_wrong |= cells.str.contains(".", regex=False)
        if is_wrong.any():
            name = self.names[column.name] or column.name + 1
            raise InputError(
                f"{self.path}, line {numbers[is_wrong.argmax()]}: `{cells[is_wrong].iloc[0][:30]}` "
                f"in the column {name} is not a number like the others.",
                remedy="Correct it.",
                code="not_a_number",
            )
        return values.to_numpy(dtype=float)


def _is_cut_short(line: str, cells: list[str], fewest_cells: int) -> bool:
    """Return whether a line has too few cells, or the file ends before the last cell's number."""
    if len(cells) < fewest_cells:
        return True
    return not line.endswith("\n") and not cells[fewest_cells - 1].strip("-+")


def _joined(blocks: list[NDArray[Any]]) -> NDArray[Any]:
    """Join blocks along their last axis, and empty the list so that their memory is freed."""
    joined = np.concatenate(blocks, axis=-1)
    blocks.clear()
    return joined
