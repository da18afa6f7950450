"""Joins the log that `events.behaviour` names to the trial table, and reports what was lost."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.columns.bids_tables import column_name
from erpbci.recordings.columns.screening import safe_file_name, screened
from erpbci.recordings.events import responses
from erpbci.recordings.events.logs.alignment import FEWEST_BITS
from erpbci.recordings.events.logs.clues import CLASS
from erpbci.recordings.events.logs.matching import (
    DISAGREES,
    IN_DOUBT,
    OTHER_LENGTH,
    LogMatch,
    match_log,
)
from erpbci.recordings.events.logs.programs import PRESENTATION_TICKS_PER_S, SETTING, Log, read_log
from erpbci.recordings.events.side_tables import NO_ROW, comparable, fits_recording
from erpbci.recordings.finding.recording_files import recording_tables
from erpbci.recordings.finding.source import Source
from erpbci.recordings.recording import NAMED_CLASS
from erpbci.settings.dataset import PLACEHOLDERS, Dataset
from erpbci.settings.validation import suggest

RESERVED = {
    *("onset", "duration", "sample", "value", "trial_type", NAMED_CLASS),
    *("subject", "session", "recording", "trial", "is_target", "start_s", "end_s", "rejected"),
    *("roi", "channels", "amplitude_uv", "target_distance", "reason", "data_origin"),
}
"""Later steps write these columns, so a log's column of such a name gets the prefix `log_`."""
UNCHECKED = "log_joined_by_order"
MOST_REFUSALS_QUOTED = 3
_PRACTICE = re.compile(r"(?i)(?<![a-z])(?:prac|warm_?up|[uü]e?bung)")
_MARKED_TOO = ("stimulus", "intended", "selection", "sequence")
_ANOTHER_RECORDINGS = (NO_ROW, DISAGREES, OTHER_LENGTH, "empty_table")
"""If several files fit the pattern, these refusals mean that a file is another recording's."""


@dataclass
class _Join:
    """One file's rows, and the line that belongs to each stimulus."""

    log: Log
    lines: pd.Series
    match: LogMatch | None = None
    """It is None for a log with a row for each selection or sequence."""
    warnings: list[Problem] = field(default_factory=list)


def behaviour_columns(
    table: pd.DataFrame,
    stimulus_sets: list[pd.DataFrame],
    dataset: Dataset,
    source: Source,
    project: Path,
    warnings: list[Problem],
) -> pd.DataFrame:
    """Return the log's columns for those rows of the trial table that have a row in the log.

    The log may list any of the `stimulus_sets`, which are rows of `table` with their `class`.
    """
    paths = recording_tables(dataset, source, project, dataset.events.behaviour or "")
    if len(paths) == 1:
        join = _join(paths[0], stimulus_sets, dataset, source)
    else:
        join = _only_fitting(paths, stimulus_sets, dataset, source)
    log, match = join.log, join.match
    warnings += join.warnings
    if match:
        warnings += _losses(match, log, dataset)
        warnings += _practice(log.table.loc[join.lines])
    rows = log.table.loc[join.lines.unique()]
    kept = screened(rows, log.path, dataset, warnings, lines=list(rows.index))
    joined = kept.loc[join.lines].set_axis(join.lines.index)
    _refuse_other_symbols(joined, table, join)
    if match and log.responses is not None:
        answers = _logged_responses(log, match, dataset, warnings)
        joined = joined.rename(columns={name: f"log_{name}" for name in answers}).join(answers)
    joined = joined.drop(columns=[name for name in _MARKED_TOO if name in table], errors="ignore")
    taken = {*table, *RESERVED, *(responses.COLUMNS if dataset.events.responses else ())}
    classes = pd.concat(stimulus_sets)[CLASS].groupby(level=0).first()
    if "condition" in joined and (source.condition or _is_the_class(joined["condition"], classes)):
        taken.add("condition")
    return joined.rename(columns=lambda name: _free_name(name, taken, joined))


