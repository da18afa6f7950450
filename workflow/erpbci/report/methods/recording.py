"""The Methods' paragraphs on the participants, the task and the recordings."""

import re
from statistics import mean, stdev

import pandas as pd

from erpbci.preprocessing.quality.list_columns import split_details
from erpbci.recordings.events.responses import LONGEST_MS
from erpbci.report.background import Background
from erpbci.report.methods.signal import MOST_NAMED, counted, sessions_of
from erpbci.settings.wording import listed, span
from erpbci.studies.study import Study
from erpbci.tables.words import class_names_note

SEXES = {"f": "female", "F": "female", "m": "male", "M": "male"}
"""The words for the abbreviations that BIDS allows."""
EQUAL_PACE = 0.1
"""SOAs that vary by less than this share of their mean are given as one number."""
MOST_PACES = 6
"""With more different SOAs than this, only their range is given."""


def describe_participants(
    recordings: pd.DataFrame, background: Background, origin: str
) -> list[str]:
    """Return sentences on the number of participants, their sex and age, and the exclusions."""
    n_participants, ages = recordings["subject"].nunique(), background.ages
    details = []
    if background.sexes:
        details.append(listed(f"{n} {SEXES.get(sex, sex)}" for sex, n in background.sexes.items()))
    if len(set(ages)) > 1:
        age = f"age {min(ages):g} to {max(ages):g}, M = {mean(ages):.1f}, SD = {stdev(ages):.1f}"
        if len(ages) < n_participants:
            age += f", known for {len(ages)}"
        details.append(age)
    elif ages and len(ages) == n_participants:
        details.append(f"age {ages[0]:g}")
    noun = "simulated participant" if origin == "simulated" else "participant"
    included = counted(n_participants, noun)
    if details:
        included += f" ({'; '.join(details)})"
    sentences = [f"The analysis included {included}."]
    for exclusion in background.exclusions:
        extent = "" if exclusion["what"] == "all recordings" else f" in part ({exclusion['what']})"
        reason = exclusion["reason"].rstrip(". ")
        sentences.append(f"Participant {exclusion['subject']} was excluded{extent}: {reason}.")
    return sentences


def describe_task(recordings: pd.DataFrame, study: Study) -> list[str]:
    """Return sentences on the conditions, the pace of the stimuli and the amount of data."""
    rows = _readable(recordings)
    if rows.empty:
        return []
    return [
        *_conditions(rows, study),
        *_pace(rows, study),
        *_amounts(rows, study),
        *_named_classes(rows, study),
    ]


def describe_recordings(recordings: pd.DataFrame, background: Background) -> list[str]:
    """Return sentences on the EEG, the stimulus onsets and the participants' responses."""
    rows = _readable(recordings)
    return [] if rows.empty else [_eeg(rows), *_onsets(background), *_behaviour(background)]


