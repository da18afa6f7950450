"""Decides which row of a log belongs to which stimulus, or refuses the log and says where."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings.events.logs import clues
from erpbci.recordings.events.logs.alignment import (
    FEWEST_BITS,
    Alignment,
    Clocks,
    align,
    evidence_bits,
)
from erpbci.recordings.events.logs.clues import Codes
from erpbci.recordings.events.logs.programs import SETTING, Log

DISAGREES, OTHER_LENGTH, IN_DOUBT = "log_disagrees", "log_has_other_length", "log_in_doubt"
MOST_PLACES_NAMED = 5
MOST_LOST_BEATS = 6
"""If a steady pace has more skipped stimuli than this, the skips are part of the design."""
_CHECK_THE_LOG = (
    "Check that it is the right log. If that column is not meant to agree with the markers, name "
    "those that are in `events.behaviour_join.by`."
)


@dataclass(frozen=True)
class LogMatch:
    """An alignment of stimuli with the rows of a log, and the evidence for it."""

    stimuli: pd.DataFrame
    lines: pd.Index
    """The lines of the rows that were taken for stimuli."""
    alignment: Alignment
    codes: Codes | None = None
    time_column: str | None = None
    bits: float = 0.0
    has_clock: bool = False
    """Whether logged times, or a steady pace, would have shown a lost marker."""

    @property
    def columns(self) -> list[str]:
        """The log's columns that were compared with the markers."""
        return [name for name in (self.codes and self.codes.column, self.time_column) if name]

    @property
    def is_checked(self) -> bool:
        """Whether codes or uneven times confirm the match. Otherwise it rests on the order."""
        return self.codes is not None or self.bits >= FEWEST_BITS

    @property
    def could_hide_faults(self) -> bool:
        """Whether a lost marker together with a lost row could have gone unnoticed.

        That can happen if there are no times to compare, and successive stimuli have the same code.
        """
        if self.codes is None or self.has_clock:
            return False
        return bool((np.diff(self.codes.of_stimuli) == 0).any())

    def line_of_stimulus(self) -> pd.Series:
        """Return the line of each stimulus that has one, under the stimulus's own index."""
        paired = self.stimuli.index[self.alignment.stimuli]
        return pd.Series(self.lines[self.alignment.rows], index=paired)

    def stimuli_without_row(self) -> NDArray:
        """Return the positions of the stimuli that certainly have no row."""
        others = [*self.alignment.stimuli, *self.alignment.doubtful_stimuli]
        return np.setdiff1d(np.arange(len(self.stimuli)), others)

    def rows_without_stimulus(self) -> NDArray:
        """Return the positions of the rows that certainly have no stimulus."""
        others = [*self.alignment.rows, *self.alignment.doubtful_rows]
        return np.setdiff1d(np.arange(len(self.lines)), others)

    def stimuli_named(self, positions: NDArray) -> str:
        """Return words such as `stimuli 3 to 5 (at 7.0 s), 9 (at 13.0 s)`."""
        onsets_s = self.stimuli["onset"].to_numpy()
        places = [f"{_span(run + 1)} (at {onsets_s[run[0]]:.1f} s)" for run in _runs(positions)]
        return f"{'stimulus' if len(positions) == 1 else 'stimuli'} {_first_few(places)}"

    def lines_named(self, positions: NDArray) -> str:
        """Return words such as `lines 4 to 6, 10`."""
        places = [_span(self.lines[run]) for run in _runs(positions)]
        return f"{'line' if len(positions) == 1 else 'lines'} {_first_few(places)}"


