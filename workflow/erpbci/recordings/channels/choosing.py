"""This module gives channels their standard names and their types, and chooses which to keep."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from erpbci.errors import InputError
from erpbci.parsing.names import MODERN_CHANNEL_NAMES, match_channel, match_subject
from erpbci.problems import Problem
from erpbci.recordings.channels.positions import standard_spelling
from erpbci.recordings.content import FileContent
from erpbci.recordings.markers import MARKER_NAME
from erpbci.settings.dataset import ChannelChanges, Dataset

DECLARED_BAD = "declared bad"
"""The reason in `bad_channels` for a channel that the dataset lists as bad."""
_EOG = re.compile(r"(?i).*eog.*|[lrhv]oc|[lis]o[12]")
_NOT_EEG = re.compile(
    r"(?i).*(aux|ecg|ekg|emg|gsr|resp|accel|gyro|photo|diode|time|count|batter|sample|index|valid"
    r"|packet|quality|analog|digital|interpol).*|acc.?[xyz\d]?|cmf?|x[1-3]|erg\d|temp\w*|other.*"
    r"|eda|ppg\d?|plet\w*|[xyz]_dir|gyr.*|(raw)?[ce]q([ _.].*)?|(pow|pm|mot)\..*|marker.*"
    r"|.*(impedance|clock|not used|unused).*"
)
_NUMBERED = re.compile(r"(?i)(eeg|exg)?[ _-]?(ch|chan|channel|col|var)?[ _:#-]?\d+")


@dataclass
class Channel:
    """One channel that is kept."""

    row: int
    """The channel's row in the file's signal."""
    name: str
    type: str
    bad: str | None
    """The reason why the channel is bad, or None if it is good."""
    declared: bool
    """Whether the dataset's `channel_types` gives the channel's type."""


def choose_channels(content: FileContent, dataset: Dataset, subject: str) -> list[Channel]:
    """Return the channels to keep, in the file's order, with this participant's settings applied.

    This also sets `content.reference`, and may add to `content.warnings`.
    """
    changes: list[Dataset | ChannelChanges] = [dataset]
    for typed, personal_changes in dataset.per_participant.items():
        if match_subject(typed, [subject]):
            changes.append(personal_changes)
    channels = _ChannelNames(_labels(content, dataset))
    for change in changes:
        channels.rename(change.rename_channels)
    names = channels.names

    asked = set(channels.rows_of(dataset.channels or [], "channels"))
    kept = asked or set(range(len(names)))
    types = _infer_types(content, names, asked)
    bad = {row: content.bad_channels.get(label) for row, label in enumerate(content.channels)}
    declared: set[int] = set()
    for change in changes:
        rows = channels.rows_of(change.channel_types, "channel_types")
        types.update(zip(rows, change.channel_types.values(), strict=True))
        declared.update(rows)
        for row in channels.rows_of(change.bad_channels, "bad_channels"):
            bad[row] = DECLARED_BAD
    if sensor := dataset.events.photodiode:
        [row] = channels.rows_of([sensor.channel], "events.photodiode.channel")
        types[row] = "misc"
        kept.add(row)
    if unknown := [names[row] for row in sorted(kept) if row not in types]:
        content.warnings.append(_unknown_names_warning(unknown))
    for row in kept - asked - declared:
        if types.get(row) == "eeg" and not bad[row]:
            bad[row] = content.unused_channels.get(content.channels[row])

    kept_types = {row: types.get(row, "misc") for row in sorted(kept)}
    _number_repeated_names(names, kept_types)
    _check_names_and_types(names, kept_types)
    if reference := dataset.reference or content.reference or channels.reference:
        reference_row = channels.row_of(reference)
        content.reference = reference if reference_row is None else names[reference_row]
    return [
        Channel(row, names[row], kind, bad[row], row in declared)
        for row, kind in kept_types.items()
    ]


class _ChannelNames:
    """A file's channels, which a user may call by their labels or by their standard names."""

    def __init__(self, labels: list[str]) -> None:
        self.labels = labels
        self.names, self.reference = standard_names(labels)

    def row_of(self, typed: str) -> int | None:
        """Return the row of the channel that a typed name means, or None if there is none."""
        for spelling in (typed, _standard_name(typed)):
            if name := match_channel(spelling, self.names):
                return self.names.index(name)
        label = match_channel(typed, self.labels)
        return None if label is None else self.labels.index(label)

    def rows_of(self, typed_names: Iterable[str], setting: str) -> list[int]:
        """Return the rows of the channels that a setting names, and refuse an unknown name."""
        rows = {typed: self.row_of(typed) for typed in typed_names}
        if missing := [typed for typed, row in rows.items() if row is None]:
            raise InputError(
                f"`{setting}` names {', '.join(missing)}, but its channels are "
                f"{', '.join(self.names)}.",
                remedy="Correct the name, or name the file's channels with `channel_names`.",
                code="unknown_channel",
                setting=setting,
            )
        return [row for row in rows.values() if row is not None]

    def rename(self, new_names: dict[str, str]) -> None:
        """Apply `rename_channels`. A file that has only the new name needs no change."""
        needed = {
            old: new
            for old, new in new_names.items()
            if self.row_of(old) is not None or self.row_of(new) is None
        }
        for row, new in zip(self.rows_of(needed, "rename_channels"), needed.values(), strict=True):
            self.names[row] = _standard_name(new)


