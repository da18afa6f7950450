"""The table of a dataset's recordings, and the sums beneath it."""

from collections import Counter
from collections.abc import Iterator
from statistics import median_low

from erpbci.checking.inspection import Inspection
from erpbci.checking.paragraphs import WIDTH, Finding, listed, told_once, wrapped
from erpbci.recordings.description import Description
from erpbci.recordings.finding.patterns import natural_order

MOST_ROWS = 40
LONGEST_NAME = 60
MOST_MARKERS = 60
MOST_CHANNEL_SETS = 3
OPTIONAL = ("Bad", "Unlabelled", "Letters")
"""Columns that are shown only if some recording has something in them."""

Row = dict[str, float | str | None]


def lines(inspection: Inspection, everything: bool) -> Iterator[str]:
    described = inspection.descriptions
    if described:
        yield from _table(inspection, everything)
        yield ""
        yield from _sums(described, everything)
    orders = [
        Finding(f"Order of the classes: {found['timing'].order}.", place)
        for place, found in inspection.recordings
        if found and found["timing"] and found["timing"].order
    ]
    for title, findings in (
        ("Timing", orders),
        ("Left out", inspection.left_out),
        ("Warnings", inspection.warnings),
        ("Problems", inspection.problems),
    ):
        if findings:
            yield f"\n{title}"
            yield from told_once(findings, everything)


def _numbers(found: Description) -> Row:
    row: Row = {
        "Hz": found["rate_hz"],
        "Seconds": round(found["seconds"]),
        "EEG": sum(kind in ("eeg", "unknown") for kind in found["channels"].values()),
        "Bad": len(found["bad_channels"]),
    }
    if timing := found["timing"]:
        intervals = {"Min": timing.shortest_s, "Median": timing.median_s, "Max": timing.longest_s}
        row |= {"Targets": timing.targets, "Non-targets": timing.nontargets}
        row |= {"Unlabelled": timing.unlabelled, "Letters": found["selections"]}
        row |= {f"{k} ms": None if s is None else round(1000 * s) for k, s in intervals.items()}
        row |= {"Doubles": timing.doubles, "Gaps": timing.gaps}
    return row


def _table(inspection: Inspection, everything: bool) -> Iterator[str]:
    troubled = {finding.recording for finding in inspection.warnings}
    rows: list[Row] = []
    for place, found in inspection.recordings:
        state = "problem" if not found or found["problem"] else "warning" * (place in troubled)
        own = {"Subject": found["subject"], **_numbers(found)} if found else {}
        rows.append({"Recording": place, **own, "": state})
    names = [name for name in max(rows, key=len) if name not in OPTIONAL or _any(rows, name)]
    shortened = len(rows) > MOST_ROWS and not everything
    if shortened:
        names = [name for name in names if name not in ("Subject", "")]
        rows = _ranges(rows, names[1:])
    if gap := next((gap for gap in ("  ", " ") if _fits(rows, names, gap)), None):
        yield from _aligned(rows, names, gap)
    else:
        for number, part in enumerate(_parts(rows, names)):
            yield from [""] * bool(number)
            yield from _aligned(rows, part)
    if shortened:
        yield "  `erpbci check --all` shows a row for each recording."


def _parts(rows: list[Row], names: list[str]) -> list[list[str]]:
    """The columns of several tables that fit, with the timing apart."""
    parts = [names[:1]]
    for name in names[1:]:
        if name == "Min ms" or not _fits(rows, [*parts[-1], name]):
            parts.append(names[:1])
        parts[-1].append(name)
    return parts


def _fits(rows: list[Row], names: list[str], gap: str = "  ") -> bool:
    return max(map(len, _aligned(rows, names, gap))) <= WIDTH


def _aligned(rows: list[Row], names: list[str], gap: str = "  ") -> Iterator[str]:
    cells = [names, *([_cell(row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        aligned = (
            cell.ljust(width) if name in ("Recording", "Subject", "") else cell.rjust(width)
            for name, cell, width in zip(names, line, widths, strict=True)
        )
        yield f"  {gap.join(aligned)}".rstrip()


def _any(rows: list[Row], name: str) -> bool:
    return any(row.get(name) for row in rows)


def _ranges(rows: list[Row], names: list[str]) -> list[Row]:
    columns = {
        name: [value for row in rows if isinstance(value := row.get(name), int | float)]
        for name in names
    }
    return [
        {"Recording": label} | {name: pick(values) for name, values in columns.items() if values}
        for label, pick in (("least", min), ("median", median_low), ("most", max))
    ]


def _cell(value: float | str | None) -> str:
    if isinstance(value, str) and len(value) > LONGEST_NAME:
        return f"{value[:20]}…{value[21 - LONGEST_NAME :]}"
    return "-" if value is None else value if isinstance(value, str) else f"{value:.7g}"


def _sums(described: list[Description], everything: bool) -> Iterator[str]:
    sets = Counter(_channels(found) for found in described)
    for (rate_hz, channels), count in sets.most_common(None if everything else MOST_CHANNEL_SETS):
        where = f" in {count} of {len(described)}" if len(sets) > 1 else ""
        yield wrapped(f"Channels{where} ({len(channels)}, at {rate_hz:g} Hz): {_names(channels)}")
    if len(sets) > MOST_CHANNEL_SETS and not everything:
        yield f"  There are {len(sets) - MOST_CHANNEL_SETS} more sets of channels."
    most = None if everything else MOST_MARKERS
    yield wrapped(f"Markers: {_counted(described, 'markers', most) or 'none'}")
    if events := _counted(described, "trial_types", most):
        yield wrapped(f"Events: {events}")
        if named := _counted(described, "named_classes", most):
            yield wrapped(f"Named classes: {named}")
        for title, key in (("Conditions", "conditions"), ("Trial columns", "columns")):
            names = dict.fromkeys(name for found in described for name in found[key])
            yield wrapped(f"{title}: {listed(names, most)}")


def _names(channels: tuple[str, ...]) -> str:
    numbered = list(channels) == [f"ch{row + 1}" for row in range(len(channels))]
    return f"ch1 to {channels[-1]}" if numbered and channels[4:] else ", ".join(channels)


def _channels(found: Description) -> tuple[float, tuple[str, ...]]:
    names = (
        name if kind in ("eeg", "unknown") else f"{name} ({kind})"
        for name, kind in found["channels"].items()
    )
    return found["rate_hz"], tuple(names)


def _counted(described: list[Description], key: str, most: int | None) -> str:
    """Over all recordings, in natural order; of too many, the commonest."""
    counts: Counter[str] = Counter()
    for found in described:
        counts.update(found[key])
    shown = sorted((str(name) for name, _ in counts.most_common(most)), key=natural_order)
    more = f", and {len(counts) - len(shown)} rarer ones" if len(counts) > len(shown) else ""
    return ", ".join(f"{name} × {counts[name]}" for name in shown) + more