@dataclass(frozen=True)
class _Candidate:
    """Rows of a log that may list the stimuli, with the codes and times that can confirm it."""

    stimuli: pd.DataFrame
    numbers: pd.DataFrame
    """The rows' times and counters. The index gives their lines."""
    codes: Codes | None
    time_column: str | None
    timing: Clocks | None

    @property
    def sequences(self) -> tuple[NDArray, NDArray]:
        """The codes of the stimuli and of the rows. Without a column of codes, all are 0."""
        if self.codes:
            return self.codes.of_stimuli, self.codes.of_rows.to_numpy()
        return np.zeros(len(self.stimuli), int), np.zeros(len(self.numbers), int)

    def fits_in_order(self) -> bool:
        """Return whether the counts, the codes and the times all agree, row for row."""
        if not np.array_equal(*self.sequences):
            return False
        if self.timing is None:
            return True
        positions = np.arange(len(self.stimuli))
        breaks = self.timing.breaks(positions, positions)
        if not self.timing.beat_s:
            return not breaks.any()
        # Implied times have no pauses. So a mismatch counts only if its interval is short enough to
        # come from one lost or added event.
        beats = np.diff(self.timing.stimuli_s) / self.timing.beat_s
        is_suspect = breaks & (beats < 2.5)
        return not 0 < is_suspect.sum() <= max(MOST_LOST_BEATS, len(positions) / 50)

    def matched(self, alignment: Alignment | None = None) -> LogMatch:
        """Return the match that uses `alignment`.

        By default, the best alignment is searched for.
        """
        stimulus_codes, row_codes = self.sequences
        alignment = alignment or align(stimulus_codes, row_codes, self.timing)
        bits = evidence_bits(alignment, stimulus_codes, len(row_codes), self.timing)
        lines, has_clock = self.numbers.index, self.timing is not None
        return LogMatch(
            self.stimuli, lines, alignment, self.codes, self.time_column, bits, has_clock
        )


def match_log(log: Log, stimulus_sets: list[pd.DataFrame], by: list[str] | None) -> LogMatch:
    """Match a log with each set of stimuli, and return the best match. It may have unsure pairs.

    A set of stimuli has the columns `onset`, `value` and `class`. `by` names the only columns of
    the log that may be compared with them.
    """
    numbers = clues.numbers_of(log.table)
    row_sets = log.row_sets()
    candidates = [
        candidate
        for stimuli in stimulus_sets
        for candidate in _candidates(row_sets, numbers, stimuli, by)
    ]
    match = _best_match(log, candidates)
    if match is None or match.codes is None:
        # If a column holds the markers' codes and does not fit, fitting times are not enough.
        binding = [c.codes for c in candidates if c.codes and c.codes.is_binding]
        for candidate in candidates:
            if candidate.codes and candidate.codes.is_binding and candidate.codes.n_differing:
                raise _differs_in_order(log, candidate.stimuli, candidate.codes)
        if binding:
            raise _other_length(log, stimulus_sets[0], len(binding[0].of_rows), binding[0].column)
    if match is None:
        return _by_order(log, row_sets, stimulus_sets)
    _refuse_contradiction(log, match)
    if by is None:
        _refuse_times_of_neighbours(log, match)
    for candidate in candidates:
        if candidate.codes and candidate.stimuli is match.stimuli:
            _refuse_other_column(log, match, candidate.codes)
    return match


def _candidates(
    row_sets: list[pd.DataFrame], numbers: pd.DataFrame, stimuli: pd.DataFrame, by: list[str] | None
) -> list[_Candidate]:
    """Return each distinct way to compare the log with the stimuli. Those by codes come first."""
    onsets_s = stimuli["onset"].to_numpy(float)
    options: dict[tuple, tuple[pd.Index, Codes | None]] = {}
    for rows in row_sets:
        for found in clues.find_codes(rows, stimuli, by):
            key = (*found.of_rows.items(), found.compared_with, found.is_binding, found.is_literal)
            options.setdefault(key, (found.of_rows.index, found))
    options |= {tuple(rows.index): (rows.index, None) for rows in row_sets}
    candidates = []
    for lines, codes in options.values():
        own = numbers.loc[lines]
        timings = clues.logged_timings(own if by is None else own.filter(by), onsets_s)
        candidates += [_Candidate(stimuli, own, codes, *logged) for logged in timings.items()]
        if codes:
            timing = clues.implied_timing(own, onsets_s)
            candidates.append(_Candidate(stimuli, own, codes, None, timing))
    return candidates