def _readable(recordings: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the recordings that could be read.

    Columns that the tables of earlier releases lack are added, and are empty.
    """
    newer = ("recorded_channels", "reference", "n_unlabelled", "mean_soas", "soa_deviations")
    return recordings.dropna(subset="rate_hz").reindex(columns=[*{*recordings, *newer}])


def _count_range(counts: pd.Series, noun: str) -> str:
    """Return words such as `2 to 3 recordings`, or `2 recordings` if all counts are equal."""
    low, high = int(counts.min()), int(counts.max())
    return f"{low:,} to {counted(high, noun)}" if low < high else counted(high, noun)


def _listed_names(column: pd.Series) -> list[str]:
    """Return each name once, from a column whose values are lists such as `Pz, Oz`."""
    values = column.dropna().astype(str).unique()
    return list(dict.fromkeys(name for value in values for name in value.split(", ")))


def _eeg(rows: pd.DataFrame) -> str:
    text = f"The EEG was recorded from {_count_range(rows['n_channels'], 'channel')}"
    names = _listed_names(rows["recorded_channels"])
    if 0 < len(names) <= MOST_NAMED:
        among = "among " if len(names) > rows["n_channels"].min() else ""
        text += f" ({among}{', '.join(names)})"
    rates = " or ".join(f"{rate:g}" for rate in sorted(rows["rate_hz"].unique()))
    text += f", sampled at {rates} Hz"
    if references := [_with_article(name) for name in rows["reference"].dropna().unique()]:
        text += f" and referenced to {' or '.join(references)}"
    return f"{text}."


def _with_article(reference: str) -> str:
    """Return `the left mastoid` for a reference in words, and an electrode's name unchanged."""
    is_in_words = re.match(r"(?!the )[a-z]{3,}( |$)", reference)
    return f"the {reference}" if is_in_words else reference


def _in_order(recorded: list[str], study: Study) -> list[str]:
    """Return conditions in the study's order. Others follow, by size if all of them are numbers."""
    ordered = [name for name in study.conditions if name in recorded]
    others = [name for name in recorded if name not in ordered]
    are_numbers = all(name.replace(".", "", 1).isdecimal() for name in others)
    return ordered + (sorted(others, key=float) if are_numbers else others)


def _by_condition(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return a column of details as numbers, with a column for each condition."""
    return pd.DataFrame([split_details(text, r"[\d.]+") for text in rows[column]]).astype(float)


def _pace(rows: pd.DataFrame, study: Study) -> list[str]:
    """Return the sentence on the stimulus onset asynchrony, or none if it is not known."""
    means_ms, sds_ms = (_by_condition(rows, column) for column in ("mean_soas", "soa_deviations"))
    conditions_by_pace: dict[str, list[str]] = {}
    for name in _in_order(list(means_ms), study):
        low, high, typical = means_ms[name].agg(["min", "max", "median"])
        pace = f"{typical:.0f} ms"
        if high - low > EQUAL_PACE * typical:
            pace = f"{low:.0f} to {high:.0f} ms by recording"
        if (sd_ms := sds_ms[name].median()) > EQUAL_PACE * typical:
            pace += f" (SD {sd_ms:.0f} ms)"
        conditions_by_pace.setdefault(pace, []).append(study.labels.get(name, name))
    if not conditions_by_pace:
        return []
    # If the conditions are named by numbers, "50 ms for 50" would be unclear, so a range is given.
    are_numbered = all(name.isdecimal() for name in means_ms)
    if len(conditions_by_pace) > (1 if are_numbered else MOST_PACES):
        low, high = means_ms.median().agg(["min", "max"])
        paces = f"from {low:.0f} to {high:.0f} ms, depending on the condition"
    elif len(conditions_by_pace) > 1:
        paces = listed(f"{pace} for {listed(names)}" for pace, names in conditions_by_pace.items())
    else:
        paces = next(iter(conditions_by_pace))
    return [f"The mean stimulus onset asynchrony (SOA) was {paces}."]


def _conditions(rows: pd.DataFrame, study: Study) -> list[str]:
    ordered = _in_order(_listed_names(rows["condition"]), study)
    if len(ordered) < 2:
        return []
    by = f", by {study.labels['condition']}," if "condition" in study.labels else ""
    return [f"The conditions{by} were {listed(study.labels.get(name, name) for name in ordered)}."]


def _amounts(rows: pd.DataFrame, study: Study) -> list[str]:
    totals = rows.groupby("subject")[["n_target", "n_nontarget", "n_unlabelled"]].sum()
    amount = _count_range(rows.groupby("subject").size(), "recording")
    sessions = sessions_of(rows)
    if sessions.max() > 1:
        way = "analysed apart" if study.sessions == "separate" else "pooled"
        amount += f" in {_count_range(sessions, 'session')}, which were {way}"
    who = "Each participant" if len(totals) > 1 else "The participant"
    targets = _count_range(totals["n_target"], "target")
    nontargets = _count_range(totals["n_nontarget"], "non-target")
    stimuli = f"{targets} and {nontargets}"
    if not totals["n_nontarget"].any():
        stimuli = _count_range(totals["n_target"], "trial")
    sentences = [f"{who} had {amount}, with {stimuli} in all."]
    if note := class_names_note(study.labels):
        sentences.append(note)
    if n_unlabelled := int(totals["n_unlabelled"].sum()):
        sentences.append(f"Further stimuli, {n_unlabelled:,} in all, were not labelled as either.")
    return sentences


def _named_classes(rows: pd.DataFrame, study: Study) -> list[str]:
    """Return a sentence on the named classes, whose stimuli may be targets or non-targets too."""
    if "named_classes" not in rows:
        return []
    by_recording = [split_details(text, r"\d+") for text in rows["named_classes"]]
    counts = pd.DataFrame(by_recording, index=rows["subject"]).astype(float).groupby(level=0).sum()
    classes = [
        f"{_count_range(counts[name], 'trial')} of the class “{study.labels.get(name, name)}”"
        for name in map(str, counts)
    ]
    return [f"Per participant, there were {listed(classes)}."] if classes else []


def _behaviour(background: Background) -> list[str]:
    sentences = []
    if background.has_log:
        sentences.append("The stimulus program's log was joined to the trials.")
    if background.has_response_markers:
        sentences.append(
            "Reaction times were measured from stimulus onset to the first response marker."
        )
    if background.response_window_ms:
        sentences.append(
            f"A response counted from {span(background.response_window_ms)} after a stimulus. It "
            "was assigned to the earliest unanswered target in that window, or, without a target, "
            "to the last stimulus."
        )
    elif background.has_response_markers:
        sentences.append(
            "A response was assigned to the last stimulus before it, if that was at most "
            f"{LONGEST_MS / 1000:g} s earlier."
        )
    return sentences


def _onsets(background: Background) -> list[str]:
    changes = []
    if background.has_photodiode:
        changes.append("moved to the edges that a light sensor recorded")
    if delay_ms := background.delay_ms:
        changes.append(f"moved {abs(delay_ms):g} ms {'later' if delay_ms > 0 else 'earlier'}")
    sentences = [f"Stimulus onsets were {listed(changes)}."] if changes else []
    if delays_ms := sorted(set(background.recording_delays_ms) - {0}):
        amount = listed((f"{ms:+g}" for ms in sorted({delays_ms[0], delays_ms[-1]})), "to")
        sentences.append(
            f"In some recordings, the onsets were corrected by {amount.replace('-', '−')} ms."
        )
    return sentences