def _free_name(name: str, taken: set[str], joined: pd.DataFrame) -> str:
    """Return a column's name, with the prefix `log_` if the name is taken."""
    if name not in taken:
        return name
    while name in taken or name in joined:
        name = f"log_{name}"
    return name


def _is_the_class(conditions: pd.Series, classes: pd.Series) -> bool:
    """Return whether the log's conditions are only other names for the classes of the stimuli.

    That is the case if the stimuli have several classes, and each condition holds only one class.
    """
    classes = classes.reindex(conditions.index)
    return classes.nunique() > 1 and classes.groupby(conditions).nunique().max() == 1


def _only_fitting(
    paths: list[Path], stimulus_sets: list[pd.DataFrame], dataset: Dataset, source: Source
) -> _Join:
    """Return the join of the one file that fits the markers, among several that fit the pattern."""
    joins, refusals = [], []
    for path in paths:
        try:
            joins.append(_join(path, stimulus_sets, dataset, source, is_one_of_several=True))
        except InputError as error:
            if error.problem.code not in _ANOTHER_RECORDINGS:
                raise
            refusals.append(error.problem.message.replace(str(path), path.name))
    # Two sessions may share their order of stimuli. Then only the logged times tell them apart.
    most_bits = max((join.match.bits for join in joins if join.match), default=0)
    best = [join for join in joins if not join.match or join.match.bits > most_bits - FEWEST_BITS]
    if len(best) == 1 and best[0].match and best[0].match.time_column:
        joins = best
    if len(joins) == 1 and joins[0].match and joins[0].match.is_checked:
        return joins[0]
    names = ", ".join(path.name for path in paths[:5])
    outcome = "do not show which is the log."
    if not joins:
        outcome = f"fit none of them. {' '.join(refusals[:MOST_REFUSALS_QUOTED])}"
    raise InputError(
        f"`{SETTING}` matches {len(paths)} files ({names}), and the markers {outcome}",
        remedy="Write a pattern that matches one file for each recording.",
        code="several_logs",
        setting=SETTING,
    )


def _join(
    path: Path,
    stimulus_sets: list[pd.DataFrame],
    dataset: Dataset,
    source: Source,
    is_one_of_several: bool = False,
) -> _Join:
    """Read one log, and find the line that belongs to each stimulus."""
    settings = dataset.events.behaviour_join
    log = _chosen_rows(read_log(path), settings.where)
    log, warnings = _own_rows(log, dataset, source, is_one_of_several)
    stimuli = stimulus_sets[0]
    for unit in ("selection", "sequence"):
        if unit in stimuli and stimuli[unit].nunique() < len(stimuli):
            fitting = [rows for rows in log.row_sets() if len(rows) == stimuli[unit].nunique()]
            if len(fitting) == 1 and len(log.table) < len(stimuli):
                units = stimuli[unit].dropna()
                lines = pd.Series(fitting[0].index[pd.factorize(units)[0]], index=units.index)
                return _Join(log, lines, None, warnings)
    by = settings.by and [_column(log, name, "by") for name in settings.by]
    match = match_log(log, stimulus_sets, by)
    if by and not match.columns:
        raise InputError(
            f"{path}: {' and '.join(by)} cannot be aligned with the markers.",
            remedy="Name a column that holds the markers' codes, classes or times.",
            code=DISAGREES,
            setting="events.behaviour_join.by",
        )
    return _Join(log, match.line_of_stimulus(), match, warnings)


def _column(log: Log, typed: str, key: str) -> str:
    """Return the log's column that a setting under `events.behaviour_join` names."""
    if column_name(typed) not in log.table:
        raise InputError(
            f"{log.path} has no column `{typed}`.",
            remedy=suggest(column_name(typed), list(log.table)),
            code="missing_column",
            setting=f"events.behaviour_join.{key}",
        )
    return column_name(typed)


