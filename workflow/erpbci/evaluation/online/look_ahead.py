"""Finds the steps before a classifier that use more of the recording than a running system has."""

from collections.abc import Iterator

from erpbci.evaluation.cross_validation import CrossValidation
from erpbci.preprocessing.preparation import Preparation
from erpbci.problems import Problem
from erpbci.settings.wording import listed

NOT_CAUSAL, LOOKS_AHEAD = "online_filter_not_causal", "online_looks_ahead"


def look_ahead_problems(cv: CrossValidation, name: str) -> list[Problem]:
    """Return a problem for each way in which later samples can change a classifier's scores."""
    classifier = cv.classifiers[name]
    problems: list[Problem] = []
    for member in classifier.members_used() or [name]:
        settings = cv.classifiers[member]
        epochs = settings.epochs_used()
        if epochs and epochs in cv.cell.preparations:
            problems += _of_epochs(epochs, cv.cell.preparation(epochs), classifier.reject)
        if taken := settings.taken_from_all_data():
            message = f"The classifier {member} takes {listed(taken)} from the whole recording."
            problems.append(Problem(LOOKS_AHEAD, message, setting=f"classifiers.{member}"))
    return list(dict.fromkeys(problems))


def _of_epochs(name: str, preparation: Preparation, rejects: bool) -> Iterator[Problem]:
    settings, place = preparation.settings, f"epochs.{name}"
    used = settings.filter
    steps = []
    if used.highpass_hz or used.notch or preparation.lowpass_hz:
        steps.append("filtered")
    if settings.resample_hz:
        steps.append("resampled")
    if steps and not used.causal:
        yield Problem(
            NOT_CAUSAL,
            f"The filter of the epochs `{name}` is not causal: they were {listed(steps)} with "
            "samples that came after their end. A running system may give other results.",
            f"Set `{place}.filter.causal: true`.",
            "serious",
            f"{place}.filter.causal",
        )
    fitted = {
        "ocular": settings.ocular,
        "autoreject": settings.autoreject,
        "noisy_channel_ratio": settings.noisy_channel_ratio,
        "reject.outlier_sd": rejects and settings.reject.outlier_sd,
    }
    for key, is_used in fitted.items():
        if is_used:
            yield Problem(
                LOOKS_AHEAD,
                f"`{place}.{key}` learns from the whole recording, which a running system cannot.",
                "Remove that setting from the epochs of the online evaluation.",
                "serious",
                f"{place}.{key}",
            )
    if preparation.bad_channels:
        names = listed(preparation.bad_channels)
        yield Problem(
            "online_bad_channels",
            f"Bad channels were found from the whole recording: {names}. "
            "A running system would not know of a fault that began after its calibration.",
            "See on the participant's quality page when the fault began.",
            setting=place,
        )
