"""The arithmetic of ocular correction: which samples to fit, the weights, and the rank.

Signals have the shape (channels, samples), and `eeg` and `eyes` are lists of their rows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

GROSS_RATIO = 4
"""A second holds a gross artefact if the part of the EEG that the eye channels do not explain is
this many times its usual size."""
GROSS_MARGIN_S = 3
"""A high-pass spreads an artefact, so this much is left out on either side of it."""
ACTIVE_RATIO = 2
"""The eyes are active in a second in which their amplitude is this many times the median."""
SMALLEST_VARIANCE = 1e-6
"""A direction with less than this share of the largest variance does not count towards the rank."""
LOCKED_T, LOCKED_UV, FEWEST_EPOCHS = 4.5, 15, 5
"""An eye channel differs between the classes if the difference exceeds this t value and this size
in µV."""
BY_CHANCE = 5
"""By chance, the power between the classes is seldom over this many times its expected value."""


@dataclass
class Seconds:
    """The sums of products in each whole second that may be fitted, without that second's mean."""

    numbers: NDArray[np.int_]
    eye_by_eye: NDArray[np.float64]
    """The shape is (seconds, eye channels, eye channels)."""
    eye_by_eeg: NDArray[np.float64]
    """The shape is (seconds, eye channels, EEG channels)."""
    eeg_power: NDArray[np.float64]
    """The shape is (seconds, EEG channels)."""

    def unexplained(self, importance: NDArray) -> NDArray[np.float64]:
        """Fit the EEG to the eyes, and return the power that is left as (seconds, EEG channels)."""
        weights = np.linalg.lstsq(
            np.tensordot(importance, self.eye_by_eye, 1),
            np.tensordot(importance, self.eye_by_eeg, 1),
            rcond=None,
        )[0]
        change = (weights * (self.eye_by_eye @ weights - 2 * self.eye_by_eeg)).sum(axis=1)
        return np.maximum(self.eeg_power + change, 0)


def _seconds(
    signal_uv: NDArray, eeg: list[int], eyes: list[int], usable: NDArray[np.bool_], length: int
) -> Seconds:
    """Return the sums of products of the seconds that are wholly `usable`."""
    end = len(usable) // length * length
    numbers = np.flatnonzero(usable[:end].reshape(-1, length).all(axis=1))

    def centred(row: int) -> NDArray[np.float64]:
        values = signal_uv[row, :end].reshape(-1, length)[numbers].astype(float)
        return values - values.mean(axis=1, keepdims=True)

    eye_uv = np.stack([centred(row) for row in eyes], axis=1)
    eye_by_eeg = np.empty((len(numbers), len(eyes), len(eeg)))
    eeg_power = np.empty((len(numbers), len(eeg)))
    for column, row in enumerate(eeg):
        channel_uv = centred(row)
        eye_by_eeg[..., column] = np.einsum("set,st->se", eye_uv, channel_uv)
        eeg_power[:, column] = (channel_uv**2).sum(axis=1)
    return Seconds(numbers, eye_uv @ eye_uv.swapaxes(1, 2), eye_by_eeg, eeg_power)