def _chosen_rows(log: Log, where: dict[str, list[str]]) -> Log:
    """Return the log with only the rows that have the values in `where`. `*` is any value."""
    for typed, values in where.items():
        column = log.table[_column(log, typed, "where")]
        is_wanted = comparable(column).isin(comparable(pd.Series(values)))
        log = log.with_rows(log.table[column.notna() if "*" in values else is_wanted])
    if log.table.empty:
        raise InputError(
            f"{log.path} has no row that could be a stimulus.",
            remedy="Check `events.behaviour_join.where`." if where else "Check the file.",
            code=NO_ROW,
            setting=SETTING,
        )
    return log


def _own_rows(
    log: Log, dataset: Dataset, source: Source, is_one_of_several: bool
) -> tuple[Log, list[Problem]]:
    """Return the rows about this recording, by the columns subject, session, run and condition.

    The log's path may already name the subject, for example. If no row of the column `subject` then
    fits, the column was filled in wrongly or means something else, and all rows are kept.
    """
    pattern, table, warnings = dataset.events.behaviour or "", log.table, []
    for key in PLACEHOLDERS:
        if key not in table or getattr(source, key) is None:
            continue
        fits = fits_recording(table[key], key, source, dataset)
        is_in_path = f"{{{key}}}" in pattern or "{name}" in pattern
        is_constant = table[key].nunique() == 1
        if (fits & table[key].notna()).any() or (fits.any() and not is_in_path):
            if key == "subject" or is_constant or not is_in_path or _is_in_one_piece(fits):
                table = table[fits].drop(columns=key)
        elif key == "condition" and _varies_by_trial(table[key]):
            continue
        elif not is_in_path and not (is_one_of_several and key == "session" and is_constant):
            values = ", ".join(table[key].dropna().unique()[:5])
            raise InputError(
                f"{log.path} has no row for this recording: its column {key} holds {values}, and "
                f"not {getattr(source, key)}.",
                remedy=f"Add the rows, or exclude the recording. If each {key} has a log of its "
                f"own, write {{{key}}} in `{SETTING}`.",
                code=NO_ROW,
                setting=SETTING,
            )
        elif key == "subject":
            if table[key].count():
                message = f"{safe_file_name(log.path, dataset)} names another participant inside."
                remedy = "Check that it is this participant's log."
                warnings.append(Problem("log_names_another", message, remedy, "serious", SETTING))
            table = table.drop(columns=key)
    return log.with_rows(table), warnings


def _varies_by_trial(column: pd.Series) -> bool:
    """Return whether a column returns to earlier values, as a trial's condition does.

    A column that names recordings has each of its values in one unbroken run of rows.
    """
    values = column.dropna()
    return bool((values != values.shift()).sum() > values.nunique())


def _is_in_one_piece(fits: pd.Series) -> bool:
    """Return whether the rows that fit follow each other, as those of one recording do."""
    return int(np.ptp(np.flatnonzero(fits))) + 1 == fits.sum()


