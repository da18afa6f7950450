"""What the markers of a dataset mean.

A marker is written as its value or label (`2`, `S 2`, `oddball`), as a range of numbers (`1..6`)
or as a pattern (`letter/*`). Where markers map to values, a range takes a range or a text with one
character per number (`1..3: ABC`), and a `*` in the value stands for what the `*` matched.
"""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from erpbci.settings.base import NOT_IN_SECONDS, InvalidSetting, Settings, Window

LONGEST_RANGE = 10_000
MOST_MARKERS = 100_000
TRIAL_COLUMNS = (
    *("onset", "duration", "trial_type", "stimulus", "symbols"),
    *("sequence", "selection", "intended", "condition"),
)
NO_CLASS = ("target", "nontarget", "unlabelled", "na", "nan", "null", "inf", "true", "false")
"""Words that cannot name a class. They already have a meaning, or a table would not read them back
as text."""


def expand_range(text: str) -> list[str]:
    """Return the markers of a range: `S1..S3` and `S1..3` both give S1, S2 and S3.

    Any other text is returned as a list of one.
    """
    match = re.fullmatch(r"(\D*?)(\d{1,9}) *\.\. *(?:\1)?(\d{1,9})", text.strip())
    if not match:
        return [text]
    first, last = int(match[2]), int(match[3])
    if not 0 <= last - first < LONGEST_RANGE:
        raise ValueError(f"the range {text} must rise, by less than {LONGEST_RANGE}")
    return [f"{match[1]}{number}" for number in range(first, last + 1)]


def _listed(value: Any) -> Any:
    """Accept a single value or null in place of a list, and take `true` and `false` as text."""
    if value is None:
        return []
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, bool) else item for item in values]


def _expand_list(markers: list[str]) -> list[str]:
    """Return the markers with each range written out."""
    expanded: list[str] = []
    for typed in markers:
        expanded += expand_range(typed)
        _check_count(len(expanded))
    return expanded


def _check_count(n_markers: int) -> None:
    """Refuse ranges that together hold too many markers."""
    if n_markers > MOST_MARKERS:
        raise InvalidSetting(
            f"its ranges hold over {MOST_MARKERS} markers", "Use a pattern with *."
        )


def _own_values(value: Any) -> Any:
    """Accept a list in place of a mapping. Each marker then has itself as its value."""
    if isinstance(value, list) and all(isinstance(item, str | int) for item in value):
        return {str(item): "*" if "*" in str(item) else str(item) for item in value}
    return value


def _expand_mapping(mapping: dict[str, str]) -> dict[str, str]:
    """Return the mapping with each range of markers written out beside its values."""
    expanded: dict[str, str] = {}
    for typed, value in mapping.items():
        markers, values = expand_range(typed), [value]
        if len(markers) > 1:
            values = expand_range(value) if ".." in value else list(value)
        if len(values) != len(markers):
            raise ValueError(f"{typed} is {len(markers)} markers, but {value} is {len(values)}")
        expanded.update(zip(markers, values, strict=True))
        _check_count(len(expanded))
    return expanded


def _joined_rows(grid: Any) -> Any:
    """Accept a row of the grid as a list of symbols, as well as one text."""
    if not isinstance(grid, list):
        return grid
    return ["".join(map(str, row)) if isinstance(row, list) else row for row in grid]


Shift = Annotated[float, Field(ge=-10_000, le=10_000)]
Names = Annotated[list[str], BeforeValidator(_listed)]
Markers = Annotated[Names, AfterValidator(_expand_list)]
MarkerValues = Annotated[
    dict[str, str], BeforeValidator(_own_values), AfterValidator(_expand_mapping)
]


class Photodiode(Settings):
    """A light sensor's channel shows when each stimulus really appeared."""

    channel: str
    """This is the name of the sensor's channel."""
    edge: Literal["auto", "rising", "falling"] = "auto"
    """This says whether the signal rises or falls at a stimulus. `auto` takes the edge that
    follows the markers sooner."""
    window_ms: Annotated[tuple[Shift, Shift], NOT_IN_SECONDS] = (-20, 150)
    """The edge is looked for in this window, measured from the marker."""
    threshold: float = Field(default=0.5, gt=0, lt=1)
    """The onset is the moment at which the signal has made this share of its change. Lower it
    for a slow sensor."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.window_ms[0] >= self.window_ms[1]:
            raise ValueError("`window_ms` must be [start, end], with the start first")
        return self


class BehaviourJoin(Settings):
    """These settings overrule how a behaviour log is aligned with the markers."""

    where: dict[str, Names] = Field(default_factory=dict)
    """Only the rows with these values are used, as in `{Running: MainList}`. The value `"*"`
    fits any cell that is not empty."""
    by: Names | None = None
    """Only these columns are compared with the markers' codes, classes and times. By default,
    all are tried. With `[]`, the rows are joined by their order alone."""
    if_in_doubt: Literal["refuse", "skip"] = "refuse"
    """If some stimuli could belong to more than one row, the recording is refused. With `skip`,
    those stimuli get n/a in the log's columns, and the others are joined."""


