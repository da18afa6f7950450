"""What `erpbci check` prints about a dataset: a table of its recordings, totals and problems."""

from collections import Counter
from collections.abc import Iterator
from statistics import median_low

from erpbci.checking.inspection import Inspection
from erpbci.checking.paragraphs import WIDTH, listed, problem_paragraphs, wrapped
from erpbci.problems import Problem
from erpbci.recordings.description import Description
from erpbci.recordings.finding.patterns import natural_order

MAX_ROWS = 40
"""With more recordings than this, the table shows only each column's least, median and most."""
MAX_NAME_LENGTH = 60
MAX_MARKERS = 60
MAX_CHANNEL_SETS = 3
OPTIONAL_COLUMNS = ("Bad", "Unlabelled", "Letters")
"""These columns are shown only if they are not zero for some recording."""
STATE_COLUMN = ""
"""The last column has no heading. It says whether the recording has a warning or a problem."""
FIRST_TIMING_COLUMN = "Min ms"
EEG_TYPES = ("eeg", "unknown")

Row = dict[str, float | str | None]


def dataset_lines(inspection: Inspection, everything: bool) -> Iterator[str]:
    """Yield the lines that describe an inspected dataset. With `everything`, none is left out."""
    if inspection.descriptions:
        yield from _table(inspection, everything)
        yield ""
        yield from _totals(inspection.descriptions, everything)
    warnings = inspection.warnings
    sections = {
        "Problems": inspection.errors,
        "Warnings": [problem for problem in warnings if problem.severity == "serious"],
        "Notes": [problem for problem in warnings if problem.severity == "note"],
        "Timing": _class_order_notes(inspection),
        "Left out": inspection.exclusions,
    }
    for title, problems in sections.items():
        if problems:
            yield f"\n{title}"
            yield from problem_paragraphs(problems, everything)


def _class_order_notes(inspection: Inspection) -> list[Problem]:
    """Return a note for each recording whose targets do not come in a random order."""
    notes = []
    for place, description in inspection.recordings:
        timing = description["timing"] if description else None
        if timing and timing.order:
            message = f"Order of the classes: {timing.order}."
            notes.append(Problem("class_order", message, recording=place))
    return notes


def _table(inspection: Inspection, everything: bool) -> Iterator[str]:
    """Yield the table of recordings, in several parts if it is too wide for the terminal."""
    rows = _recording_rows(inspection)
    columns = [
        name
        for name in max(rows, key=len)
        if name not in OPTIONAL_COLUMNS or any(row.get(name) for row in rows)
    ]
    is_shortened = len(rows) > MAX_ROWS and not everything
    if is_shortened:
        columns = [name for name in columns if name not in ("Subject", STATE_COLUMN)]
        rows = _summary_rows(rows, columns[1:])
    if _fits(rows, columns):
        yield from _aligned(rows, columns)
    elif _fits(rows, columns, gap=" "):
        yield from _aligned(rows, columns, gap=" ")
    else:
        for number, part in enumerate(_split_columns(rows, columns)):
            if number > 0:
                yield ""
            yield from _aligned(rows, part)
    if is_shortened:
        yield "  `erpbci check --all` shows a row for each recording."


def _recording_rows(inspection: Inspection) -> list[Row]:
    with_warnings = {
        problem.recording for problem in inspection.warnings if problem.severity == "serious"
    }
    with_notes = {problem.recording for problem in inspection.warnings}
    rows = []
    for place, description in inspection.recordings:
        row: Row = {"Recording": place}
        if description:
            row |= {"Subject": description["subject"], **_numbers(description)}
        if not description or description["problem"]:
            row[STATE_COLUMN] = "problem"
        elif place in with_warnings:
            row[STATE_COLUMN] = "warning"
        else:
            row[STATE_COLUMN] = "note" if place in with_notes else ""
        rows.append(row)
    return rows


def _numbers(description: Description) -> Row:
    """Return a recording's numeric cells, by the headings of their columns."""
    row: Row = {
        "Hz": description["rate_hz"],
        "Seconds": round(description["seconds"]),
        "EEG": sum(kind in EEG_TYPES for kind in description["channels"].values()),
        "Bad": len(description["bad_channels"]),
    }
    timing = description["timing"]
    if not timing:
        return row
    return row | {
        "Targets": timing.targets,
        "Non-targets": timing.nontargets,
        "Unlabelled": timing.unlabelled,
        "Letters": description["selections"],
        FIRST_TIMING_COLUMN: _milliseconds(timing.shortest_s),
        "Median ms": _milliseconds(timing.median_s),
        "Max ms": _milliseconds(timing.longest_s),
        "Doubles": timing.doubles,
        "Gaps": timing.gaps,
    }


