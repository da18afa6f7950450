"""The signal's own settings: its sampling rate, its unit and the mains frequency."""

from collections import Counter
from statistics import median

from erpbci.checking.paragraphs import listed
from erpbci.drafting import spectrum
from erpbci.drafting.draft import Draft
from erpbci.drafting.marker_columns import Vectors, rate_by_clock
from erpbci.drafting.previews import Look
from erpbci.recordings.channels.amplitude import PLAUSIBLE_UV, likely_scale
from erpbci.settings.dataset import MICROVOLTS_PER

STAND_IN_HZ = spectrum.USUAL_RATES_HZ[0]


def draft_clock_rate(draft: Draft, files: list[Vectors]) -> bool:
    """Guess the rate that a file does not state from a column of time. Says whether it could."""
    found = next(filter(None, map(rate_by_clock, files)), None)
    if found:
        draft.guess("sampling_rate", found[0], f"{found[1]} advances at this rate.")
    return found is not None


def draft_mains_rate(draft: Draft, looks: list[Look]) -> None:
    """Guess the rate from where the mains hum lies, in recordings read at a stand-in rate."""
    fitting = next(filter(None, (spectrum.rates_by_mains(look.power) for look in looks)), [])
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


def draft_measured_rate(draft: Draft, looks: list[Look]) -> None:
    """Timestamps give each recording a slightly different rate; the amplifier has one."""
    rates = sorted({look.rate_hz for look in looks})
    measured = any(
        "rate is taken from the timestamps" in str(w) for look in looks for w in look.warnings
    )
    usual = {spectrum.usual_rate(rate_hz) for rate_hz in rates}
    if measured and len(usual) == 1 and None not in usual:
        draft.guess("sampling_rate", usual.pop(), "The timestamps advance at this rate.")
    elif draft["sampling_rate"] is None:
        hertz = listed(f"{rate_hz:g}" for rate_hz in rates)
        draft.guess("sampling_rate", None, f"The files give the sampling rate: {hertz} Hz.")


def draft_unit(draft: Draft, looks: list[Look]) -> None:
    typical = median(look.amplitude for look in looks)
    stated = [look.amplitude * MICROVOLTS_PER[look.unit] for look in looks if look.unit]
    plausible = bool(stated) and PLAUSIBLE_UV[0] <= median(stated) <= PLAUSIBLE_UV[1]
    if not typical or (plausible and len(stated) == len(looks)):
        return
    unit, gain = likely_scale(typical)
    varies = f"The EEG varies by {typical:.3g} within a second"
    counts = not stated and all(look.whole_numbers for look in looks)
    if gain or (counts and unit != "uV"):
        gain = gain or MICROVOLTS_PER[unit]
        draft.guess("unit", "uV")
        draft.guess("gain", float(f"{gain:.1g}"), f"{varies}, which this brings to a usual size.")
    elif not counts:
        wrong = (
            f" The files say {looks[0].unit}, which cannot be." if stated and not plausible else ""
        )
        draft.guess("unit", unit, f"{varies}, which is usual in this unit.{wrong}")
    if gain or counts:
        why = "The files hold bare whole numbers" if counts else "No unit fits"
        question = (
            f"How many µV is one stored step? {why}. Without the true gain, amplitudes are not "
            "in µV; classification is the same."
        )
        draft.ask("gain", question, 0.1)


def draft_line_frequency(draft: Draft, looks: list[Look]) -> None:
    if stated := next((look.line_frequency for look in looks if look.line_frequency), None):
        draft.guess("line_frequency", None, f"The files give the mains frequency: {stated:g} Hz.")
        return
    found = [each for look in looks if (each := spectrum.line_frequency(look.power, look.rate_hz))]
    if not found:
        question = (
            "Is the mains frequency 50 or 60 Hz? No peak or single notch in the spectrum tells."
        )
        draft.ask("line_frequency", question, 50)
        return
    (hz, count), *others = Counter(hz for hz, _ in found).most_common()
    shape = next(shape for own, shape in found if own == hz)
    evidence = f"The spectrum has a {shape} there in {count} of {len(looks)} recordings looked at"
    evidence += "".join(f", and at {other} Hz in {n}" for other, n in others)
    draft.guess("line_frequency", hz, f"{evidence}.")