class Train(Settings):
    """One marker starts a train of stimuli that come at a fixed pace, and have no markers."""

    start: Markers = Field(min_length=1)
    """These markers start a train. Each train is a sequence."""
    count: int = Field(gt=0, le=10_000)
    """This is the number of stimuli in a train."""
    interval_ms: float = Field(gt=0, le=60_000)
    """This is the time from one stimulus onset to the next. Give it exactly, such as 116.667 for
    seven frames at 60 Hz, since an error adds up along the train."""
    first_ms: float = Field(default=0, ge=0, le=60_000)
    """This is the time from the start marker to the first stimulus."""
    file: str | None = None
    """This is the path of a table with a row for each stimulus, in order, which gives its marker.
    It is written like `events.file`. Without it, the third stimulus after the start marker 10 gets
    the marker `10/3`."""


class Events(Settings):
    """These settings say how the markers become the trial table."""

    target: Markers = Field(default_factory=list)
    """These markers stand for target stimuli. For a task with one kind of stimulus, give only
    these."""
    nontarget: Markers = Field(default_factory=list)
    """These markers stand for non-target stimuli."""
    classes: dict[str, Markers] = Field(default_factory=dict, max_length=50)
    """This maps the name of each further class of stimuli, such as a novel sound, to its
    markers. The measures `evoked` and `contrasts` use these classes. Their stimuli may also be
    targets or non-targets. For a task with several equal kinds of stimulus, give only these."""
    target_flag: Names = Field(default_factory=list)
    """This names a column, variable or row that is not zero at a target. It is written like
    `marker_column`, and is not used as a channel. In a recording that lacks it, the stimuli are
    unlabelled."""
    file: str | None = None
    """This is the path of a table of markers, which replace those in the recording. Their times
    are samples, seconds or timestamps. The path may contain {subject}, {session}, {run},
    {condition} and {name}, which is the recording's name without its ending. For example,
    `"{name}_events.csv"` lies beside the recording."""
    column: str | None = None
    """This column of the BIDS events.tsv, or of `file`, holds the markers. By default, the
    column in which they are found is used."""
    stimuli: MarkerValues = Field(default_factory=dict)
    """This maps each marker to what it shows, such as a letter or a segment. Without `target`
    and `nontarget`, a stimulus is a target if it stands for the intended symbol."""
    grid: Annotated[list[str], BeforeValidator(_joined_rows)] = Field(
        default_factory=list, max_length=100
    )
    """These are the symbols of a matrix speller, with one text per row."""
    rows: Markers = Field(default_factory=list)
    """These are the markers of the grid's rows, from the top."""
    columns: Markers = Field(default_factory=list)
    """These are the markers of the grid's columns, from the left."""
    font: str | None = None
    """This is the path of a table with the columns `letter` and `segments` (separated by
    spaces). It adds the columns `stimulus_type`, `complexity` and `frequency` to the trial
    table."""
    sequence_start: Markers = Field(default_factory=list)
    """These markers start a sequence. Without them, a speller's next sequence starts when a
    stimulus comes again."""
    selection_start: Markers = Field(default_factory=list)
    """These markers start a selection, which is the spelling of one symbol."""
    selection_gap_s: float | None = Field(default=None, gt=0)
    """A selection ends if the time from one stimulus onset to the next is longer than this."""
    repetitions: int | None = Field(default=None, gt=0, le=1000)
    """A selection ends after this many sequences."""
    intended: MarkerValues = Field(default_factory=dict)
    """This maps each cue marker to the symbol that is attended to from then on. Without
    `selection_start`, each cue also starts a selection."""
    targets: str | None = None
    """This is the path of a table that says what was attended to. Its columns `subject`,
    `session`, `run`, `condition` and `selection`, and those of `blocks`, say where each row
    applies; give only those that you need. The column `intended` gives the symbol or stimulus,
    or `text` gives a whole word with one symbol per selection. A recording whose cell is empty
    has unlabelled stimuli."""
    blocks: dict[str, MarkerValues] = Field(default_factory=dict)
    """This adds columns to the trial table, written as `column: {marker: value}`. A value holds
    from its marker until the next one. A column called `condition` sets the condition."""
    behaviour: str | None = None
    """This is the path of a log from PsychoPy, E-Prime, Presentation or Excel. Its rows are
    aligned with the stimuli, and its columns join the trial table. It may also have one row per
    sequence or selection. The path may contain `*` and the placeholders of `file`. A log of
    several recordings needs the columns `subject`, `session`, `run` or `condition` instead."""
    behaviour_join: BehaviourJoin = Field(default_factory=BehaviourJoin)
    """This says how the log is joined, where erpbci cannot find that out."""
    responses: MarkerValues = Field(default_factory=dict)
    """These markers are the participant's responses. They add `response` and `reaction_time_ms`
    to the trial table. If each is mapped to the class that it answers, as in `{R1: target}`, they
    add `correct` too."""
    response_window_ms: Window | None = None
    """A response counts if it comes within this window after a stimulus. If several stimuli fit, a
    target is preferred. By default, a response belongs to the last stimulus before it."""
    train: Train | None = None
    """With this, each start marker stands for a whole train of stimuli."""
    photodiode: Photodiode | None = None
    """With this, each stimulus is moved to the edge that a light sensor recorded."""
    delay_ms: Shift = 0
    """This fixed delay from marker to display is added to every stimulus."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Refuse markers that contradict each other, and a `grid` of the wrong shape.

        A block that sets a column which erpbci itself fills in is refused too.
        """
        if both := set(self.target) & set(self.nontarget):
            raise InvalidSetting(
                f"{min(both)} is both `target` and `nontarget`", "Keep one.", "target"
            )
        if both := set(self.responses) & set(self.stimulus_markers()):
            raise InvalidSetting(
                f"{min(both)} is both a stimulus and a response", "Keep one.", "responses"
            )
        if both := set(self.rows) & set(self.columns):
            raise InvalidSetting(
                f"{min(both)} is in both `rows` and `columns`", "Keep one.", "rows"
            )
        if len({len(row) for row in self.grid}) > 1:
            raise InvalidSetting(
                "the rows of `grid` differ in length", "Write one character per cell.", "grid"
            )
        shape = (len(self.grid), len(self.grid[0]) if self.grid else 0)
        if self.grid and shape != (len(self.rows), len(self.columns)):
            raise InvalidSetting(
                f"`grid` is {shape[0]} × {shape[1]}, but there are {len(self.rows)} markers in "
                f"`rows` and {len(self.columns)} in `columns`",
                "Give one for each.",
                "grid",
            )
        if taken := set(self.blocks) & {*TRIAL_COLUMNS[:-1], "sample", "value"}:
            raise InvalidSetting(
                f"`blocks` cannot set the column `{min(taken)}`", "Rename it.", "blocks"
            )
        return self

    @model_validator(mode="after")
    def _distinct_classes(self) -> Self:
        """Refuse a named class with an unusable name, no markers, or a marker of another class."""
        owners: dict[str, str] = {}
        for name, markers in self.classes.items():
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,59}", name) or name.lower() in NO_CLASS:
                raise InvalidSetting(
                    f"`{name}` cannot name one of `classes`", "Choose a plain new word.", "classes"
                )
            if not markers:
                raise InvalidSetting(f"the class `{name}` has no markers", "List them.", "classes")
            for marker in markers:
                if owners.setdefault(marker, name) != name:
                    raise InvalidSetting(
                        f"{marker} is both `{owners[marker]}` and `{name}`", "Keep one.", "classes"
                    )
        return self

    def tables(self) -> list[str]:
        """Return the paths of the tables that these settings name, with their placeholders."""
        order = self.train and self.train.file
        return [
            name for name in (self.file, self.targets, self.font, self.behaviour, order) if name
        ]

    def allows_one_class(self) -> bool:
        """Return whether these settings list stimuli, but give no way to find non-targets."""
        ways = (self.nontarget, self.target_flag, self.stimuli, self.grid, self.intended)
        return bool(self.target or self.classes) and not (any(ways) or self.targets)

    def stimulus_markers(self) -> list[str]:
        """Return every marker that these settings declare to be a stimulus."""
        return [*self.target, *self.nontarget, *self.stimuli, *self.rows, *self.columns]
