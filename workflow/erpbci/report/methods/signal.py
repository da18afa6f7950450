"""The Methods' sentences on one set of epochs. Their numbers are the steps' own constants."""

import pandas as pd

from erpbci.preprocessing import filtering
from erpbci.preprocessing.cleaning import eye_fits, ocular
from erpbci.preprocessing.cleaning.interpolation import GOOD_PER_BAD
from erpbci.problems import UNCLASSIFIED
from erpbci.report.background import Background
from erpbci.report.labels import Readable
from erpbci.report.methods import trials
from erpbci.settings.epochs import EpochSettings, Filter, Rejection
from erpbci.settings.wording import listed, span
from erpbci.studies.study import Study
from erpbci.tables.storage import Table

MOST_NAMED = 32
"""More channels than this are counted, and not named."""
FIR = (
    "zero-phase FIR with a Hamming window; the frequencies are passband edges, with MNE-Python's "
    "default transition bands and length"
)
CAUSAL_FIR = FIR.replace("zero-phase", "minimum-phase")


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as `1 channel` or `2 channels`."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def channel_list(column: pd.Series) -> str:
    """Return words for a column of channels such as `Pz, Oz`, which may differ between rows."""
    lists = sorted((text.split(", ") for text in column.dropna().unique()), key=len, reverse=True)
    every = list(dict.fromkeys(name for names in lists for name in names))
    text = listed(every) if len(every) <= MOST_NAMED else counted(len(every), "channel")
    fewest = min(map(len, lists), default=0)
    if fewest < len(every):
        text += f" (at least {fewest} of them for each participant)"
    return text


def sessions_of(recordings: pd.DataFrame) -> pd.Series:
    """Return each participant's number of sessions, from the BIDS names of their recordings."""
    sessions = recordings["recording"].astype(str).str.extract(r"_ses-([^_]+)")[0].fillna("")
    return sessions.groupby(recordings["subject"]).nunique()


def flags_epochs(settings: EpochSettings) -> bool:
    """Return whether an artefact rule or autoreject can flag these epochs."""
    return bool(_rules(settings.reject)) or settings.autoreject


def keeps_artefacts(study: Study, analysis: object, epochs: list[str | None]) -> bool:
    """Return whether an analysis uses the epochs that an artefact rule of these sets rejects."""
    has_rule = any(name and flags_epochs(study.epochs[name]) for name in epochs)
    return has_rule and getattr(analysis, "reject", None) is False


def epochs_name(study: Study, name: str) -> str:
    """Return what the text calls a set of epochs. A study's only set needs no name."""
    return "the epochs" if len(study.epochs) == 1 else f"the {Readable(study.labels)[name]} epochs"


def epochs(
    name: str,
    title: str,
    settings: EpochSettings,
    background: Background,
    recordings: Table,
    counts: pd.DataFrame,
    earlier: EpochSettings | None,
) -> list[str]:
    """Return the sentences on one set of epochs, in the order of the steps.

    `title` is what the text calls the set, and `counts` are its rows of `epoch_counts`. `earlier`
    is the set that was described just before, whose filters and rules need not be repeated.
    """
    rates_hz = recordings.frame["rate_hz"].dropna()
    on_short_stretches, has_no_highpass = trials.short_stretches(name, recordings)
    applied = settings
    if has_no_highpass:
        without = settings.filter.model_copy(update={"highpass_hz": None})
        applied = settings.model_copy(update={"filter": without})
    filters = _filters(applied, background, recordings)
    signal = "signal" if trials.stored_epochs(recordings.frame)[1] else "continuous signal"
    if filters and earlier and filters == _filters(earlier, background, recordings):
        filters = ["filtered in the same way"]
    opening = "The" if title == "the epochs" else f"For {title}, the"
    return [
        f"{opening} {signal} was {listed(filters) or 'not filtered'}.",
        *on_short_stretches,
        *_causality(settings),
        *_noisy_channels(settings),
        *_ocular(name, settings, recordings),
        *_interpolation(settings),
        _cutting(settings, rates_hz),
        *_autoreject(settings, counts),
        *_rejection(settings, earlier),
        *_loss(settings, counts),
        *_pairing(settings),
    ]


def mains_and_alias_filters(
    settings: EpochSettings, background: Background, recordings: Table
) -> list[str]:
    """Return a phrase for each filter that was applied besides the high-pass and the low-pass."""
    band = band_filter(settings.filter, recordings.frame["rate_hz"].dropna())
    return _filters(settings, background, recordings)[len(band) :]