def _best_match(log: Log, candidates: list[_Candidate]) -> LogMatch | None:
    """Return the best convincing match, or None if there is none.

    Matches by both codes and times are tried first, then those by codes alone, and then those
    without codes.
    """
    coded = [candidate for candidate in candidates if candidate.codes]
    for group in (
        [candidate for candidate in coded if candidate.time_column],
        [candidate for candidate in coded if not candidate.time_column],
        [candidate for candidate in candidates if not candidate.codes],
    ):
        exact = [candidate for candidate in group if candidate.fits_in_order()]
        matches = [c.matched(Alignment.in_order(len(c.stimuli))) for c in exact]
        if not matches:
            matches = [candidate.matched() for candidate in group]
            matches = [m for m in matches if _is_convincing(m) and not _is_mere_likeness(m)]
        if matches:
            best = max(matches, key=_rank)
            for rival in matches:
                if rival is not best and rival.bits > best.bits - FEWEST_BITS:
                    _refuse_two_readings(log, best, rival)
            return best
    return None


def _rank(match: LogMatch) -> tuple[float, bool]:
    """Return a sort key. In a tie, the match that uses the markers' own codes wins."""
    return round(match.bits, 6), match.codes is not None and match.codes.is_literal


def _refuse_two_readings(log: Log, match: LogMatch, rival: LogMatch) -> None:
    """Refuse the log if `rival`, which fits about as well, gives some stimulus another row."""
    lines, other_lines = match.line_of_stimulus().align(rival.line_of_stimulus(), join="inner")
    if (lines != other_lines).any():
        first = (lines != other_lines).idxmax()
        raise InputError(
            f"{log.path}: the stimulus at {match.stimuli['onset'][first]:.1f} s could be line "
            f"{lines[first]} (by {' and '.join(match.columns)}) or line {other_lines[first]} (by "
            f"{' and '.join(rival.columns)}).",
            remedy="Choose the rows with `events.behaviour_join.where`, or the columns with "
            "`events.behaviour_join.by`.",
            code=IN_DOUBT,
            setting=SETTING,
        )


def _refuse_times_of_neighbours(log: Log, match: LogMatch) -> None:
    """Refuse a match that rests on times alone, and pairs every stimulus with a neighbour's row.

    Such a match arises if the logged time depends on the previous stimulus, as the start of a
    fixation cross does.
    """
    stimuli, rows = match.alignment.stimuli, match.alignment.rows
    if match.codes or not len(rows):
        return
    at_start = rows[0] - stimuli[0]
    at_end = (len(match.lines) - rows[-1]) - (len(match.stimuli) - stimuli[-1])
    if at_start * at_end == -1:
        raise InputError(
            f"{log.path}: its column {match.time_column} fits the markers only if the rows are "
            f"shifted by one, so that line {match.lines[rows[0]]} is stimulus {stimuli[0] + 1}.",
            remedy="If that column is the time of each row's own stimulus, name it in "
            "`events.behaviour_join.by`. If it is not, write `by: []`.",
            code=IN_DOUBT,
            setting=SETTING,
        )


def _is_convincing(match: LogMatch) -> bool:
    """Return whether a match is good enough to accept the log as this recording's.

    A short recording, or times at a steady pace, hold too little information to prove that. It is
    then enough that all codes agree in order or, without codes, that most stimuli have a row.
    """
    if match.bits >= FEWEST_BITS:
        return True
    if match.codes is None:
        return len(match.stimuli_without_row()) <= len(match.stimuli) * (1 - clues.MOSTLY)
    return match.codes.n_differing == 0 and not match.time_column


def _is_mere_likeness(match: LogMatch) -> bool:
    """Return whether a column only resembles the classes, and should not be used to align.

    For example, a column of responses agrees with the classes except where the participant erred.
    If its heading is unknown to us, those errors could be mistaken for lost markers.
    """
    if match.codes is None or match.codes.is_binding or not match.codes.n_differing:
        return False
    return match.codes.n_differing <= 2 * (len(match.stimuli) - len(match.alignment.stimuli))


def _by_order(
    log: Log, row_sets: list[pd.DataFrame], stimulus_sets: list[pd.DataFrame]
) -> LogMatch:
    """Match by order alone, if exactly one set of rows has one row for each stimulus."""
    for stimuli in stimulus_sets:
        fitting = [rows.index for rows in row_sets if len(rows) == len(stimuli)]
        if len(fitting) > 1:
            raise InputError(
                f"{log.path}: the rows from line {fitting[0][0]} and those from line "
                f"{fitting[1][0]} could both be the {len(stimuli)} stimuli.",
                remedy="Choose the rows with `events.behaviour_join.where`.",
                code=IN_DOUBT,
                setting=SETTING,
            )
        if fitting:
            return LogMatch(stimuli, fitting[0], Alignment.in_order(len(stimuli)))
    raise _other_length(log, stimulus_sets[0], len(log.table), None)


