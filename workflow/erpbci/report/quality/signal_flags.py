"""Flags on a participant's signal as a whole."""

from collections.abc import Iterator

import numpy as np

from erpbci.report.quality.case import MINOR, SERIOUS, Case, Flag
from erpbci.report.quality.participant import MAINS_HZ
from erpbci.report.quality.remedies import Remedy

USUAL_RATIOS = (0.2, 3)
FEWEST_OTHERS = 3
MAINS_DB, STRONG_MAINS_DB = 10, 30
BELOW_MAINS_HZ = 30


def odd_size(case: Case) -> Iterator[Flag]:
    others_uv = [each.typical_uv for each in case.others if each.typical_uv]
    if not (own_uv := case.profile.typical_uv) or len(others_uv) < FEWEST_OTHERS:
        return
    usual_uv = float(np.median(others_uv))
    if not USUAL_RATIOS[0] < own_uv / usual_uv < USUAL_RATIOS[1]:
        size, cause = ("larger", "noise") if own_uv > usual_uv else ("smaller", "bridging")
        detail = f"A typical epoch spans {own_uv:,.1f} µV, and the median participant's "
        detail += f"{usual_uv:,.1f} µV. The cause may be {cause}, or a wrong gain."
        remedy = case.leaving_out(f"signal far {size} than usual")
        yield Flag(SERIOUS, f"The signal is far {size} than the others'", detail, [remedy])


def mains(case: Case) -> Iterator[Flag]:
    own_db, stated_hz = case.profile.mains_db, case.remedies.dataset.line_frequency
    hz, other_hz = sorted(MAINS_HZ, key=lambda hz: -own_db[hz])
    detail = f"The spectrum stands {own_db[hz]:.0f} dB above its surroundings at {hz} Hz"
    # A cohort that was recorded in two countries has no right `line_frequency`.
    has_one = all(each.mains_db[other_hz] < MAINS_DB / 2 for each in case.cohort.values())
    if own_db[hz] >= MAINS_DB and stated_hz == other_hz and has_one:
        remedy = Remedy("To correct that", case.remedies.in_dataset("line_frequency", hz))
        title = f"The mains seems to be at {hz} Hz, not {other_hz} Hz"
        yield Flag(MINOR, title, f"{detail}.", [remedy])
        return
    for name, settings in case.epochs.items() if own_db[hz] >= STRONG_MAINS_DB else ():
        passed_hz = min(settings.filter.lowpass_hz or hz, 0.4 * (settings.resample_hz or 1000))
        if passed_hz >= hz and not (settings.filter.notch and stated_hz == hz):
            key, value = ("notch", True) if stated_hz == hz else ("lowpass_hz", BELOW_MAINS_HZ)
            edits = case.setting(name, "filter", key, to=value)
            detail += f", which the filter of the epochs `{name}` lets pass."
            remedy = Remedy("To filter it out, for everyone", edits)
            yield Flag(MINOR, "Strong mains reaches the epochs", detail, [remedy])
            return
