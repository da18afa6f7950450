"""Which stimuli are targets: by their names, by cues, or as the rarer ones."""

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

_NONTARGET = re.compile(r"(?i)no[nt]?[-_ ]?(target|tgt)|standard|(?<!in)frequent|^(std|nt)$")
_TARGET = re.compile(r"(?i)target|oddball|deviant|(?<![a-z])(rare|infrequent|tgt|odd|dev)(?![a-z])")
_ABOUT_A_STIMULUS = re.compile(r"(?i)cue|prompt|^resp|^hit|^miss|off(set)?$|end$")
_OPENVIBE = {"33285": "target", "33286": "nontarget"}
EQUAL = 0.6
"""Markers come equally often if the rarer has this share of the commoner's count."""


def named_class(value: str) -> str | None:
    """The class that a marker's own name gives."""
    if _ABOUT_A_STIMULUS.search(value):
        return None
    if _NONTARGET.search(value):
        return "nontarget"
    return "target" if _TARGET.search(value) else _OPENVIBE.get(value)


def has_named_classes(values: Iterable[str]) -> bool:
    return set(CLASSES) <= set(map(named_class, values))


def draft_events(draft: Draft, markers: pd.DataFrame) -> None:
    """Guess `events` and `paradigm` from `recording`, `onset`, `value` and perhaps `flag`."""
    counts = markers["value"].value_counts()

    def counted(values: Iterable[str]) -> str:
        return listed((f"{v[:30]} × {counts[v]}" for v in sorted(values, key=natural_order)), 8)

    def left_out(used: list[str]) -> str:
        rest = [value for value in counts.index if value not in used]
        return f" Not taken for stimuli: {counted(rest)}." if rest else ""

    def guess(targets: list[str], others: list[str], why: str) -> None:
        draft.guess("events.target", _written(targets, counts.index), f"{why}: {counted(targets)}.")
        evidence = f"Against {counted(others)}.{left_out(targets + others)}"
        draft.guess("events.nontarget", _written(others, counts.index), evidence)

    draft.guess("paradigm", "oddball")
    if has_named_classes(counts.index):
        targets, others = ([v for v in counts.index if named_class(v) == c] for c in CLASSES)
        return guess(targets, others, "Named as targets")
    stimuli = stimulus_markers(markers)
    if stimuli and "flag" in markers:
        return draft_speller(draft, markers[markers["value"].isin(stimuli)], left_out(stimuli))
    if len(stimuli) < 2:
        found = f"The markers are {counted(counts.index)}." if len(counts) else "None was found."
        question = f"Which markers are targets, and which are not? {found}"
        return draft.ask("events.target", question, ["2"])
    # Recordings may differ in which stimuli they show at all.
    often = (counts / markers.groupby("value")["recording"].nunique())[stimuli]
    common = list(often.index[often >= 0.5 * often.max()])
    rare = [value for value in stimuli if value not in common]
    rare = [value for value in rare if counts[value] >= counts[rare[0]] / 5 or len(common) > 1]
    if paired := _digit_pairs(counts.index, stimuli):
        same = [value for value in paired if value[-1] == value[-2]]
        guess(same, [v for v in paired if v not in same], "The codes whose two digits agree")
        question = "Is one digit the block's target and the other the stimulus, as in ERP CORE?"
        draft.ask("events.target", question)
    elif raised := _raised(counts[stimuli]):
        lower = [value for value in stimuli if value not in raised]
        guess(raised, lower, "The other codes with a round number added, and rarer")
    elif len(stimuli) == 2:
        guess(stimuli[1:], stimuli[:1], "The rarer stimulus")
        if counts[stimuli[1]] > EQUAL * counts[stimuli[0]]:
            draft.ask("events.target", "Is this the target? The two come about equally often.")
    elif not rare:
        evidence = f"They come about equally often: {counted(stimuli)}.{left_out(stimuli)}"
        draft.guess("events.stimuli", as_ranges(stimuli), evidence)
        _draft_cues(draft, markers, stimuli)
    elif len(rare) == 1 or len(common) > 1 or len(rare) > 3:
        guess(rare, common, "The rarer stimuli")
        if len(rare) > 1:
            draft.ask("events.target", "Are all of these targets? Remove any that are distractors.")
    else:
        guess(rare[-1:], common, "The rarest stimulus")
        others_too = listed(rare[:-1])
        draft.ask(
            "events.target",
            f"Is this the target? {others_too} is rare too, and left out. To average it as well, "
            f"add `classes: {{novel: [{', '.join(rare[:-1])}]}}` under `events`.",
        )
    return None