def _filters(settings: EpochSettings, background: Background, recordings: Table) -> list[str]:
    """Return a phrase for each filter that was applied at any of the recordings' rates."""
    frame = recordings.frame
    rates_hz = frame["rate_hz"].dropna()
    phrases = band_filter(settings.filter, rates_hz)
    unnotched = {p.recording for p in recordings.problems if p.code == filtering.NO_NOTCH}
    n_analysed = (frame["n_target"] + frame["n_nontarget"] > 0).sum()
    if settings.filter.notch and (not unnotched or len(unnotched) < n_analysed):
        line_hz = background.line_frequency
        if not line_hz:
            phrases.append("notch-filtered where its files gave the line frequency")
        elif (rates_hz / 2 > line_hz).any():
            phrases.append(f"notch-filtered at {line_hz:g} Hz (Q = {filtering.NOTCH_QUALITY})")
    if settings.resample_hz:
        for rate_hz in rates_hz.unique():
            cutoff_hz = filtering.anti_alias_cutoff(settings.filter, rate_hz, settings.resample_hz)
            if cutoff_hz:
                phrases.append(f"low-pass filtered at {cutoff_hz:g} Hz against aliasing")
                break
    return phrases


def band_filter(settings: Filter, rates_hz: pd.Series, with_design: bool = True) -> list[str]:
    """Return the phrase for the high-pass and low-pass filters, if there are any."""
    low_hz, high_hz = settings.highpass_hz, settings.lowpass_hz
    skipped = [not filtering.lowpass_at(settings, rate_hz) for rate_hz in rates_hz.unique()]
    if skipped and all(skipped):
        high_hz = None
    if low_hz and high_hz:
        band = f"filtered from {low_hz:g} to {high_hz:g} Hz"
    elif low_hz:
        band = f"high-pass filtered at {low_hz:g} Hz"
    elif high_hz:
        band = f"low-pass filtered at {high_hz:g} Hz"
    else:
        return []
    if not with_design and not any(skipped):
        return [band]
    design = CAUSAL_FIR if settings.causal else FIR
    if settings.method == "butterworth":
        direction = "forwards only" if settings.causal else "forwards and backwards"
        design = f"Butterworth of order {settings.order}, {direction}"
    if high_hz and any(skipped):
        design += "; no low-pass where the rate was too low"
    return [f"{band} ({design})"]


def _causality(settings: EpochSettings) -> list[str]:
    if not settings.filter.causal:
        return []
    judged = "Bad channels and outlying epochs" if settings.reject.outlier_sd else "Bad channels"
    return [
        "All filtering was causal, so no sample after an epoch's end entered that epoch, and the "
        f"filters' delay was not corrected. {judged} were still judged from the whole recording."
    ]


def _noisy_channels(settings: EpochSettings) -> list[str]:
    if not settings.noisy_channel_ratio:
        return []
    return [
        f"A channel then counted as bad if its robust SD was over {settings.noisy_channel_ratio:g} "
        "times the median channel's."
    ]


def _ocular(name: str, settings: EpochSettings, recordings: Table) -> list[str]:
    """Return sentences on the ocular correction, which claim it only where it was made."""
    if not settings.ocular:
        return []
    channels = settings.eye_channels
    if settings.ocular.method == "ica":
        method = (
            f"by FastICA (up to {ocular.MAX_COMPONENTS} components, fitted above "
            f"{ocular.FIT_HIGHPASS_HZ:g} Hz), removing those that correlated with "
            f"{listed(channels, 'or') or 'the EOG'} at |r| > {settings.ocular.min_correlation:g}"
        )
    else:
        method = (
            f"by regression on {listed(channels) or 'the EOG'}, fitted to the epochs without their "
            "class's average (Gratton et al., 1983), or without the average of all stimuli if the "
            "classes did not differ at the eyes"
        )
    uncorrected = {
        problem.recording
        for problem in recordings.problems
        if problem.code == ocular.NOT_CORRECTED and problem.setting == f"epochs.{name}.ocular"
    }
    if len(uncorrected) == len(recordings.frame):
        text = f"Eye activity was to be corrected {method}, but nothing could be removed."
    elif uncorrected:
        text = (
            f"Eye activity was corrected in each recording {method}; from "
            f"{counted(len(uncorrected), 'recording')}, nothing could be removed."
        )
    elif any(problem.code == UNCLASSIFIED for problem in recordings.problems):
        # An earlier release saved its warnings as text alone, so failures cannot be counted.
        text = (
            f"Eye activity was corrected where possible {method}. The recordings' warnings name "
            "any from which nothing could be removed."
        )
    else:
        text = f"Eye activity was corrected in each recording {method}."
    fit = (
        "The fit left out every second in which the EEG that the eyes did not explain was over "
        f"{eye_fits.GROSS_RATIO} times its usual size, with up to {eye_fits.GROSS_MARGIN_S} s on "
        "either side."
    )
    if channels:
        return [text, fit, f"The EEG was analysed without {listed(channels)}."]
    return [text, fit]


def _interpolation(settings: EpochSettings) -> list[str]:
    if not settings.interpolate_bad:
        return []
    when = ", before re-referencing" if settings.reference else ""
    return [f"Bad channels were interpolated by spherical splines in each recording{when}."]


