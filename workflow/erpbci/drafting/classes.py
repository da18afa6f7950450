"""This module guesses which stimuli are targets: by their names, by cues, or as the rarer ones."""

import re
from collections.abc import Iterable

import pandas as pd

from erpbci.checking.paragraphs import listed
from erpbci.drafting.draft import Draft
from erpbci.drafting.speller import as_ranges, draft_speller
from erpbci.drafting.stimuli import stimulus_markers, with_intervals
from erpbci.recordings.finding.patterns import natural_order
from erpbci.recordings.markers import resolve
from erpbci.recordings.recording import CLASSES
from erpbci.settings.events import NO_CLASS

_NONTARGET = re.compile(r"(?i)no[nt]?[-_ ]?(target|tgt)|standard|(?<!in)frequent|^(std|nt)$")
_TARGET = re.compile(r"(?i)target|oddball|deviant|(?<![a-z])(rare|infrequent|tgt|odd|dev)(?![a-z])")
_ABOUT_A_STIMULUS = re.compile(r"(?i)cue|prompt|^resp|^hit|^miss|off(set)?$|end$")
_OPENVIBE = {"33285": "target", "33286": "nontarget"}
MOST_NAMED_CLASSES = 12
"""More equally frequent words than this are taken for the choices of a speller."""
EQUAL_SHARE = 0.6
"""Markers come equally often if the rarer one has over this share of the commoner one's count."""


def named_class(value: str) -> str | None:
    """Return the class that a marker's name states, or None if it states none."""
    if _ABOUT_A_STIMULUS.search(value):
        return None
    if _NONTARGET.search(value):
        return "nontarget"
    return "target" if _TARGET.search(value) else _OPENVIBE.get(value)


def has_named_classes(values: Iterable[str]) -> bool:
    """Return whether the markers' names state both targets and non-targets."""
    return set(CLASSES) <= set(map(named_class, values))


def draft_events(draft: Draft, markers: pd.DataFrame) -> None:
    """Guess `events` and `paradigm` from the columns recording, onset, value and perhaps flag."""
    counts = markers["value"].value_counts()
    draft.guess("paradigm", "oddball")
    if has_named_classes(counts.index):
        targets = [value for value in counts.index if named_class(value) == "target"]
        others = [value for value in counts.index if named_class(value) == "nontarget"]
        _guess_classes(draft, counts, targets, others, "Named as targets")
        return
    stimuli = stimulus_markers(markers)
    if stimuli and "flag" in markers:
        draft_speller(draft, markers[markers["value"].isin(stimuli)], _left_out(counts, stimuli))
    elif len(stimuli) == 1:
        evidence = f"The only stimulus: {_counted(counts, stimuli)}.{_left_out(counts, stimuli)}"
        draft.guess("events.classes", _class_names(stimuli), evidence)
        question = (
            "Is there only one kind of stimulus? All are now averaged together. If a column or a "
            "file tells targets from non-targets, remove `classes`, and name it under `column`, "
            "`target_flag` or `file`."
        )
        draft.ask("events.classes", question)
    elif not stimuli:
        found = "None was found."
        if len(counts):
            found = f"The markers are {_counted(counts, counts.index)}."
        draft.ask("events.target", f"Which markers are targets, and which are not? {found}", ["2"])
    elif paired := _digit_pairs(counts.index, stimuli):
        same = [value for value in paired if value[-1] == value[-2]]
        others = [value for value in paired if value not in same]
        _guess_classes(draft, counts, same, others, "The codes whose two digits agree")
        question = "Is one digit the block's target and the other the stimulus, as in ERP CORE?"
        draft.ask("events.target", question)
    elif raised := _raised_codes(counts[stimuli]):
        others = [value for value in stimuli if value not in raised]
        reason = "The other codes with a round number added, and rarer"
        _guess_classes(draft, counts, raised, others, reason)
    else:
        _draft_by_rarity(draft, markers, stimuli)