def standard_names(labels: list[str]) -> tuple[list[str], str | None]:
    """Return the standard name for each label, and the reference if the labels name one.

    For example, `EEG FZ-A1`, `Fz.` and `X1:Fz` all become Fz, and the first names the reference A1.
    """
    spelling = standard_spelling()
    bare = [re.sub(r"(?i)^eeg[ _.:-]+(?=[a-z])|[.:\s]+$", "", label.strip()) for label in labels]
    reference = _shared_reference(bare)
    if reference:
        bare = [name.removesuffix(f"-{reference}") for name in bare]
    bare = [re.sub(r"(?i)^x\d:(?=.)|:$", "", name) for name in bare]
    present = {name.lower() for name in bare}
    names = []
    for label, name in zip(labels, bare, strict=True):
        modern = MODERN_CHANNEL_NAMES.get(name.lower(), "")
        key = modern if modern and modern not in present else name.lower()
        name = spelling.get(key, name) or label
        # In a BrainVision header, "[Comment]" would start the section of free text.
        name = name.replace("[Comment]", "Comment")
        names.append(re.sub(r"\s+", " ", f"ch{name}" if name.isdigit() else name))
    if not reference or reference.lower() == "ref":
        return names, None
    return names, reference


def _standard_name(label: str) -> str:
    """Return the standard name for one label alone."""
    return standard_names([label])[0][0]


def _shared_reference(labels: list[str]) -> str | None:
    """Return the ending that most electrodes' labels share, as A1 in Fz-A1, or else None.

    In a bipolar montage no ending is shared by most, so its labels stay as they are.
    """
    spelling = standard_spelling()
    pairs = [label.rpartition("-") for label in labels]
    endings = Counter(ending for electrode, _, ending in pairs if electrode.lower() in spelling)
    if endings.total() < sum(label.lower() in spelling for label in labels):
        return None
    return next((ending for ending, n in endings.items() if n > endings.total() / 2), None)


def is_numbered(name: str) -> bool:
    """Return whether a name is one by which amplifiers count their inputs, such as Ch3 or B7."""
    return bool(_NUMBERED.fullmatch(name) or re.fullmatch(r"[A-Za-z][ _-]?\d+", name))


def type_by_name(name: str) -> str | None:
    """Return the type that a channel's name implies, or None if the name does not tell."""
    if name.lower() in standard_spelling():
        return "eeg"
    if _EOG.fullmatch(name):
        return "eog"
    return "misc" if _NOT_EEG.fullmatch(name) or MARKER_NAME.fullmatch(name) else None


