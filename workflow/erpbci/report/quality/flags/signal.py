"""Flags for a participant's signal as a whole: its amplitude and its line noise."""

from collections.abc import Iterator

import numpy as np

from erpbci.report.quality.flags.base import MINOR, SERIOUS, Flag, FlagContext, short_list
from erpbci.report.quality.flags.remedies import Remedy
from erpbci.report.quality.participant import LINE_FREQUENCIES_HZ

USUAL_RATIOS = (0.2, 3)
"""The limits for a participant's typical range, relative to that of the median participant."""
MIN_OTHERS = 3
MAX_RECORDING_RATIO = 5
"""One participant's recordings may differ in size by this factor. With a dry headband, those of
five people differed by a factor of 2.2 at most, even between days."""
USUAL_RANGE_UV = 50
"""The range of an ordinary epoch of EEG, for a participant who has no others to compare with."""
LINE_PEAK_DB, STRONG_LINE_PEAK_DB = 10, 30
SUGGESTED_LOWPASS_HZ = 30


def unusual_amplitude(context: FlagContext) -> Iterator[Flag]:
    """Flag a signal that is far larger or far smaller than that of the other participants."""
    own_uv = context.profile.typical_uv
    others_uv = [profile.typical_uv for profile in context.others if profile.typical_uv]
    if not own_uv or len(others_uv) < MIN_OTHERS:
        return
    usual_uv = float(np.median(others_uv))
    if USUAL_RATIOS[0] < own_uv / usual_uv < USUAL_RATIOS[1]:
        return
    size, cause = ("larger", "noise") if own_uv > usual_uv else ("smaller", "bridging")
    title = f"The signal is far {size} than the others'"
    detail = (
        f"A typical epoch spans {own_uv:,.1f} µV, against {usual_uv:,.1f} µV in the median "
        f"participant. The cause may be {cause}, or a wrong gain."
    )
    remedy = context.exclude_participant(f"signal far {size} than usual")
    yield Flag("unusual_amplitude", SERIOUS, title, detail, [remedy])


def unequal_recordings(context: FlagContext) -> Iterator[Flag]:
    """Flag recordings whose kept epochs are far larger or smaller than the participant's others."""
    for epochs in context.epochs:
        sizes_uv = context.participant.recordings_uv(epochs)
        if sizes_uv and max(sizes_uv.values()) > MAX_RECORDING_RATIO * min(sizes_uv.values()):
            yield _unequal_recordings_flag(context, epochs, sizes_uv)
            return


def _unequal_recordings_flag(context: FlagContext, epochs: str, sizes_uv: dict[str, float]) -> Flag:
    """Split the recordings at the widest step in size, and flag the side that is less usual.

    That is the side with fewer recordings or, in a tie, the one that is further from the others.
    """
    names = sorted(sizes_uv, key=sizes_uv.__getitem__)
    split = 1 + int(np.diff(np.log([sizes_uv[name] for name in names])).argmax())
    others_uv = [profile.typical_uv for profile in context.others if profile.typical_uv]
    expected_uv = float(np.median(others_uv)) if others_uv else USUAL_RANGE_UV

    def median_uv(side: list[str]) -> float:
        return float(np.median([sizes_uv[name] for name in side]))

    odd, usual = sorted(
        [names[:split], names[split:]],
        key=lambda side: (len(side), -abs(np.log(median_uv(side) / expected_uv))),
    )
    odd = [name for name in sizes_uv if name in odd]
    is_larger = median_uv(odd) > median_uv(usual)
    size = "larger" if is_larger else "smaller"
    title = f"The signal is far {size} in {len(odd)} of {len(names)} recordings"
    spans = [f"{sizes_uv[name]:,.1f} µV in {context.participant.short_name(name)}" for name in odd]
    detail = (
        f"Among the epochs `{epochs}`, a typical one spans {short_list(spans)}, against "
        f"{median_uv(usual):,.1f} µV otherwise. The larger signal dominates any average of both. "
        "The cause may be another gain or unit, or poor contact."
    )
    purpose, reason = f"To leave {'them' if len(odd) > 1 else 'it'} out", f"signal far {size}"
    remedy = context.exclude_recordings(purpose, odd, f"{reason} than in the other recordings")
    if not remedy.edits:
        remedy = context.exclude_participant(f"{reason} in some recordings")
    return Flag("unequal_recordings", SERIOUS, title, detail, [remedy], recordings=odd)


def line_noise(context: FlagContext) -> Iterator[Flag]:
    """Flag line noise at another frequency than the dataset states, or noise that is unfiltered."""
    peaks_db = context.profile.line_peaks_db
    stated_hz = context.editor.dataset.line_frequency
    hz, other_hz = sorted(LINE_FREQUENCIES_HZ, key=lambda frequency: -peaks_db[frequency])
    detail = f"The spectrum has a peak of {peaks_db[hz]:.0f} dB at {hz} Hz"
    # A cohort that was recorded in two countries has both peaks, and no right `line_frequency`.
    nobody_has_other = all(
        profile.line_peaks_db[other_hz] < LINE_PEAK_DB / 2 for profile in context.cohort.values()
    )
    if peaks_db[hz] >= LINE_PEAK_DB and stated_hz == other_hz and nobody_has_other:
        title = f"The mains seems to be at {hz} Hz, not {other_hz} Hz"
        remedy = Remedy("To correct that", context.editor.set_in_dataset("line_frequency", hz))
        yield Flag(
            "wrong_line_frequency", MINOR, title, f"{detail}.", [remedy], setting="line_frequency"
        )
    elif peaks_db[hz] >= STRONG_LINE_PEAK_DB and (epochs := _unfiltered_epochs(context, hz)):
        if stated_hz == hz:
            edits = context.change_epochs(epochs, "filter", "notch", to=True)
        else:
            edits = context.change_epochs(epochs, "filter", "lowpass_hz", to=SUGGESTED_LOWPASS_HZ)
        yield Flag(
            "line_noise_in_epochs",
            MINOR,
            "Strong mains reaches the epochs",
            f"{detail}, which the filter of the epochs `{epochs}` does not remove.",
            [Remedy("To filter it out, for everyone", edits)],
            setting=f"epochs.{epochs}.filter",
        )


def _unfiltered_epochs(context: FlagContext, hz: float) -> str | None:
    """Return the first set of epochs whose filters pass this frequency, or None if none does."""
    for name, settings in context.epochs.items():
        # Resampling removes what lies above about 0.4 of the new rate.
        passed_hz = min(settings.filter.lowpass_hz or hz, 0.4 * (settings.resample_hz or 1000))
        has_notch = settings.filter.notch and context.editor.dataset.line_frequency == hz
        if passed_hz >= hz and not has_notch:
            return name
    return None