def without_gross_artefacts(
    signal_uv: NDArray, eeg: list[int], eyes: list[int], usable: NDArray[np.bool_], rate_hz: float
) -> tuple[NDArray[np.bool_], float]:
    """Return the mask `usable` without gross artefacts, and how well the eyes explain the EEG.

    The second result is the largest share that the eye channels explain of any EEG channel.

    Size alone cannot tell a movement from a blink. But blinks are many, and all have the same scalp
    distribution. So the EEG is first regressed on the eye channels, with weights such that no
    second counts more than a usual blink. A second is a gross artefact if that regression explains
    it far worse than it explains blinks.
    """
    length = round(rate_hz)
    seconds = _seconds(signal_uv, eeg, eyes, usable, length)
    eye_power = np.trace(seconds.eye_by_eye, axis1=1, axis2=2)
    if not eye_power.any():
        return usable, 0.0 if len(eye_power) else 1.0
    is_active = eye_power > ACTIVE_RATIO**2 * np.median(eye_power)
    if not is_active.any():
        is_active = eye_power > 0
    usual_blink = np.median(eye_power[is_active])
    importance = usual_blink / np.maximum(eye_power, usual_blink)

    is_fitted = np.ones(len(eye_power), bool)
    is_left_out = np.zeros(len(usable) // length + 1, bool)
    for _ in range(3):  # Each fit is better than the last, and so shows smaller artefacts.
        left = seconds.unexplained(importance * is_fitted).mean(axis=1)
        usual = max(np.median(left), np.median(left[is_active]))
        is_left_out[:] = False
        is_left_out[seconds.numbers[left > GROSS_RATIO**2 * usual]] = True
        with_margin = binary_dilation(is_left_out, iterations=GROSS_MARGIN_S)
        if with_margin[seconds.numbers].mean() <= 0.5:
            is_left_out = with_margin
        is_fitted = ~is_left_out[seconds.numbers]

    left_power = seconds.unexplained(is_fitted)[is_fitted].sum(axis=0)
    power = seconds.eeg_power[is_fitted].sum(axis=0)
    explained = np.max(1 - left_power[power > 0] / power[power > 0], initial=0)
    return usable & ~is_left_out.repeat(length)[: len(usable)], float(explained)


def gratton_weights(
    signal_uv: NDArray, eeg: list[int], eyes: list[int], epochs: list[NDArray[np.int_]]
) -> NDArray[np.float64]:
    """Return how much of each eye channel is in each EEG channel, as (EEG channels, eye channels).

    `epochs` has the sample numbers of each class's epochs, as (epochs, times). The regression is
    fitted without each class's average (Gratton et al., 1983). Otherwise a response that coincides
    with blinks would be taken for a part of them.

    But that fit shrinks the noise within the classes and not between them, which raises the AUC of
    a later classifier even on noise. So if an eye channel differs between the classes no more than
    chance explains, only the average of all epochs is removed, and the classes have no influence.

    In either case, the weights equal those of MNE's `EOGRegression` on such epochs. Here the EEG is
    never cut into epochs, which in a speller hold each sample about ten times.
    """
    n_samples = signal_uv.shape[1]
    # Each sample gets the sum of the eye channel's residuals in all the epochs that hold it.
    residuals_uv = np.zeros((len(eyes), n_samples))
    for total_uv, row in zip(residuals_uv, eyes, strict=True):
        classes_uv = [signal_uv[row][samples].astype(float) for samples in epochs]
        for samples, eye_uv in zip(epochs, _without_averages(classes_uv), strict=True):
            total_uv += np.bincount(samples.ravel(), eye_uv.ravel(), n_samples)
    products = np.array([residuals_uv @ signal_uv[row] for row in [*eyes, *eeg]]).T
    return np.linalg.lstsq(products[:, : len(eyes)], products[:, len(eyes) :], rcond=None)[0].T


def _without_averages(classes_uv: list[NDArray]) -> list[NDArray]:
    """Return each class's (epochs, times) minus its own average, or minus that of all classes."""
    counts = np.array([len(own) for own in classes_uv])
    averages_uv = np.array([own.mean(axis=0) for own in classes_uv])
    common_uv = np.average(averages_uv, axis=0, weights=counts)
    residuals_uv = [own - average for own, average in zip(classes_uv, averages_uv, strict=True)]
    within = sum(np.vdot(own, own) for own in residuals_uv) / (counts - 1).sum()
    between = counts @ ((averages_uv - common_uv) ** 2).sum(axis=1) / max(len(counts) - 1, 1)
    if between > BY_CHANCE * within:
        return residuals_uv
    return [own - common_uv for own in classes_uv]


def rank(signal: NDArray) -> int:
    """Return the number of independent channels. Linked or average references lower it."""
    variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(signal)))
    return int((variances > SMALLEST_VARIANCE * variances[-1]).sum())


def locked_difference(target_uv: NDArray, nontarget_uv: NDArray) -> tuple[int, float] | None:
    """Return the sample and the size of a clear difference between the classes at an eye channel.

    The arrays are (epochs, times). Return None if no difference is too large for chance and for a
    brain response. The larger of Welch's and Student's standard errors is used, since a small class
    may hold no blink at all by chance.
    """
    classes = [own - np.median(own, axis=1, keepdims=True) for own in (target_uv, nontarget_uv)]
    counts = np.array([[len(own)] for own in classes])
    if counts.min() < FEWEST_EPOCHS:
        return None
    variances = np.array([own.var(axis=0, ddof=1) for own in classes])
    welch = (variances / counts).sum(axis=0)
    student = (variances * counts).sum(axis=0) / counts.prod()
    difference_uv = classes[0].mean(axis=0) - classes[1].mean(axis=0)
    limit_uv = np.maximum(LOCKED_T * np.sqrt(np.maximum(welch, student)), LOCKED_UV)
    clear_uv = np.where(np.abs(difference_uv) > limit_uv, np.abs(difference_uv), 0)
    return (int(clear_uv.argmax()), float(clear_uv.max())) if clear_uv.any() else None