def _refuse_contradiction(log: Log, match: LogMatch) -> None:
    """Refuse a log whose codes differ from the markers between two certain pairs."""
    if match.codes is None:
        return
    stimuli = np.array([-1, *match.alignment.stimuli, len(match.stimuli)])
    rows = np.array([-1, *match.alignment.rows, len(match.lines)])
    for gap in np.flatnonzero((np.diff(stimuli) == np.diff(rows)) & (np.diff(rows) > 1)):
        for step in range(1, rows[gap + 1] - rows[gap]):
            stimulus, row = stimuli[gap] + step, rows[gap] + step
            is_in_doubt = stimulus in match.alignment.doubtful_stimuli
            differs = match.codes.of_stimuli[stimulus] != match.codes.of_rows.iloc[row]
            if differs and not is_in_doubt:
                raise _differs(log, match.stimuli, match.codes, stimulus, match.lines[row])


def _refuse_other_column(log: Log, match: LogMatch, codes: Codes) -> None:
    """Refuse a match if another column also holds the markers' codes, and contradicts it."""
    if not (codes.is_binding and codes.is_literal):
        return
    logged = codes.of_rows.reindex(match.lines[match.alignment.rows])
    differs = logged.notna().to_numpy() & (logged != codes.of_stimuli[match.alignment.stimuli])
    # A column that disagrees throughout means something else, whatever its heading.
    if 0 < differs.sum() <= len(differs) / 10:
        stimulus = match.alignment.stimuli[differs.argmax()]
        raise _differs(log, match.stimuli, codes, stimulus, differs.idxmax())


def _differs_in_order(log: Log, stimuli: pd.DataFrame, codes: Codes) -> InputError:
    """Return the error for the first row that differs when the rows are joined in order."""
    first = int((codes.of_rows.to_numpy() != codes.of_stimuli).argmax())
    count = f" {codes.n_differing} of the {len(stimuli)} rows differ from their markers."
    return _differs(log, stimuli, codes, first, codes.of_rows.index[first], count)


def _differs(
    log: Log, stimuli: pd.DataFrame, codes: Codes, position: int, line: int, more: str = ""
) -> InputError:
    """Return the error for a row that contradicts the stimulus at `position`."""
    stimulus = stimuli.iloc[position]
    return InputError(
        f"{log.path}, line {line}: {codes.column} is {log.table[codes.column][line][:40]}, but "
        f"{stimulus[codes.compared_with]} by the markers (stimulus {position + 1}, at "
        f"{stimulus['onset']:.1f} s).{more}",
        remedy=_CHECK_THE_LOG,
        code=DISAGREES,
        setting=SETTING,
    )


def _other_length(log: Log, stimuli: pd.DataFrame, n_rows: int, column: str | None) -> InputError:
    """Return the error for a log that has another number of rows, and cannot be aligned."""
    counts = [f"{len(stimuli)} stimuli"]
    counts += [f"{stimuli[n].nunique()} {n}s" for n in ("selection", "sequence") if n in stimuli]
    cause = "No column of codes or times shows which rows belong to which markers"
    if column:
        cause = f"Its column {column} does not fit the markers well enough to align the two"
    elif len(log.table.columns) == 1:
        cause = "It has only one column, since no tabs, commas or semicolons separate its cells"
    return InputError(
        f"{log.path} has {n_rows} rows for this recording, whose markers have "
        f"{', '.join(counts)}. {cause}.",
        remedy="Check that it is the right log, with its rows in the order of time. Leave out "
        "practice trials with `events.behaviour_join.where`.",
        code=OTHER_LENGTH,
        setting=SETTING,
    )


def _runs(positions: NDArray) -> list[NDArray]:
    """Split sorted positions into runs of consecutive ones."""
    return np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)


def _span(numbers: NDArray | pd.Index) -> str:
    return f"{numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else str(numbers[0])


def _first_few(places: list[str]) -> str:
    n_more = len(places) - MOST_PLACES_NAMED
    return ", ".join(places[:MOST_PLACES_NAMED]) + (f" and {n_more} more" if n_more > 0 else "")