def _losses(match: LogMatch, log: Log, dataset: Dataset) -> Iterator[Problem]:
    """Yield problems for stimuli without a row and for rows without a stimulus.

    Stimuli that could belong to more than one row are refused, unless `if_in_doubt` skips them.
    """
    name, alignment = safe_file_name(log.path, dataset), match.alignment
    if not match.is_checked and dataset.events.behaviour_join.by is None:
        yield Problem(
            UNCHECKED,
            "The behaviour log was joined by the order of its rows alone, since none of its "
            "columns confirms it by the markers' codes, classes or intervals.",
            "Check that its first row is the first stimulus. `events.behaviour_join.by: []` says "
            "that you have.",
            setting=SETTING,
        )
    if match.could_hide_faults and dataset.events.behaviour_join.by is None:
        yield Problem(
            "log_joined_by_codes_alone",
            f"The join of the behaviour log could not be fully verified. Its column "
            f"{match.columns[0]} fits the markers, but it has no times that do, and the pace is "
            "uneven. If both a marker and a row were lost among equal codes, the rows between them "
            "are one place out.",
            "Check that the recording has as many stimuli as were shown. "
            f"`events.behaviour_join.by: [{match.columns[0]}]` says that you have.",
            setting=SETTING,
        )
    aligned_by = f"It was aligned by {' and '.join(match.columns)}."
    if match.time_column and not match.codes:
        aligned_by += " That is right only if this column has the time of each row's own stimulus."
    if len(alignment.doubtful_stimuli):
        doubt = (
            f"{match.lines_named(alignment.doubtful_rows)}: these rows can be paired with "
            f"{match.stimuli_named(alignment.doubtful_stimuli)} in more than one way, since a "
            f"marker or a row was lost or added there. {aligned_by}"
        )
        if dataset.events.behaviour_join.if_in_doubt == "refuse":
            raise InputError(
                f"{log.path}, {doubt}",
                remedy="To leave those stimuli without the log's values, set "
                "`events.behaviour_join.if_in_doubt: skip`.",
                code=IN_DOUBT,
                setting=SETTING,
            )
        yield Problem(
            IN_DOUBT, f"{name}, {doubt} Those stimuli have n/a in its columns.", setting=SETTING
        )
    if len(rows := match.rows_without_stimulus()):
        yield Problem(
            "log_rows_without_marker",
            f"Rows of {name} that have no marker, and are left out: {len(rows)} "
            f"({match.lines_named(rows)}). {aligned_by}",
            "Unless they are practice trials or of another run, those markers were lost.",
            setting=SETTING,
        )
    if len(stimuli := match.stimuli_without_row()):
        yield Problem(
            "stimuli_without_log_row",
            f"Stimuli that have no row in {name}, and so have n/a in its columns: {len(stimuli)} "
            f"({match.stimuli_named(stimuli)}). {aligned_by}",
            "Check that those markers are real stimuli.",
            "serious",
            SETTING,
        )


def _practice(rows: pd.DataFrame) -> Iterator[Problem]:
    """Yield a note if some of the joined rows belong to a loop or a list that is for practice."""
    for name, column in rows.items():
        if name.endswith("_thisn") and _PRACTICE.search(name):
            n_rows = column.count()
        elif re.match("running|procedure|phase|block", name):
            n_rows = column.str.contains(_PRACTICE).sum()
        else:
            continue
        if 0 < n_rows < len(rows):
            yield Problem(
                "practice_trials_have_markers",
                f"By the log's column {name}, {n_rows} of the stimuli are practice trials. They "
                "have markers, and so count as stimuli.",
                "Each of a study's sets of `epochs` uses them, unless its `where` leaves them out.",
                setting=SETTING,
            )
            return


def _refuse_other_symbols(joined: pd.DataFrame, table: pd.DataFrame, join: _Join) -> None:
    """Refuse a log whose `stimulus` or `intended` is not what the markers give."""
    for name in ("stimulus", "intended"):
        if name in joined and name in table:
            logged, marked = comparable(joined[name]), comparable(table[name][joined.index])
            differs = (logged != marked) & logged.notna() & marked.notna()
            if differs.any():
                row = differs.idxmax()
                raise InputError(
                    f"{join.log.path}, line {join.lines[row]}: {name} is {joined[name][row]}, but "
                    f"{table[name][row]} by the markers.",
                    remedy="Check that it is the right log.",
                    code=DISAGREES,
                    setting=SETTING,
                )


def _logged_responses(
    log: Log, match: LogMatch, dataset: Dataset, warnings: list[Problem]
) -> pd.DataFrame:
    """Return the response to each stimulus and its time, from Presentation's rows of responses."""
    assert log.responses is not None

    def seconds(ticks: pd.Series) -> pd.Series:
        return pd.to_numeric(ticks, errors="coerce") / PRESENTATION_TICKS_PER_S

    lines = match.line_of_stimulus()
    is_target = match.stimuli[CLASS][lines.index].eq("target").set_axis(lines)
    pressed = log.responses.assign(onset=seconds(log.responses["time"]))
    answers = responses.first_responses(
        seconds(log.table["time"][match.lines]),
        is_target.reindex(match.lines, fill_value=False),
        pressed.rename(columns={"code": responses.RESPONSE}).dropna(),
        dataset.events.response_window_ms,
        warnings,
    )
    return answers.loc[lines].set_axis(lines.index)