def _labels(content: FileContent, dataset: Dataset) -> list[str]:
    """Return a label for each of the file's channels: from `channel_names`, or else from the file.

    There is one exception. A file may only number its channels, as in Ch1 to Ch8. If `channels`
    then lists eight names that the file does not have, the channels get those names in order.
    """
    labels = list(content.channels)
    if dataset.channel_names is not None:
        if len(dataset.channel_names) != len(labels):
            raise InputError(
                f"`channel_names` has {len(dataset.channel_names)} names, but there are "
                f"{len(labels)} channels, apart from markers and time.",
                remedy="Give one name for each.",
                code="wrong_number_of_names",
                setting="channel_names",
            )
        return list(dataset.channel_names)
    numbered = [row for row, label in enumerate(labels) if _NUMBERED.fullmatch(label)]
    wanted = dataset.channels or []
    if len(numbered) == len(wanted) and not dataset.rename_channels:
        known = list(dict.fromkeys(labels + standard_names(labels)[0]))
        if not any(match_channel(typed, known) for typed in wanted):
            for row, name in zip(numbered, wanted, strict=True):
                labels[row] = name
    return labels


def _infer_types(content: FileContent, names: list[str], asked: set[int]) -> dict[int, str]:
    """Return each row's type, as the file states it or else as its name implies.

    A channel whose name implies no type is taken for EEG. But if the other channels have standard
    or numbered names, it gets no type, unless it is one of the `asked` rows.
    """
    types = {}
    motion_axes = _motion_axes(names)
    for row, name in enumerate(names):
        stated = content.types.get(content.channels[row])
        implied = type_by_name(name) or ("misc" if name in motion_axes else None)
        if stated == "eeg" and implied in ("eog", "misc"):
            stated = None  # Many programs call every channel EEG.
        if stated == "misc" and (implied == "eog" or (implied == "eeg" and row in asked)):
            stated = None
        if kind := stated or implied:
            types[row] = kind
    assumed_eeg = set(range(len(names))) - set(types)
    if len(assumed_eeg) < list(types.values()).count("eeg"):
        assumed_eeg &= asked
    numbered = {row for row in assumed_eeg if is_numbered(names[row])}
    if 2 * len(numbered) > len(assumed_eeg):
        assumed_eeg &= numbered | asked
    return types | dict.fromkeys(assumed_eeg, "eeg")


def _motion_axes(names: list[str]) -> set[str]:
    """Return the names, such as Gx, Gy and Gz, that differ only in the axis of a motion sensor."""
    sensors: dict[str, list[str]] = {}
    for name in names:
        for axis in re.finditer(r"(?i)^[xyz](?![a-z])|[xyz](?=\W*$| ?[(\[])", name):
            sensors.setdefault(f"{name[: axis.start()]}|{name[axis.end() :]}", []).append(name)
    return {name for axes in sensors.values() if len(set(axes)) == 3 for name in axes}


def _unknown_names_warning(names: list[str]) -> Problem:
    """Return the warning for channels that become `misc` because their names tell nothing."""
    return Problem(
        "not_eeg_by_name",
        f"Not taken for EEG, since the names are not those of electrodes: {', '.join(names)}.",
        "Set `channel_types` to say what they are.",
        setting="channel_types",
    )


def _number_repeated_names(names: list[str], kept_types: dict[int, str]) -> None:
    """Change `names` in place, so that `misc` channels of one name become `Aux (1)`, `Aux (2)`."""
    for name, count in Counter(names[row] for row in kept_types).items():
        rows = [row for row in kept_types if names[row] == name]
        if count > 1 and all(kept_types[row] == "misc" for row in rows):
            for number, row in enumerate(rows, 1):
                names[row] = f"{name} ({number})"


def _check_names_and_types(names: list[str], kept_types: dict[int, str]) -> None:
    """Refuse the kept channels if two of them share a name, or if none of them is EEG."""
    for name, count in Counter(names[row] for row in kept_types).items():
        if count > 1:
            raise InputError(
                f"two channels are named {name}.",
                remedy="Tell them apart in `channel_names`.",
                code="repeated_channel_name",
                setting="channel_names",
            )
    if "eeg" not in kept_types.values():
        raise InputError(
            f"none of {', '.join(names)} is EEG.",
            remedy="Say which are in `channel_types`.",
            code="no_eeg_channel",
            setting="channel_types",
        )