def _cutting(settings: EpochSettings, rates_hz: pd.Series) -> str:
    """Return the sentence on cutting, detrending, baseline, reference and kept channels."""
    cut = f"cut from {span(settings.window_ms)}"
    if settings.resample_hz or rates_hz.nunique() == 1:
        cut += f" at {settings.resample_hz or rates_hz.iloc[0]:g} Hz"
    elif len(rates_hz):
        cut += " at the rate of each participant's first recording"
    steps = [cut]
    if settings.detrend:
        steps.append("detrended")
    if settings.baseline_ms:
        steps.append(f"baseline-corrected ({span(settings.baseline_ms)})")
    if settings.reference == "average":
        steps.append("re-referenced to the average")
    elif settings.reference:
        mean_of = "the mean of " if len(settings.reference) > 1 else ""
        steps.append(f"re-referenced to {mean_of}{listed(settings.reference)}")
    if settings.channels:
        steps.append(f"reduced to {listed(settings.channels)}")
    return f"Epochs were {listed(steps)}."


def _autoreject(settings: EpochSettings, counts: pd.DataFrame) -> list[str]:
    if not settings.autoreject:
        return []
    sentences = [
        "The package autoreject (Jas et al., 2017) then learnt a limit on each channel's range, "
        f"and either interpolated up to one in {1 + GOOD_PER_BAD} of an epoch's channels or "
        "rejected the epoch. It was fitted for each participant and condition on all epochs, "
        "held-out ones too, but without their labels."
    ]
    if n_stimuli := counts["n_stimuli"].sum():
        n_repaired = counts["n_repaired"].sum() if "n_repaired" in counts else 0
        sentences.append(f"It repaired {n_repaired * 100 / n_stimuli:.1f} % of the epochs.")
    return sentences


def _rules(rules: Rejection) -> list[str]:
    """Return a phrase for each artefact rule that is set."""
    phrases = []
    if rules.gradient_uv_per_ms:
        phrases.append(f"a gradient over {rules.gradient_uv_per_ms:g} µV/ms")
    if rules.range_uv:
        phrases.append(f"a range over {rules.range_uv:g} µV within {rules.range_window_ms:g} ms")
    if rules.magnitude_uv:
        phrases.append(f"a magnitude over {rules.magnitude_uv:g} µV")
    if rules.flat_uv:
        phrases.append(f"a range under {rules.flat_uv:g} µV for {rules.flat_window_ms:g} ms")
    if rules.peak_to_peak_uv:
        phrases.append(f"a peak-to-peak range over {rules.peak_to_peak_uv:g} µV")
    if rules.outlier_sd:
        phrases.append(
            f"a range both over {rules.outlier_floor_uv:g} µV and over {rules.outlier_sd:g} robust "
            "SDs above that channel's median range"
        )
    return phrases


def _rejection(settings: EpochSettings, earlier: EpochSettings | None) -> list[str]:
    rules = settings.reject
    if not _rules(rules):
        return [] if settings.autoreject else ["None was rejected for artefacts."]
    compared = ("reject", "channels", "reference")
    if earlier and all(getattr(earlier, key) == getattr(settings, key) for key in compared):
        return ["They were rejected by the same rules."]
    if isinstance(rules.channels, list):
        where = " or ".join(rules.channels)
    elif settings.channels and not rules.before_reference:
        where = " or ".join(settings.channels)
    else:
        where = "any EEG channel"
    if rules.channels == "eeg_and_eog":
        where += " or any eye channel"
    when = ", before re-referencing" if rules.before_reference and settings.reference else ""
    return [f"An epoch was rejected for {listed(_rules(rules), 'or')}, at {where}{when}."]


def lost_percent(settings: EpochSettings, counts: pd.DataFrame) -> float | None:
    """Return the percentage of epochs that was lost, or None if the set rejects no artefacts."""
    if not flags_epochs(settings):
        return None
    n_chosen = counts["n_stimuli"].sum() - (counts["n_left_out"].sum() if settings.where else 0)
    return 100 * (1 - counts["n_kept"].sum() / n_chosen) if n_chosen else None


def _loss(settings: EpochSettings, counts: pd.DataFrame) -> list[str]:
    if (percent := lost_percent(settings, counts)) is None:
        return []
    return [
        f"In all, {percent:.1f} % of the epochs were rejected as artefacts or could not be "
        "extracted."
    ]


def _pairing(settings: EpochSettings) -> list[str]:
    if not settings.pair_rows_and_columns:
        return []
    sentences = [
        "Where a matrix flashed rows and columns, each row's epoch was then averaged with each "
        "column's of the same repetition."
    ]
    if flags_epochs(settings):
        sentences.append("A pair was rejected if either of its epochs was.")
    return sentences
