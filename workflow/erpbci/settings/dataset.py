"""A dataset says where recordings are and what their markers mean."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from erpbci.parsing.names import legal_label, match_subject
from erpbci.settings.base import Settings
from erpbci.settings.events import Events, Names
from erpbci.settings.simulation import Simulation
from erpbci.settings.validation import suggest

PLACEHOLDERS = ("subject", "session", "run", "condition")
MICROVOLTS_PER = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}


def unit_named(text: Any) -> Any:
    """V, mV, uV or nV for any usual spelling of them; other values come back as they are."""
    if not isinstance(text, str):
        return text
    short = re.sub(r"volts?$", "v", text.strip().lower().replace(" ", ""))
    short = re.sub(r"^(micro|mu|µ|μ)", "u", short).replace("milli", "m").replace("nano", "n")
    return {unit.lower(): unit for unit in MICROVOLTS_PER}.get(short, text)


def _lower(text: Any) -> Any:
    return text.strip().lower() if isinstance(text, str) else text


def _hertz(text: Any) -> Any:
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


class ChannelChanges(Settings):
    """What differs for one participant."""

    rename_channels: dict[str, str] = Field(default_factory=dict)
    """Name in the file: name to use."""
    channel_types: dict[str, ChannelType] = Field(default_factory=dict)
    """Channel: `eeg`, `eog` or `misc`."""
    bad_channels: Names = Field(default_factory=list)
    """Channels to leave out of every analysis."""


class Exclusion(Settings):
    """Recordings to leave out: those that fit everything given here."""

    subject: str | None = None
    """The participant."""
    session: str | None = None
    """The session."""
    run: str | None = None
    """The run, as its number or as it stands in the path."""
    condition: str | None = None
    """The condition in the path."""
    file: str | None = None
    """The recording's name, or the end of its path. It may hold `*`."""
    reason: str = Field(min_length=1)
    """Why, for the report."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not any((self.subject, self.session, self.run, self.condition, self.file)):
            raise ValueError("say what to exclude: a subject, session, run, condition or file")
        return self


class Dataset(Settings):
    """One file in config/datasets."""

    description: str = ""
    """A sentence or two for the report and the BIDS README."""
    format: Annotated[Format, BeforeValidator(_lower)]
    """How the recordings are stored."""
    root: str | None = None
    """The folder of the recordings: absolute, or relative to the project. Tables named in this
    file are looked for there, and then in the project."""
    files: str | None = None
    """The path of each recording under `root`, with {subject}, {session}, {run}, {condition} and
    `*`. For `bcipy` it matches folders. Without {subject} there is one participant, 01."""
    paradigm: Annotated[Paradigm, BeforeValidator(_lower)] = "oddball"
    """The kind of task."""
    events: Events = Field(default_factory=Events)
    """What the markers mean. BciPy, BCI2000 and MOABB recordings say so themselves."""
    line_frequency: Hertz | None = Field(default=None, le=1000)
    """The mains frequency in Hz."""
    reference: str | None = None
    """What the recording was made against, such as Pz or linked ears. In a study's new reference
    it counts as zeros."""

    channels: Names | None = Field(default=None, max_length=2048)
    """The channels to use. If the file names none and has just as many, these are their names."""
    channel_names: Names | None = Field(default=None, max_length=2048)
    """The names of all channels, in the file's order, where the file has none."""
    rename_channels: dict[str, str] = Field(default_factory=dict)
    """Name in the file: name to use. Other settings go by the new name."""
    channel_types: dict[str, ChannelType] = Field(default_factory=dict)
    """Channel: `eeg`, `eog` or `misc`. It overrules the file, the name and the signal."""
    bad_channels: Names = Field(default_factory=list)
    """Channels that are bad for everyone."""
    positions: str | None = Field(default=None, min_length=1)
    """Where the electrodes lay, for scalp maps and `interpolate_bad`: `file` (BIDS electrodes.tsv,
    BrainVision, FIF or EEGLAB), one of MNE's montages, such as biosemi64, or a .tsv or .csv table
    of name, x (right), y (front) and z (up), whose path may hold {subject} and {session}. By
    default, a template of 10-05 names."""
    per_participant: dict[str, ChannelChanges] = Field(default_factory=dict)
    """Participant: further `rename_channels`, `channel_types` and `bad_channels`."""

    sampling_rate: Hertz | None = Field(default=None, le=1_000_000)
    """Samples per second, where the file does not say."""
    unit: Unit | None = None
    """The unit of the stored EEG. It overrides what the file says."""
    gain: float | None = Field(default=None, ge=1e-15, le=1e15)
    """A factor on the signal, after `unit`: microvolts per count, or the mend for a wrong unit."""
    trigger_mask: int | None = Field(default=None, gt=0, lt=2**32)
    """The bits of a trigger channel that count, such as 255 or 0xFF for the lowest eight."""
    marker_column: Names = Field(default_factory=list)
    """The column, variable or channel that holds the markers; several names if it varies."""
    signal_variable: Names = Field(default_factory=list)
    """MATLAB and NumPy: the variable or field (`data.X`) with the EEG; by default, the largest
    matrix. Of several, each is a run. A name may hold {subject}."""
    eeg_stream: str | None = None
    """XDF: the name or type of the EEG stream, if there are several."""
    marker_stream: Names = Field(default_factory=list)
    """XDF: the names or types of the marker streams. By default, all of them."""
    static_offset_ms: float | None = None
    """BciPy: replaces the static offset in devices.json or parameters.json."""
    copy_phrase: str | None = None
    """BciPy: the copy-phrase folders, as a pattern like `files`. By default, those that lie beside
    the calibrations."""
    tasks: Names = Field(default_factory=list)
    """BIDS: the tasks to use; by default, all. BciPy: `calibration` (default), `copy_phrase`."""
    condition_entity: Literal["task", "acq", "ses", "run"] | None = None
    """BIDS: the part of the file names that is the condition. BciPy: only `task`."""
    moabb: str | None = None
    """MOABB: the name of the dataset's class, such as BNCI2014_009."""
    moabb_options: dict[str, bool | int | float | str | list[int] | list[str]] = Field(
        default_factory=dict
    )
    """MOABB: arguments of that class."""

    subjects: Names = Field(default_factory=list)
    """The participants to use. By default, all."""
    rename_subjects: dict[str, str] = Field(default_factory=dict)
    """{subject} in the path: label to use. Keeps names in paths out of BIDS and the report."""
    exclude: list[Exclusion] = Field(default_factory=list)
    """Participants or recordings to leave out, each with its reason."""
    participants: str | None = None
    """A table with one row per participant. Names, birth dates and contact details are left out."""
    questionnaires: dict[str, str] = Field(default_factory=dict)
    """Name: a table with one row per participant, or per participant and `condition`."""
    private_columns: Names = Field(default_factory=list)
    """Further columns of those tables and of behaviour logs to keep out of BIDS."""
    public_columns: Names = Field(default_factory=list)
    """Columns to keep, although their heading or content looks private."""
    date_shift_days: int | None = Field(default=None, ge=0, le=100_000)
    """Dates go into BIDS this many days earlier than they were. By default, no date does."""

    authors: Names = Field(default_factory=list)
    """Who made the dataset, for BIDS."""
    license: str | None = None
    """Its licence, such as CC0, for BIDS."""
    funding: Names = Field(default_factory=list)
    """Its sources of funding, for BIDS."""
    ethics_approvals: Names = Field(default_factory=list)
    """The approvals under which it was recorded, for BIDS."""

    recordings_of: str | None = None
    """The shipped study whose paper's own recordings these are."""
    simulated: bool = False
    """Whether the files hold synthetic data, so that every output says so."""
    scale: Literal["demo", "paper"] | None = None
    """The size of a simulated cohort."""
    simulation: Simulation | None = None
    """The cohort to make, for `format: simulated`."""

    @field_validator("events", mode="before")
    @classmethod
    def _events_may_be_empty(cls, events: Any) -> Any:
        return {} if events is None else events

    @field_validator("exclude", mode="before")
    @classmethod
    def _exclusions_have_reasons(cls, exclude: Any) -> Any:
        if isinstance(exclude, dict) and "reason" not in exclude:
            return [
                {"file" if re.search(r"[./\\*]", str(key)) else "subject": key, "reason": reason}
                for key, reason in exclude.items()
            ]
        entries = exclude if isinstance(exclude, list) else [] if exclude is None else [exclude]
        if any(isinstance(entry, str | int) for entry in entries):
            raise ValueError("give a reason, as in `- {subject: 03, reason: fell asleep}`")
        return entries

    @field_validator("files", "copy_phrase")
    @classmethod
    def _known_placeholders(cls, pattern: str | None) -> str | None:
        if pattern is None:
            return None
        for name in re.findall(r"\{([^{}]*)\}", pattern):
            if name not in PLACEHOLDERS:
                raise ValueError(f"{{{name}}} is no placeholder. {suggest(name, PLACEHOLDERS)}")
        pattern = pattern.replace("\\", "/")
        if re.match(r"/|[A-Za-z]:/", pattern) or ".." in pattern.split("/"):
            raise ValueError("the pattern must stay under `root`. Put the folder in `root`")
        return pattern

    @field_validator("questionnaires")
    @classmethod
    def _plain_names(cls, tables: dict[str, str]) -> dict[str, str]:
        for name in tables:
            if not re.fullmatch(r"[A-Za-z0-9_-]+", name) or name == "participants":
                raise ValueError(f"`{name}` cannot name a table. Use letters, digits and _")
        return tables

    @model_validator(mode="after")
    def _fits_format(self) -> Self:
        if (self.format == "simulated") != (self.simulation is not None):
            raise ValueError("`format: simulated` and `simulation` go together. Give both or none")
        if self.format == "simulated" and self.root is not None:
            raise ValueError("a simulated dataset has no `root`. Remove it")
        if self.root is None and self.format not in ("simulated", "moabb"):
            raise ValueError("`root` is missing. Give the folder that holds the recordings")
        if self.files is None and self.format not in ("simulated", "moabb", "bids"):
            raise ValueError('`files` is missing. Give a pattern such as "{subject}/{run}.csv"')
        if self.files is not None and self.format in ("moabb", "bids"):
            raise ValueError(f"`format: {self.format}` finds its own files. Remove `files`")
        if self.format == "moabb" and self.moabb is None:
            raise ValueError("`moabb` is missing. Name the dataset, such as BNCI2014_009")
        stored_as = self.simulation.written_as if self.simulation else self.format
        for key, formats in _ONLY_FOR.items():
            if getattr(self, key) not in (None, [], {}) and stored_as not in formats:
                raise ValueError(f"`{key}` is only for {' and '.join(formats)}. Remove it")
        if self.events.rows and not self.events.grid and stored_as != "bci2000":
            raise ValueError("`events.rows` needs `events.grid`. Give its symbols, row by row")
        return self

    @property
    def is_simulated(self) -> bool:
        """Whether no person gave these data."""
        return self.simulated or self.simulation is not None or self.moabb == "FakeDataset"

    @property
    def positions_table(self) -> str | None:
        is_table = (self.positions or "").lower().endswith((".tsv", ".csv", ".txt"))
        return self.positions if is_table else None

    def as_recorded(self, root: str) -> Self:
        """A simulated dataset as its reader sees it, once it has been written to `root`."""
        if self.simulation is None:
            return self
        recorded = {"format": self.simulation.written_as, "root": root}
        return self.model_copy(update={**recorded, "simulation": None, "simulated": True})

    def for_participant(self, label: str) -> Self:
        """The dataset without what concerns other people."""

        def concerned(typed: str | None) -> bool:
            return typed is None or match_subject(typed, [label]) is not None

        return self.model_copy(
            update={
                "exclude": [entry for entry in self.exclude if concerned(entry.subject)],
                "per_participant": {k: v for k, v in self.per_participant.items() if concerned(k)},
                "rename_subjects": {
                    old: new
                    for old, new in self.rename_subjects.items()
                    if legal_label(new) == label or legal_label(old) == label
                },
                "subjects": [],
            }
        )