def _milliseconds(seconds: float | None) -> int | None:
    return None if seconds is None else round(1000 * seconds)


def _summary_rows(rows: list[Row], columns: list[str]) -> list[Row]:
    """Return three rows, with the least, the median and the greatest value of each column."""
    least: Row = {"Recording": "least"}
    median: Row = {"Recording": "median"}
    most: Row = {"Recording": "most"}
    for name in columns:
        cells = [row.get(name) for row in rows]
        numbers = [cell for cell in cells if isinstance(cell, int | float)]
        if numbers:
            least[name], median[name], most[name] = min(numbers), median_low(numbers), max(numbers)
    return [least, median, most]


def _split_columns(rows: list[Row], columns: list[str]) -> list[list[str]]:
    """Return the columns of several tables that each fit. The timing starts a table of its own."""
    first, *others = columns
    parts = [[first]]
    for name in others:
        if name == FIRST_TIMING_COLUMN or not _fits(rows, [*parts[-1], name]):
            parts.append([first])
        parts[-1].append(name)
    return parts


def _fits(rows: list[Row], columns: list[str], gap: str = "  ") -> bool:
    return max(map(len, _aligned(rows, columns, gap))) <= WIDTH


def _aligned(rows: list[Row], columns: list[str], gap: str = "  ") -> Iterator[str]:
    """Yield the headings and the rows, with text aligned left and numbers aligned right."""
    lines = [columns]
    for row in rows:
        lines.append([_cell_text(row.get(name)) for name in columns])
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for name, cell, width in zip(columns, line, widths, strict=True):
            is_text = name in ("Recording", "Subject", STATE_COLUMN)
            cells.append(cell.ljust(width) if is_text else cell.rjust(width))
        yield f"  {gap.join(cells)}".rstrip()


def _cell_text(value: float | str | None) -> str:
    """Return a value as text. A long name loses its middle, since its end tells most."""
    if value is None:
        return "-"
    if not isinstance(value, str):
        return f"{value:.7g}"
    if len(value) > MAX_NAME_LENGTH:
        return f"{value[:20]}…{value[21 - MAX_NAME_LENGTH :]}"
    return value


def _totals(descriptions: list[Description], everything: bool) -> Iterator[str]:
    """Yield the channels, markers, events, conditions and trial columns of all recordings."""
    yield from _channel_sets(descriptions, everything)
    most = None if everything else MAX_MARKERS
    yield wrapped(f"Markers: {_summed_counts(descriptions, 'markers', most) or 'none'}")
    events = _summed_counts(descriptions, "trial_types", most)
    if not events:
        return
    yield wrapped(f"Events: {events}")
    if named_classes := _summed_counts(descriptions, "named_classes", most):
        yield wrapped(f"Named classes: {named_classes}")
    for title, key in (("Conditions", "conditions"), ("Trial columns", "columns")):
        names = dict.fromkeys(name for description in descriptions for name in description[key])
        yield wrapped(f"{title}: {listed(names, most)}")


def _channel_sets(descriptions: list[Description], everything: bool) -> Iterator[str]:
    """Yield a line for each combination of channels and sampling rate, the commonest first."""
    sets = Counter((found["rate_hz"], _channel_labels(found)) for found in descriptions)
    for (rate_hz, channels), count in sets.most_common(None if everything else MAX_CHANNEL_SETS):
        where = f" in {count} of {len(descriptions)}" if len(sets) > 1 else ""
        is_numbered = list(channels) == [f"ch{row + 1}" for row in range(len(channels))]
        names = ", ".join(channels)
        if is_numbered and len(channels) > 4:
            names = f"ch1 to {channels[-1]}"
        yield wrapped(f"Channels{where} ({len(channels)}, at {rate_hz:g} Hz): {names}")
    if len(sets) > MAX_CHANNEL_SETS and not everything:
        yield f"  There are {len(sets) - MAX_CHANNEL_SETS} more sets of channels."


def _channel_labels(description: Description) -> tuple[str, ...]:
    """Return the names of the channels, with the type after each that is not EEG."""
    channels = description["channels"].items()
    return tuple(name if kind in EEG_TYPES else f"{name} ({kind})" for name, kind in channels)


def _summed_counts(descriptions: list[Description], key: str, most: int | None) -> str:
    """Return the counts under `key`, summed over recordings, as in "1 × 48, 2 × 12".

    Only the `most` commonest names are shown.
    """
    counts: Counter[str] = Counter()
    for description in descriptions:
        counts.update(description[key])
    shown = sorted((str(name) for name, _ in counts.most_common(most)), key=natural_order)
    text = ", ".join(f"{name} × {counts[name]}" for name in shown)
    if len(counts) > len(shown):
        text += f", and {len(counts) - len(shown)} rarer ones"
    return text
