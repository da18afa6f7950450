"""This module guesses the sampling rate, the unit and the mains frequency."""

from collections import Counter
from statistics import median

from erpbci.checking.paragraphs import listed
from erpbci.drafting import spectrum
from erpbci.drafting.draft import Draft
from erpbci.drafting.marker_columns import Vectors, rate_by_clock
from erpbci.drafting.previews import Preview
from erpbci.recordings.channels.amplitude import PLAUSIBLE_UV, likely_scale
from erpbci.settings.dataset import MICROVOLTS_PER

STAND_IN_HZ = spectrum.USUAL_RATES_HZ[0]
"""Files that state no sampling rate are read at this one until a better one is found."""


def draft_clock_rate(draft: Draft, files: list[Vectors]) -> bool:
    """Guess `sampling_rate` from a column of time, and return whether that was possible."""
    for vectors in files:
        if found := rate_by_clock(vectors):
            rate_hz, column = found
            draft.guess("sampling_rate", rate_hz, f"{column} advances at this rate.")
            return True
    return False


def draft_mains_rate(draft: Draft, previews: list[Preview]) -> None:
    """Guess `sampling_rate` from the position of the mains hum in the spectrum.

    The files state no rate, and were read at `STAND_IN_HZ`.
    """
    candidates = (spectrum.rates_by_mains(preview.power) for preview in previews)
    fitting = next(filter(None, candidates), [])
    if not fitting:
        draft.guess("sampling_rate", STAND_IN_HZ)
        draft.ask(
            "sampling_rate",
            f"What is the sampling rate? No variable, clock or mains hum tells. {STAND_IN_HZ} is a "
            "stand-in, and every latency and filter is wrong if it is.",
        )
        return
    (rate_hz, mains_hz), *others = fitting
    draft.guess(
        "sampling_rate", rate_hz, f"At this rate, the spectrum has a peak at {mains_hz} Hz."
    )
    if others:
        rivals = listed(f"{rate} Hz with mains of {hz} Hz" for rate, hz in others)
        draft.ask("sampling_rate", f"Is it {rate_hz} Hz? The peak also fits {rivals}.")


def draft_measured_rate(draft: Draft, previews: list[Preview]) -> None:
    """Guess the amplifier's one rate, where timestamps give each file a slightly different one."""
    rates = sorted({preview.rate_hz for preview in previews})
    codes = {problem.code for preview in previews for problem in preview.warnings}
    usual = {spectrum.usual_rate(rate_hz) for rate_hz in rates}
    if "rate_from_timestamps" in codes and len(usual) == 1 and None not in usual:
        draft.guess("sampling_rate", usual.pop(), "The timestamps advance at this rate.")
    elif draft["sampling_rate"] is None:
        hertz = listed(f"{rate_hz:g}" for rate_hz in rates)
        draft.guess("sampling_rate", None, f"The files give the sampling rate: {hertz} Hz.")


def draft_unit(draft: Draft, previews: list[Preview]) -> None:
    """Guess `unit` and `gain` from the EEG's amplitude, unless the files state a plausible unit."""
    typical = median(preview.amplitude for preview in previews)
    stated = [
        preview.amplitude * MICROVOLTS_PER[preview.unit] for preview in previews if preview.unit
    ]
    plausible = bool(stated) and PLAUSIBLE_UV[0] <= median(stated) <= PLAUSIBLE_UV[1]
    if not typical or (plausible and len(stated) == len(previews)):
        return
    unit, gain = likely_scale(typical)
    varies = f"The EEG varies by {typical:.3g} within a second"
    are_counts = not stated and all(preview.whole_numbers for preview in previews)
    if gain or (are_counts and unit != "uV"):
        gain = gain or MICROVOLTS_PER[unit]
        draft.guess("unit", "uV")
        draft.guess("gain", float(f"{gain:.1g}"), f"{varies}, which this brings to a usual size.")
    elif not are_counts:
        evidence = f"{varies}, which is usual in this unit."
        if stated and not plausible:
            evidence += f" The files say {previews[0].unit}, which cannot be."
        draft.guess("unit", unit, evidence)
    if gain or are_counts:
        why = "The files hold bare whole numbers" if are_counts else "No unit fits"
        question = (
            f"How many µV is one stored step? {why}. Without the true gain, amplitudes are not "
            "in µV; classification is the same."
        )
        draft.ask("gain", question, 0.1)


def draft_line_frequency(draft: Draft, previews: list[Preview]) -> None:
    """Guess `line_frequency` from a peak or a notch in the spectrum, unless the files state it."""
    if stated := next(
        (preview.line_frequency for preview in previews if preview.line_frequency), None
    ):
        draft.guess("line_frequency", None, f"The files give the mains frequency: {stated:g} Hz.")
        return
    signs = [spectrum.line_frequency(preview.power, preview.rate_hz) for preview in previews]
    found = [sign for sign in signs if sign]
    if not found:
        question = (
            "Is the mains frequency 50 or 60 Hz? No peak or single notch in the spectrum tells."
        )
        draft.ask("line_frequency", question, 50)
        return
    (hz, count), *others = Counter(hz for hz, _ in found).most_common()
    shape = next(shape for found_hz, shape in found if found_hz == hz)
    evidence = (
        f"The spectrum has a {shape} there in {count} of {len(previews)} recordings looked at"
    )
    evidence += "".join(f", and at {other} Hz in {n}" for other, n in others)
    draft.guess("line_frequency", hz, f"{evidence}.")
