"""The settings of a dataset, which say where the recordings are and what their markers mean."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from erpbci.parsing.names import legal_label, match_subject
from erpbci.settings.base import InvalidSetting, Settings
from erpbci.settings.events import Events, Names, Shift
from erpbci.settings.simulation import Simulation
from erpbci.settings.validation import suggest

PLACEHOLDERS = ("subject", "session", "run", "condition")
TARGET_PLACEHOLDER = "target"
"""This further placeholder of `files` says what was attended to, and labels no recording."""
MICROVOLTS_PER = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}


def unit_named(text: Any) -> Any:
    """Return V, mV, uV or nV for any usual spelling of them, and any other value unchanged."""
    if not isinstance(text, str):
        return text
    short = re.sub(r"volts?$", "v", text.strip().lower().replace(" ", ""))
    short = re.sub(r"^(micro|mu|µ|μ)", "u", short).replace("milli", "m").replace("nano", "n")
    return {unit.lower(): unit for unit in MICROVOLTS_PER}.get(short, text)


def _lower(text: Any) -> Any:
    """Accept a choice in any letter case."""
    return text.strip().lower() if isinstance(text, str) else text


def _hertz(text: Any) -> Any:
    """Accept a frequency that is followed by `Hz`."""
    return re.sub(r"(?i)\s*hz$", "", text) if isinstance(text, str) else text


Format = Literal[
    "table", "bcipy", "dsi", "brainvision", "xdf", "bci2000", "matlab", "mne", "bids", "moabb",
    "simulated",
]  # fmt: skip
Paradigm = Literal["oddball", "rsvp", "matrix", "segments"]
ChannelType = Annotated[Literal["eeg", "eog", "misc"], BeforeValidator(_lower)]
Hertz = Annotated[PositiveFloat, BeforeValidator(_hertz)]
Unit = Annotated[Literal["V", "mV", "uV", "nV"], BeforeValidator(unit_named)]

_ONLY_FOR = {
    "static_offset_ms": ("bcipy",),
    "copy_phrase": ("bcipy",),
    "tasks": ("bcipy", "bids"),
    "condition_entity": ("bcipy", "bids"),
    "eeg_stream": ("xdf",),
    "marker_stream": ("xdf",),
    "signal_variable": ("matlab", "table", "mne"),
    "moabb": ("moabb",),
    "moabb_options": ("moabb",),
}
"""The keys that only some formats read. With any other format they are refused."""


class ChannelChanges(Settings):
    """These settings apply to one participant's channels, besides those for everyone."""

    rename_channels: dict[str, str] = Field(default_factory=dict)
    """This maps a channel's name in the file to the name to use."""
    channel_types: dict[str, ChannelType] = Field(default_factory=dict)
    """This sets the type of each channel named here to `eeg`, `eog` or `misc`."""
    bad_channels: Names = Field(default_factory=list)
    """These channels are left out of every analysis."""


class RecordingChanges(Settings):
    """These settings apply to one recording, besides those for all recordings."""

    delay_ms: Shift = 0
    """This is added to `events.delay_ms`. It is positive if the stimuli come after their
    markers."""