def _draft_by_rarity(draft: Draft, markers: pd.DataFrame, stimuli: list[str]) -> None:
    """Take the rarer stimuli for targets. If none is rarer, look for cues that name the target."""
    counts = markers["value"].value_counts()
    # Each stimulus is counted per recording that has it, since not all recordings show all stimuli.
    frequency = (counts / markers.groupby("value")["recording"].nunique())[stimuli]
    common = list(frequency.index[frequency >= 0.5 * frequency.max()])
    rare = [value for value in stimuli if value not in common]
    if len(common) == 1:
        rare = [value for value in rare if counts[value] >= counts[rare[0]] / 5]
    if len(stimuli) == 2:
        _guess_classes(draft, counts, stimuli[1:], stimuli[:1], "The rarer stimulus")
        if counts[stimuli[1]] > EQUAL_SHARE * counts[stimuli[0]]:
            draft.ask("events.target", "Is this the target? The two come about equally often.")
    elif not rare:
        evidence = f"They come about equally often: {_counted(counts, stimuli)}."
        _draft_equally_frequent(draft, markers, stimuli, evidence + _left_out(counts, stimuli))
    elif len(rare) == 1 or len(common) > 1 or len(rare) > 3:
        _guess_classes(draft, counts, rare, common, "The rarer stimuli")
        if len(rare) > 1:
            draft.ask("events.target", "Are all of these targets? Remove any that are distractors.")
    else:
        _guess_classes(draft, counts, rare[-1:], common, "The rarest stimulus")
        draft.ask(
            "events.target",
            f"Is this the target? {listed(rare[:-1])} is rare too, and left out. To average it as "
            f"well, add `classes: {{novel: [{', '.join(rare[:-1])}]}}` under `events`.",
        )


def _guess_classes(
    draft: Draft, counts: pd.Series, targets: list[str], others: list[str], reason: str
) -> None:
    """Guess `events.target` and `events.nontarget`, with the markers' counts as evidence."""
    evidence = f"{reason}: {_counted(counts, targets)}."
    draft.guess("events.target", _written(targets, counts.index), evidence)
    evidence = f"Against {_counted(counts, others)}.{_left_out(counts, targets + others)}"
    draft.guess("events.nontarget", _written(others, counts.index), evidence)


def _counted(counts: pd.Series, values: Iterable[str]) -> str:
    """Return these markers with their counts, as in `1 × 160, 2 × 40`."""
    ordered = sorted(values, key=natural_order)
    return listed((f"{value[:30]} × {counts[value]}" for value in ordered), 8)


def _left_out(counts: pd.Series, used: list[str]) -> str:
    """Return a sentence that lists the unused markers, with a leading space, or an empty text."""
    unused = [value for value in counts.index if value not in used]
    return f" Not taken for stimuli: {_counted(counts, unused)}." if unused else ""


def _written(chosen: list[str], values: Iterable[str]) -> list[str]:
    """Return the chosen markers as they are written in the file.

    Markers with a running number become patterns, because other recordings may count further.
    """
    patterns = sorted({re.sub(r"\d+", "*", value) for value in chosen})
    if len(chosen) < 10 * len(patterns) or not all(map(named_class, patterns)):
        return as_ranges(chosen)
    matched = resolve(dict.fromkeys(patterns, True), values)
    # A pattern may also match markers of the other class. That is safe, because the closest fit
    # decides.
    if all(named_class(value) for value in matched):
        return patterns
    return as_ranges(chosen)


def _digit_pairs(values: Iterable[str], stimuli: list[str]) -> list[str]:
    """Return the codes if they are all the pairs of some digits, such as 11 to 55, or else []."""
    if not all(re.fullmatch(r"S?[1-9]{2}", value) for value in stimuli):
        return []
    digits = {value[-1] for value in stimuli}
    square = digits == {value[-2] for value in stimuli} and len(stimuli) > 0.7 * len(digits) ** 2
    pair = f"S?[{''.join(digits)}]{{2}}"
    return [v for v in values if re.fullmatch(pair, v)] if square and len(digits) > 2 else []


def _raised_codes(counts: pd.Series) -> list[str]:
    """Return the target codes of a speller that marks a target flash as 103 in place of 3."""
    numbers = {
        value: int(value.lstrip("S")) for value in counts.index if re.fullmatch(r"S?\d+", value)
    }
    for added in (1000, 200, 128, 100, 64, 50, 40, 20):
        low = [number for number in numbers.values() if number <= added]
        high = [value for value, number in numbers.items() if number > added]
        within = len(low) > 3 and all(numbers[v] - added <= max(low) + 2 < added for v in high)
        within = within and all(numbers[value] - added >= min(low) - 2 for value in high)
        if high and within and counts[high].sum() < counts.sum() / 3:
            return high
    return []