def _written(chosen: list[str], values: Iterable[str]) -> list[str]:
    """As patterns, if the markers carry a running number, which other recordings take further."""
    patterns = sorted({re.sub(r"\d+", "*", value) for value in chosen})
    if len(chosen) < 10 * len(patterns) or not all(map(named_class, patterns)):
        return as_ranges(chosen)
    matched = resolve(dict.fromkeys(patterns, True), values)
    if all(named_class(value) for value in matched):  # the closest fit wins between the classes
        return patterns
    return as_ranges(chosen)


def _digit_pairs(values: Iterable[str], stimuli: list[str]) -> list[str]:
    """Codes such as 11 to 55, which pair each of some symbols with each."""
    if not all(re.fullmatch(r"S?[1-9]{2}", value) for value in stimuli):
        return []
    digits = {value[-1] for value in stimuli}
    square = digits == {value[-2] for value in stimuli} and len(stimuli) > 0.7 * len(digits) ** 2
    pair = f"S?[{''.join(digits)}]{{2}}"
    return [v for v in values if re.fullmatch(pair, v)] if square and len(digits) > 2 else []


def _raised(counts: pd.Series) -> list[str]:
    """The codes of a speller that marks a target flash as 103 for 3."""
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


def _draft_cues(draft: Draft, markers: pd.DataFrame, stimuli: list[str]) -> None:
    """A marker such as 103 or `cue/C` before a train of stimuli tells which to attend to."""
    shown = with_intervals(markers[markers["value"].isin(stimuli)])
    trains = int((~(shown["before"] < 3 * shown["before"].median())).sum())
    others = markers["value"][~markers["value"].isin(stimuli)].value_counts()
    families: dict[str, dict[str, str]] = {}
    for cue in others.index:
        for stimulus in stimuli:
            if family := _difference(cue, stimulus):
                families.setdefault(family, {})[cue] = stimulus
    # Marks of phases come with every train; the cues share the trains among them.
    fitting = [
        cues
        for cues in families.values()
        if len(cues) > 1 and 0.5 * trains <= others[list(cues)].sum() <= 1.25 * trains
    ]
    if not fitting:
        question = (
            "Which stimulus was attended to? No marker says. Name a table with the columns "
            "`subject`, `run` and `intended` (or `text`), or list markers under `target`."
        )
        draft.ask("events.targets", question, "targets.tsv")
        return
    cues = dict(sorted(max(fitting, key=len).items(), key=lambda item: natural_order(item[0])))
    evidence = (
        f"{others[list(cues)].sum()} markers name a stimulus, for {trains} trains of stimuli."
    )
    draft.guess("events.intended", cues, evidence)
    draft.guess("paradigm", "rsvp", "Each stimulus is a choice of its own.")


def _difference(cue: str, stimulus: str) -> str | None:
    """What turns a stimulus's marker into a cue's: a round number added, or another prefix."""
    numbers = [re.fullmatch(r"S?(\d+)", text) for text in (cue, stimulus)]
    if numbers[0] and numbers[1]:
        added = int(numbers[0][1]) - int(numbers[1][1])
        return str(added) if added % 10 == 0 or added in (32, 64, 128) else None
    (start, end), (_, own_end) = (
        re.findall(r"(?s)^(.*[-_/ :]|)(.+)$", text or " ")[0] for text in (cue, stimulus)
    )
    return start if start and end == own_end else None