class Exclusion(Settings):
    """An exclusion leaves out the recordings that match everything that it gives."""

    subject: str | None = None
    """Only this participant's recordings are left out."""
    session: str | None = None
    """Only recordings of this session are left out."""
    run: str | None = None
    """Only this run is left out. Give its number, or its name as it stands in the path."""
    condition: str | None = None
    """Only recordings with this condition in their path are left out."""
    file: str | None = None
    """Only the recording with this name, or whose path ends like this, is left out. It may
    contain `*`."""
    reason: str = Field(min_length=1)
    """This says why they are left out. The report quotes it."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not any((self.subject, self.session, self.run, self.condition, self.file)):
            raise InvalidSetting(
                "it does not say what to exclude",
                "Give a subject, session, run, condition or file.",
            )
        return self


class Dataset(Settings):
    """A dataset is the file `config/datasets/<name>.yaml`. It says where the recordings are, and
    what their markers mean.
    """

    description: str = ""
    """This describes the dataset in a sentence or two, for the report and the BIDS README."""
    format: Annotated[Format, BeforeValidator(_lower)]
    """This says how the recordings are stored."""
    root: str | None = None
    """This is the folder of the recordings, as an absolute path or from the project folder.
    Tables that this file names are looked for there first, and then in the project folder."""
    download: str | None = None
    """Give this in place of `root` to have the files fetched. It is the path of a table with the
    columns `path`, `url` and `sha256`, and `files` matches its paths. If `root` is given too, the
    files are read from there and nothing is fetched."""
    files: str | None = None
    """This pattern gives the path of each recording under `root`. It may contain {subject},
    {session}, {run}, {condition} and `*`. For `bcipy` it matches folders. Without {subject},
    there is one participant, called 01. It may also contain {target}, which is the stimulus that
    was attended to, or the word that was spelt."""
    number_sessions: bool = False
    """If true, each participant's sessions are numbered from 1, in the order of the dates or names
    that {session} matches. Use it if visits are named by date, so that participants share their
    sessions and no date enters BIDS."""
    paradigm: Annotated[Paradigm, BeforeValidator(_lower)] = "oddball"
    """This is the kind of task that the participants did."""
    events: Events = Field(default_factory=Events)
    """This says what the markers mean. BciPy, BCI2000 and MOABB recordings do not need it."""
    line_frequency: Hertz | None = Field(default=None, le=1000)
    """This is the mains frequency in Hz."""
    reference: str | None = None
    """This is the reference during recording, such as Pz or linked ears. When a study
    re-references the EEG, it counts as a channel of zeros."""

    channels: Names | None = Field(default=None, max_length=2048)
    """Only these channels are used. If the file does not name its channels and has exactly this
    many, these are their names."""
    channel_names: Names | None = Field(default=None, max_length=2048)
    """These are the names of all channels in the file's order, for a file that does not name
    them."""
    rename_channels: dict[str, str] = Field(default_factory=dict)
    """This maps a channel's name in the file to the name to use. All other settings use the new
    name."""
    channel_types: dict[str, ChannelType] = Field(default_factory=dict)
    """This sets the type of each channel named here to `eeg`, `eog` or `misc`. It overrules what
    the file, the channel's name and its signal suggest."""
    bad_channels: Names = Field(default_factory=list)
    """These channels are bad for every participant."""
    positions: str | None = Field(default=None, min_length=1)
    """This says where the electrodes were, for scalp maps and `interpolate_bad`. Give `file` for
    the positions stored with the recording (BIDS electrodes.tsv, BrainVision, FIF or EEGLAB), or
    one of MNE's montages, such as biosemi64. You can also give a .tsv or .csv table of name, x
    (right), y (front) and z (up), whose path may contain {subject} and {session}. By default, a
    template of the 10-05 names is used."""
    per_participant: dict[str, ChannelChanges] = Field(default_factory=dict)
    """For each participant named here, this adds to `rename_channels`, `channel_types` and
    `bad_channels`."""
    per_recording: dict[str, RecordingChanges] = Field(default_factory=dict)
    """This corrects the timing of single recordings. Name each by its path under `root`, or by
    its name in the results, such as sub-01_task-oddball_run-2. A name may contain `*`. If several
    entries fit a recording, their delays add up."""

    sampling_rate: Hertz | None = Field(default=None, le=1_000_000)
    """This is the number of samples per second, for files that do not state it."""
    unit: Unit | None = None
    """This is the unit of the stored EEG. It overrules what the file says."""
    gain: float | None = Field(default=None, ge=1e-15, le=1e15)
    """The signal is multiplied by this factor, after `unit` is applied. Use it for microvolts
    per count, or to correct a wrong unit."""
    trigger_mask: int | None = Field(default=None, gt=0, lt=2**32)
    """Only these bits of a trigger channel are read. For example, 255 or 0xFF keeps the lowest
    eight."""
    marker_column: Names = Field(default_factory=list)
    """This names the column, variable or channel that holds the markers. Give several names if
    it differs between files. For MATLAB and NumPy, two names may also be a vector of onsets and
    a vector of their codes."""
    signal_variable: Names = Field(default_factory=list)
    """For MATLAB and NumPy files, this names the variable or field (`data.X`) that holds the
    EEG. By default, the largest matrix is used. If you give several, each becomes a run. A name
    may contain {subject}."""
    eeg_stream: str | None = None
    """For XDF files with several EEG streams, this is the name or type of the one to use."""
    marker_stream: Names = Field(default_factory=list)
    """For XDF files, these are the names or types of the marker streams. By default, all are
    used."""
    static_offset_ms: float | None = None
    """For BciPy, this replaces the static offset in devices.json or parameters.json."""
    copy_phrase: str | None = None
    """For BciPy, this pattern finds the copy-phrase folders. It is written like `files`. By
    default, the folders beside the calibrations are used."""
    tasks: Names = Field(default_factory=list)
    """For BIDS, these tasks are used; by default, all are. For BciPy, choose from `calibration`,
    which is the default, and `copy_phrase`."""
    condition_entity: Literal["task", "acq", "ses", "run"] | None = None
    """For BIDS, this part of the file names is taken as the condition. For BciPy, only `task` is
    possible."""
    moabb: str | None = None
    """For MOABB, this is the name of the dataset's class, such as BNCI2014_009."""
    moabb_options: dict[str, bool | int | float | str | list[int] | list[str]] = Field(
        default_factory=dict
    )
    """For MOABB, these arguments are passed to the dataset's class."""

    subjects: Names = Field(default_factory=list)
    """Only these participants are used. By default, all are."""
    rename_subjects: dict[str, str] = Field(default_factory=dict)
    """This maps the {subject} in a path to the label to use. It keeps people's names in paths
    out of BIDS and the report."""
    exclude: list[Exclusion] = Field(default_factory=list)
    """These participants or recordings are left out. Each entry needs a reason."""
    participants: str | None = None
    """This is the path of a table with one row per participant. Its names, birth dates and
    contact details are not copied."""
    questionnaires: dict[str, str] = Field(default_factory=dict)
    """This maps the name of each questionnaire to the path of a table. The table has one row per
    participant, or one per participant and `condition`."""
    private_columns: Names = Field(default_factory=list)
    """These further columns of the participants table, the questionnaires and the behaviour logs
    are kept out of BIDS."""
    public_columns: Names = Field(default_factory=list)
    """These columns are copied to BIDS although their heading or content looks private."""
    date_shift_days: int | None = Field(default=None, ge=0, le=100_000)
    """Dates are written to BIDS this many days earlier than they were. By default, no date is
    written."""

    authors: Names = Field(default_factory=list)
    """These people are named as the authors in BIDS."""
    license: str | None = None
    """This licence, such as CC0, is stated in BIDS."""
    funding: Names = Field(default_factory=list)
    """These sources of funding are stated in BIDS."""
    ethics_approvals: Names = Field(default_factory=list)
    """These ethics approvals are stated in BIDS."""

    recordings_of: str | None = None
    """If these are the original recordings of a shipped study's paper, give that study's name
    here."""
    simulated: bool = False
    """Set this to true if the files hold synthetic data, so that every output says so."""
    scale: Literal["demo", "paper"] | None = None
    """This sets the size of a simulated cohort. By default, the `scale` of config.yaml is used."""
    simulation: Simulation | None = None
    """With `format: simulated`, this describes the cohort to make."""

    @field_validator("events", mode="before")
    @classmethod
    def _events_may_be_empty(cls, events: Any) -> Any:
        return {} if events is None else events

    @field_validator("exclude", mode="before")
    @classmethod
    def _exclusions_have_reasons(cls, exclude: Any) -> Any:
        """Accept one exclusion without a list, and the short form `{subject or file: reason}`."""
        if isinstance(exclude, dict) and "reason" not in exclude:
            return [
                {"file" if re.search(r"[./\\*]", str(key)) else "subject": key, "reason": reason}
                for key, reason in exclude.items()
            ]
        if exclude is None:
            return []
        entries = exclude if isinstance(exclude, list) else [exclude]
        if any(isinstance(entry, str | int) for entry in entries):
            raise InvalidSetting("give a reason, as in `- {subject: 03, reason: fell asleep}`")
        return entries

    @field_validator("files", "copy_phrase")
    @classmethod
    def _known_placeholders(cls, pattern: str | None) -> str | None:
        """Return the pattern with forward slashes, if it stays under `root` and is well formed."""
        if pattern is None:
            return None
        known = (*PLACEHOLDERS, TARGET_PLACEHOLDER)
        for name in re.findall(r"\{([^{}]*)\}", pattern):
            if name not in known:
                raise InvalidSetting(f"{{{name}}} is no placeholder", suggest(name, known))
        pattern = pattern.replace("\\", "/")
        if re.match(r"/|[A-Za-z]:/", pattern) or ".." in pattern.split("/"):
            raise InvalidSetting("the pattern must stay under `root`", "Put the folder in `root`.")
        return pattern

    @field_validator("questionnaires")
    @classmethod
    def _plain_names(cls, tables: dict[str, str]) -> dict[str, str]:
        for name in tables:
            if not re.fullmatch(r"[A-Za-z0-9_-]+", name) or name == "participants":
                raise InvalidSetting(f"`{name}` cannot name a table", "Use letters, digits and _.")
        return tables

    @model_validator(mode="after")
    def _fits_format(self) -> Self:
        """Refuse a missing key that the format needs, and a key that the format ignores."""
        if (self.format == "simulated") != (self.simulation is not None):
            raise InvalidSetting(
                "`format: simulated` and `simulation` go together",
                "Give both or none.",
                "simulation",
            )
        if self.format == "simulated" and self.root is not None:
            raise InvalidSetting("a simulated dataset has no `root`", "Remove it.", "root")
        if self.download and self.format in ("simulated", "moabb"):
            raise InvalidSetting(
                f"`format: {self.format}` gets its own files", "Remove `download`.", "download"
            )
        if self.root is None and not self.download and self.format not in ("simulated", "moabb"):
            raise InvalidSetting(
                "`root` is missing", "Give the folder that holds the recordings.", "root"
            )
        if self.files is None and self.format not in ("simulated", "moabb", "bids"):
            raise InvalidSetting(
                "`files` is missing", 'Give a pattern such as "{subject}/{run}.csv".', "files"
            )
        if self.files is not None and self.format in ("moabb", "bids"):
            raise InvalidSetting(
                f"`format: {self.format}` finds its own files", "Remove `files`.", "files"
            )
        if self.format == "moabb" and self.moabb is None:
            raise InvalidSetting(
                "`moabb` is missing", "Name the dataset, such as BNCI2014_009.", "moabb"
            )
        if self.number_sessions and "{session}" not in (self.files or ""):
            raise InvalidSetting(
                "`number_sessions` needs {session} in `files`", "Add it there.", "number_sessions"
            )
        stored_as = self.simulation.written_as if self.simulation else self.format
        for key, formats in _ONLY_FOR.items():
            if getattr(self, key) not in (None, [], {}) and stored_as not in formats:
                raise InvalidSetting(
                    f"`{key}` is only for {' and '.join(formats)}", "Remove it.", key
                )
        if self.has_target_in_path and (self.events.targets or self.events.intended):
            raise InvalidSetting(
                "both {target} in `files` and `events` say what was attended to",
                "Write `*` for {target}, or remove `targets` and `intended` from `events`.",
                "files",
            )
        if self.events.rows and not self.events.grid and stored_as != "bci2000":
            raise InvalidSetting(
                "`events.rows` needs `events.grid`", "Give its symbols, row by row.", "events.grid"
            )
        return self

    @property
    def has_target_in_path(self) -> bool:
        """Return whether each recording's path says what was attended to."""
        return f"{{{TARGET_PLACEHOLDER}}}" in (self.files or "")

    @property
    def is_downloaded(self) -> bool:
        """Return whether a job fetches the recordings."""
        return bool(self.download) and self.root is None

    @property
    def is_simulated(self) -> bool:
        """Return whether the data are synthetic, and so come from no person."""
        return self.simulated or self.simulation is not None or self.moabb == "FakeDataset"

    @property
    def positions_table(self) -> str | None:
        """Return `positions` if it is the path of a table, and otherwise None."""
        is_table = (self.positions or "").lower().endswith((".tsv", ".csv", ".txt", ".xlsx"))
        return self.positions if is_table else None

    def as_recorded(self, root: str) -> Self:
        """Return a simulated or downloaded dataset as an ordinary one, whose files are in `root`.

        Any other dataset is returned unchanged.
        """
        if self.is_downloaded:
            return self.model_copy(update={"root": root, "download": None})
        if self.simulation is None:
            return self
        recorded = {"format": self.simulation.written_as, "root": root}
        return self.model_copy(update={**recorded, "simulation": None, "simulated": True})

    def for_participant(self, label: str) -> Self:
        """Return the dataset without the settings that concern only other participants.

        A change to those settings then reruns none of this participant's jobs.
        """

        def concerned(typed: str | None) -> bool:
            return typed is None or match_subject(typed, [label]) is not None

        own_changes = {
            subject: changes
            for subject, changes in self.per_participant.items()
            if concerned(subject)
        }
        return self.model_copy(
            update={
                "exclude": [entry for entry in self.exclude if concerned(entry.subject)],
                "per_participant": own_changes,
                "rename_subjects": {
                    old: new
                    for old, new in self.rename_subjects.items()
                    if legal_label(new) == label or legal_label(old) == label
                },
                "subjects": [],
            }
        )
