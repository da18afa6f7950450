"""The Methods up to the epochs: who was recorded, how, and what was done to the signal."""

import re
from collections import Counter
from statistics import mean, stdev

import pandas as pd

from erpbci.preprocessing.channel_rule import zero_channels
from erpbci.recordings.recording import IS_REFERENCE
from erpbci.report.background import Background
from erpbci.report.labels import Readable
from erpbci.settings.epochs import EpochSettings, Rejection
from erpbci.settings.wording import listed, span
from erpbci.studies.study import Study
from erpbci.tables.storage import Tables

MOST_NAMED = 32
FIR = (
    "zero-phase FIR with a Hamming window; the frequencies are passband edges, with MNE-Python's "
    "default transition bands and length"
)
FAULTS = (
    "A channel was bad if it was marked so, was dead, or was flat, saturated or missing for over a "
    "fifth of the time about the stimuli. Other such faults counted as breaks; no filter ran "
    "across a break, and no epoch was cut across one."
)
NOT_CORRECTED = "no ocular correction"

SEXES = {"f": "female", "F": "female", "m": "male", "M": "male"}
"""BIDS's short forms."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _spread(values: pd.Series, noun: str) -> str:
    low, high = int(values.min()), int(values.max())
    return f"{low:,} to " * (low < high) + counted(high, noun)


def participants(recordings: pd.DataFrame, background: Background, origin: str) -> list[str]:
    n, ages = recordings["subject"].nunique(), background.ages
    about = []
    if background.sexes:
        about.append(listed(f"{n} {SEXES.get(sex, sex)}" for sex, n in background.sexes.items()))
    if len(set(ages)) > 1:
        known = f", known for {len(ages)}" * (len(ages) < n)
        spread = f"M = {mean(ages):.1f}, SD = {stdev(ages):.1f}"
        about.append(f"age {min(ages):g} to {max(ages):g}, {spread}{known}")
    elif ages and len(ages) == n:
        about.append(f"age {ages[0]:g}")
    who = counted(n, "simulated participant" if origin == "simulated" else "participant")
    details = f" ({'; '.join(about)})" if about else ""
    sentences = [f"The analysis included {who}{details}."]
    for each in background.exclusions:
        whole = each["what"] == "all recordings"
        what = "" if whole else f" in part ({each['what']})"
        sentences.append(
            f"Participant {each['subject']} was excluded{what}: {each['reason'].rstrip('. ')}."
        )
    return sentences


def channel_list(cells: pd.Series) -> str:
    """From cells such as `Pz, Oz`, which may differ between participants."""
    sets = [cell.split(", ") for cell in cells.dropna().unique()]
    every = list(
        dict.fromkeys(name for each in sorted(sets, key=len, reverse=True) for name in each)
    )
    named = listed(every) if len(every) <= MOST_NAMED else counted(len(every), "channel")
    fewest = min(map(len, sets), default=0)
    return named + f" (or as few as {fewest}, where some were bad or absent)" * (
        fewest < len(every)
    )


def sessions_of(recordings: pd.DataFrame) -> pd.Series:
    """How many each participant had."""
    sessions = recordings["recording"].astype(str).str.extract(r"_ses-([^_]+)")[0].fillna("")
    return sessions.groupby(recordings["subject"]).nunique()


def _conditions(rows: pd.DataFrame, study: Study) -> list[str]:
    cells = rows["condition"].dropna().astype(str).unique()
    found = list(dict.fromkeys(name for cell in cells for name in cell.split(", ")))
    if len(found) < 2:
        return []
    ordered = [name for name in study.conditions if name in found]
    others = [name for name in found if name not in ordered]
    are_numbers = all(name.replace(".", "", 1).isdecimal() for name in others)
    ordered += sorted(others, key=float) if are_numbers else others
    by = f", by {study.labels['condition']}," if "condition" in study.labels else ""
    return [f"The conditions{by} were {listed(study.labels.get(name, name) for name in ordered)}."]


def _amounts(rows: pd.DataFrame, study: Study) -> list[str]:
    own = rows.groupby("subject")[["n_target", "n_nontarget", "n_unlabelled"]].sum()
    given = _spread(rows.groupby("subject").size(), "recording")
    if (sessions := sessions_of(rows)).max() > 1:
        way = "analysed apart" if study.sessions == "separate" else "pooled"
        given += f" in {_spread(sessions, 'session')}, which were {way}"
    sentences = [
        f"{'Each' if len(own) > 1 else 'The'} participant gave {given}, with "
        f"{_spread(own['n_target'], 'target')} and {_spread(own['n_nontarget'], 'non-target')} "
        "in all."
    ]
    if unlabelled := int(own["n_unlabelled"].sum()):
        sentences.append(f"Further stimuli, {unlabelled:,} in all, were not labelled as either.")
    return sentences + _named_classes(rows, study)


def _named_classes(rows: pd.DataFrame, study: Study) -> list[str]:
    """They may be targets or non-targets too, so they are not called further stimuli."""
    own: dict[str, Counter[str]] = {subject: Counter() for subject in rows["subject"]}
    for subject, cell in zip(rows["subject"], rows.get("named_classes", ()), strict=False):
        for name, count in re.findall(r"(.+?) \((\d+)\)(?:; |$)", str(cell)):
            own[subject][name] += int(count)
    counts = pd.DataFrame(list(own.values())).fillna(0)
    classes = [
        f"{_spread(counts[name], 'trial')} of the class “{study.labels.get(name, name)}”"
        for name in map(str, counts)
    ]
    return [f"Per participant, there were {listed(classes)}."] if classes else []


def _onsets(background: Background) -> list[str]:
    steps = ["moved to the edges that a light sensor recorded"] * background.has_photodiode
    if delay_ms := background.delay_ms:
        steps.append(f"moved {abs(delay_ms):g} ms {'later' if delay_ms > 0 else 'earlier'}")
    return [f"Stimulus onsets were {listed(steps)}."] if steps else []


def recording(recordings: pd.DataFrame, study: Study, background: Background) -> list[str]:
    rows = recordings.dropna(subset="rate_hz")
    if rows.empty:
        return []
    rows = rows.reindex(columns=[*{*rows, "recorded_channels", "reference", "n_unlabelled"}])
    sets = (cell.split(", ") for cell in rows["recorded_channels"].dropna().unique())
    names = list(dict.fromkeys(name for each in sets for name in each))
    among = "among " * bool(len(names) > rows["n_channels"].min())
    named = f" ({among}{', '.join(names)})" * (0 < len(names) <= MOST_NAMED)
    rates = " or ".join(f"{rate:g}" for rate in sorted(rows["rate_hz"].unique()))
    references = " or ".join(
        "the " * bool(re.match(r"(?!the )[a-z]{3,}( |$)", text)) + text
        for text in rows["reference"].dropna().unique()
    )
    eeg = (
        f"The EEG had {_spread(rows['n_channels'], 'channel')}{named}, sampled at {rates} Hz"
        f"{f' and referenced to {references}' * bool(references)}."
    )
    return [eeg, *_conditions(rows, study), *_amounts(rows, study), *_onsets(background)]


def _rules(rules: Rejection) -> list[str]:
    return [
        text.format(value, rules)
        for value, text in (
            (rules.gradient_uv_per_ms, "a gradient over {0:g} µV/ms"),
            (rules.range_uv, "a range over {0:g} µV within {1.range_window_ms:g} ms"),
            (rules.magnitude_uv, "a magnitude over {0:g} µV"),
            (rules.flat_uv, "a range under {0:g} µV for {1.flat_window_ms:g} ms"),
            (rules.peak_to_peak_uv, "over {0:g} µV peak to peak"),
            (
                rules.outlier_sd,
                "a range both over {1.outlier_floor_uv:g} µV and over {0:g} robust SDs above that "
                "channel's median range",
            ),
        )
        if value
    ]


def flags_epochs(each: EpochSettings) -> bool:
    return bool(_rules(each.reject)) or each.autoreject


def flagged(study: Study, each: object, epochs: list[str | None]) -> str:
    """What a kind does with them: `left out` or `kept`; empty where no rule could flag one."""
    if not any(name and flags_epochs(study.epochs[name]) for name in epochs):
        return ""
    return {True: "left out", False: "kept", None: ""}[getattr(each, "reject", None)]


def epochs_name(study: Study, name: str) -> str:
    only = len(study.epochs) == 1
    return "the epochs" if only else f"the {Readable(study.labels)[name]} epochs"


def _autoreject(each: EpochSettings, counts: pd.DataFrame) -> list[str]:
    if not each.autoreject:
        return []
    text = (
        "The package autoreject (Jas et al., 2017) then learnt a limit on each channel's range, "
        "and either interpolated up to a third of an epoch's channels or flagged the epoch. It was "
        "fitted for each participant and condition on all epochs, held-out ones too, but without "
        "their labels"
    )
    if total := counts["n_stimuli"].sum():
        repaired, kept = counts.reindex(columns=["n_repaired", "n_kept"]).sum() * 100 / total
        text += f"; {repaired:.1f} % of the stimuli gave a repaired epoch"
        text += f", and {100 - kept:.1f} % a flagged one or none" * (not _rules(each.reject))
    return [f"{text}."]


def _rejection(
    each: EpochSettings, counts: pd.DataFrame, earlier: EpochSettings | None
) -> list[str]:
    rules = each.reject
    if not _rules(rules):
        return [] if each.autoreject else ["No artefact rule was applied to them."]
    if isinstance(rules.channels, list):
        where = " or ".join(rules.channels)
    else:
        kept = None if rules.before_reference else each.channels
        where = " or ".join(kept) if kept else "any EEG channel"
        where += " or any eye channel" * (rules.channels == "eeg_and_eog")
    when = ", before re-referencing" * bool(rules.before_reference and each.reference)
    text = f"An epoch was flagged for {listed(_rules(rules), 'or')}, at {where}{when}"
    same = ("reject", "channels", "reference")
    if earlier and all(getattr(earlier, key) == getattr(each, key) for key in same):
        text = "They were flagged by the same rules"
    if total := counts["n_stimuli"].sum():
        share = 100 * (1 - counts["n_kept"].sum() / total)
        text += f"; {share:.1f} % of the stimuli gave a flagged epoch or none"
    return [f"{text}."]


def _filtering(each: EpochSettings, background: Background, rates_hz: pd.Series) -> list[str]:
    low_hz, high_hz, steps = each.filter.highpass_hz, each.filter.lowpass_hz, []
    too_slow = rates_hz / 2 <= (high_hz or 0)
    high_hz = None if len(too_slow) and too_slow.all() else high_hz
    if low_hz or high_hz:
        band = f"high-pass filtered at {low_hz:g} Hz" if low_hz else ""
        if high_hz:
            band = f"low-pass filtered at {high_hz:g} Hz"
            band = f"filtered from {low_hz:g} to {high_hz:g} Hz" if low_hz else band
        partly = "; no low-pass where the rate was too low" * bool(high_hz and too_slow.any())
        design = f"Butterworth of order {each.filter.order}, forwards and backwards"
        steps.append(f"{band} ({FIR if each.filter.method == 'fir' else design}{partly})")
    if each.filter.notch and (mains_hz := background.line_frequency):
        notch = f"notch-filtered at {mains_hz:g} Hz (Q = 30)"
        steps += [notch] * bool((rates_hz / 2 > mains_hz).any())
    elif each.filter.notch:
        steps.append("notch-filtered where its files gave the line frequency")
    guard_hz = 0.4 * (each.resample_hz or 0)
    if guard_hz and (rates_hz > each.resample_hz).any() and (high_hz or float("inf")) > guard_hz:
        steps.append(f"low-pass filtered at {guard_hz:g} Hz against aliasing")
    return steps


def _ocular(each: EpochSettings, recordings: pd.DataFrame) -> list[str]:
    if not (ocular := each.ocular):
        return []
    eyes = (
        listed(ocular.channels, "or" if ocular.method == "ica" else "and")
        if ocular.channels
        else "the EOG"
    )
    how = f"by regression on {eyes}"
    if ocular.method == "ica":
        how = (
            "by FastICA (up to 20 components, fitted above 1 Hz), removing those that "
            f"correlated with {eyes} at |r| > {ocular.min_correlation:g}"
        )
    warnings = recordings.reindex(columns=["warnings"])["warnings"].astype(str)
    failed = int(warnings.str.contains(NOT_CORRECTED).sum())
    gone = [f"The EEG was analysed without {listed(ocular.channels)}."] if ocular.channels else []
    if failed == len(recordings):
        return [f"Eye activity was to be corrected {how}, but nothing could be removed.", *gone]
    but = f"; from {counted(failed, 'recording')}, nothing could be removed" * bool(failed)
    return [f"Eye activity was corrected in each recording {how}{but}.", *gone]


def _rate(each: EpochSettings, rates_hz: pd.Series) -> str:
    if each.resample_hz or rates_hz.nunique() == 1:
        return f" at {each.resample_hz or rates_hz.iloc[0]:g} Hz"
    return " at the rate of each participant's first recording" * (len(rates_hz) > 0)


def epochs(
    name: str,
    each: EpochSettings,
    background: Background,
    recordings: pd.DataFrame,
    counts: pd.DataFrame,
    earlier: EpochSettings | None,
) -> list[str]:
    """`name` is what the text calls them, and `counts` are their rows of `epoch_counts`.
    `earlier` are those that it has just described."""
    rates_hz = recordings["rate_hz"].dropna()
    filters = _filtering(each, background, rates_hz)
    if filters and earlier and filters == _filtering(earlier, background, rates_hz):
        filters = ["filtered in the same way"]
    opening = "The" if name == "the epochs" else f"For {name}, the"
    sentences = [f"{opening} continuous signal was {listed(filters) or 'not filtered'}."]
    if each.noisy_channel_ratio:
        sentences.append(
            f"A channel then counted as bad if its robust SD was over {each.noisy_channel_ratio:g} "
            "times the median channel's."
        )
    sentences += _ocular(each, recordings)
    reference = each.reference and (
        "the average"
        if each.reference == "average"
        else "the mean of " * (len(each.reference) > 1) + listed(each.reference)
    )
    if each.interpolate_bad:
        sentences.append(
            "Bad channels were interpolated by spherical splines in each recording"
            + ", before re-referencing" * bool(reference)
            + "."
        )
    steps = [
        f"cut from {span(each.window_ms)}{_rate(each, rates_hz)}",
        each.detrend and "detrended",
        each.baseline_ms and f"baseline-corrected ({span(each.baseline_ms)})",
        reference and f"re-referenced to {reference}",
        each.channels and f"reduced to {listed(each.channels)}",
    ]
    sentences.append(f"Epochs were {listed(filter(None, steps))}.")
    sentences += _autoreject(each, counts)
    sentences += _rejection(each, counts, earlier)
    if each.pair_rows_and_columns:
        sentences.append(
            "Where a matrix flashed rows and columns, each row's epoch was then averaged with each "
            "column's of the same repetition"
            + ("; a pair was flagged if either epoch was." if flags_epochs(each) else ".")
        )
    return sentences


def _bad_channels(recordings: pd.DataFrame, study: Study) -> list[str]:
    found = [
        [name for name, why in re.findall(r"(.+?) \((.*?)\)(?:; |$)", cell) if why != IS_REFERENCE]
        for cell in recordings["bad_channels"].dropna()
    ]
    counts = Counter(name for names in found for name in names)
    if not counts:
        return ["No channel was bad."]
    which = listed(counts) if len(counts) <= MOST_NAMED // 4 else counted(len(counts), "channel")
    where = f"{sum(map(bool, found))} of the {len(recordings)} recordings"
    where = where if len(recordings) > 1 else "the recording"
    subject = "Those that were not interpolated"
    if not any(each.interpolate_bad for each in study.epochs.values()):
        subject = "They"
    several = recordings["subject"].duplicated().any()
    noisy = len(study.epochs) > 1 and "(noisy in " in " ".join(recordings["bad_channels"].dropna())
    return [
        f"There were bad channels in {where} ({which}). {subject} were left out"
        + " of all of that participant's recordings" * bool(several)
        + "; a noisy one counted as bad only for the epochs in which it was found" * noisy
        + "."
    ]


def _restored(recordings: pd.DataFrame, study: Study) -> list[str]:
    rows = recordings.reindex(columns=["recorded_channels", "reference"]).dropna().drop_duplicates()
    sites = dict.fromkeys(
        site
        for channels, reference in rows.to_numpy()
        for each in study.epochs.values()
        for site in zero_channels(channels.split(", "), [], reference, each)
    )
    text = f"In re-referencing, the recording's own reference ({listed(sites)}) counted as zeros."
    return [text] if sites else []


def preprocessing(study: Study, tables: Tables, background: Background) -> list[str]:
    recordings, counts = (tables[name].frame for name in ("recordings", "epoch_counts"))
    sentences, earlier = [FAULTS], None
    for name, each in study.epochs.items():
        own = counts[counts["epochs"] == name]
        sentences += epochs(epochs_name(study, name), each, background, recordings, own, earlier)
        earlier = each
    sentences += _bad_channels(recordings, study)
    sentences += _restored(recordings, study)
    if number := background.n_overrides:
        sentences.append(f"The analysis applied {counted(number, 'manual correction')}.")
    return sentences