def _draft_equally_frequent(
    draft: Draft, markers: pd.DataFrame, stimuli: list[str], evidence: str
) -> None:
    """Draft `events` for stimuli that are all about equally frequent.

    They are taken either for the choices of a speller, or for classes without a target.
    """
    cues, cue_evidence = _cues(markers, stimuli)
    are_words = all(re.search(r"[^\W\d_]{3}[^\w]*$", value) for value in stimuli)
    names = _class_names(stimuli)
    if not cues and names and len(stimuli) <= (MOST_NAMED_CLASSES if are_words else 3):
        draft.guess("events.classes", names, evidence)
        question = (
            "Are these equal classes? Each is now averaged under its name. To classify or subtract "
            "two of them, list one under `target` and one under `nontarget`, and keep the others "
            "under `classes`."
        )
        draft.ask("events.target", question, as_ranges(stimuli)[-1:])
        return
    draft.guess("events.stimuli", as_ranges(stimuli), evidence)
    if cues:
        draft.guess("events.intended", cues, cue_evidence)
        draft.guess("paradigm", "rsvp", "Each stimulus is a choice of its own.")
        return
    question = (
        "Which stimulus was attended to? No marker says. Name a table with the columns `subject`, "
        "`run` and `intended` (or `text`), or list markers under `target`. If none was, name them "
        "under `classes` in place of `stimuli`, and let the study say `extends: evoked`."
    )
    draft.ask("events.targets", question, "targets.tsv")


def _class_names(stimuli: list[str]) -> dict[str, list[str]]:
    """Return a value for `events.classes` that names each marker, or none if two names clash."""
    names: dict[str, list[str]] = {}
    for value in sorted(stimuli, key=natural_order):
        name = "_".join(re.findall(r"[A-Za-z0-9]+", value))[:50]
        if not name[:1].isalpha() or name.lower() in NO_CLASS:
            name = f"code_{name or len(names) + 1}"
        names[name] = [value]
    return names if len(names) == len(stimuli) else {}


def _cues(markers: pd.DataFrame, stimuli: list[str]) -> tuple[dict[str, str], str]:
    """Return a value for `events.intended`, which may be empty, and its evidence.

    Cues are markers such as 103 or `cue/C` before each train of stimuli.
    """
    shown = with_intervals(markers[markers["value"].isin(stimuli)])
    trains = int((~(shown["before"] < 3 * shown["before"].median())).sum())
    others = markers["value"][~markers["value"].isin(stimuli)].value_counts()
    families: dict[str, dict[str, str]] = {}
    for cue in others.index:
        for stimulus in stimuli:
            if family := _cue_rule(cue, stimulus):
                families.setdefault(family, {})[cue] = stimulus
    # All cues together come about once per train. Markers of a trial's phases do not fit, since
    # each of them comes once per train.
    fitting = [
        cues
        for cues in families.values()
        if len(cues) > 1 and 0.5 * trains <= others[list(cues)].sum() <= 1.25 * trains
    ]
    if not fitting:
        return {}, ""
    cues = dict(sorted(max(fitting, key=len).items(), key=lambda item: natural_order(item[0])))
    n_cues = others[list(cues)].sum()
    return cues, f"{n_cues} markers name a stimulus, for {trains} trains of stimuli."


def _cue_rule(cue: str, stimulus: str) -> str | None:
    """Return the round number or the prefix that turns a stimulus's marker into a cue, or None."""
    cue_number, number = (re.fullmatch(r"S?(\d+)", text) for text in (cue, stimulus))
    if cue_number and number:
        added = int(cue_number[1]) - int(number[1])
        return str(added) if added % 10 == 0 or added in (32, 64, 128) else None
    (start, end), (_, stimulus_end) = (
        re.findall(r"(?s)^(.*[-_/ :]|)(.+)$", text or " ")[0] for text in (cue, stimulus)
    )
    return start if start and end == stimulus_end else None
