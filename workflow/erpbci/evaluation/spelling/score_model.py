"""How a classifier's scores follow one another, when the responses to stimuli overlap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg

from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.selections import Match, Selection
from erpbci.measures.intervals import intervals_s

NEIGHBOURS, NOISE_LAGS = 5, 10
FEWEST_TARGETS = 40
SAME_PACE = 0.1
"""How far the interval in use may be from that in training, as a part of it."""
MOST_STIMULI = 1000
"""In a selection, whose covariance matrix is as large."""
LEAST_POWER = 0.05
"""Of the noise at any frequency, as a part of its variance: none may seem free of it."""
RECOVERY_S = 0.3
"""A target that comes soon after another has a smaller response, which recovers at this pace."""
DEPTHS = np.linspace(0, 1, 6)
LEAST_EVIDENCE = 4
"""For any such loss: the fall in the residuals' sum of squares, in units of their variance."""


@dataclass
class ScoreModel:
    """Scores as each target's effect on itself and its neighbours, plus stationary noise."""

    effects: NDArray[np.float64]
    """On the scores from so many stimuli before a target to as many after it."""
    autocovariance: NDArray[np.float64]
    """Of the noise, from lag 0."""
    interval_s: float
    depth: float = 0.0
    """The part of its effects that a target would lose with no time since the one before."""

    @property
    def is_sequence(self) -> bool:
        return len(self.effects) > 1

    def match(self, selection: Selection, stimuli: pd.DataFrame, onsets_s: NDArray) -> Match:
        """Each symbol's expected scores against the observed ones, in the noise's metric.

        `stimuli` are the selection's, and `onsets_s` those of its epochs. An offset of the scores
        does not count. A repetition's last epochs hold responses to the next one's first stimuli,
        which are expected there; no later epoch is used.
        """
        if not self.is_sequence:
            return selection.match(self.effects[0], self.autocovariance[0])
        holds = np.array(
            [[symbol in text for symbol in selection.symbols] for text in stimuli["symbols"]], float
        )
        shown_s = stimuli["onset"].to_numpy()
        lags = np.subtract.outer(onsets_s, shown_s) / self.interval_s
        effects = np.interp(
            lags, np.arange(-NEIGHBOURS - 1, NEIGHBOURS + 2), np.pad(self.effects, 1)
        )
        all_expected = effects @ (holds - self.depth * _unrecovered(holds, shown_s))
        apart = np.abs(np.subtract.outer(onsets_s, onsets_s)) / self.interval_s
        noise = np.interp(apart, np.arange(NOISE_LAGS + 2), np.pad(self.autocovariance, (0, 1)))

        shape = (len(selection.n_shown), len(selection.symbols))
        agreement, energy = np.zeros((len(selection.scores), *shape)), np.zeros(shape)
        for last in range(shape[0]):
            rows = selection.repetition <= last
            if rows.sum() < 2:
                continue
            expected = all_expected[rows]
            factor = linalg.cho_factor(noise[np.ix_(rows, rows)], check_finite=False)
            weights = linalg.cho_solve(factor, expected, check_finite=False)
            level = linalg.cho_solve(factor, np.ones(rows.sum()), check_finite=False)
            weights -= np.outer(level / level.sum(), weights.sum(axis=0))
            agreement[:, last] = selection.scores[:, rows] @ weights
            energy[last] = np.sum(expected * weights, axis=0)
        return Match(agreement, energy)


def _unrecovered(is_target: NDArray, onsets_s: NDArray) -> NDArray[np.float64]:
    """For each target in (stimuli, aims), from 1 straight after another to 0 long after it."""
    latest_s = np.maximum.accumulate(np.where(is_target, onsets_s[:, None], -np.inf))
    waited_s = onsets_s[1:, None] - latest_s[:-1]
    return is_target * np.pad(np.exp(-waited_s / RECOVERY_S), ((1, 0), (0, 0)))


def usual_interval_s(stimuli: pd.DataFrame) -> float:
    """0 where stimuli share an onset, as the pairs of a row and a column do."""
    if stimuli.duplicated(["recording", "onset"]).any():
        return 0.0
    return float(intervals_s(stimuli.sort_values("onset")).mean())


def independent_model(known: Scores) -> ScoreModel:
    """Classes as Gaussians of one variance, with no regard to neighbours."""
    values, is_target = known.values, known.is_target[known.rows]
    distance = values[is_target].mean() - values[~is_target].mean()
    variance = np.var(values - distance * is_target)
    return ScoreModel(np.array([max(distance, 0)]), np.array([max(variance, 1e-12)]), 0)


def sequence_model(known: Scores, interval_s: float) -> ScoreModel | None:
    """From out-of-fold scores, for stimuli `interval_s` apart. None if they cannot give one."""
    trials = known.trials.iloc[known.rows][["recording", "onset"]].assign(
        is_target=known.is_target[known.rows],
        score=np.concatenate([each - each.mean() for each in known.by_fold]),
    )
    trials = trials.sort_values(["recording", "onset"])
    n_targets, own_s = trials["is_target"].sum(), usual_interval_s(trials)
    if n_targets < FEWEST_TARGETS or not abs(interval_s - own_s) < SAME_PACE * own_s:
        return None

    # A place for each stimulus, with empty ones where there was a pause or no epoch.
    gap = NOISE_LAGS + 1
    steps = (trials.groupby("recording")["onset"].diff() / own_s).round().fillna(gap).clip(1, gap)
    places = steps.to_numpy(int).cumsum()
    labels, residuals = np.zeros((2, places[-1] + gap))
    labels[places] = trials["is_target"]
    lags = np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
    unrecovered = _unrecovered(labels[:, None], np.arange(len(labels)) * own_s)[:, 0]
    scores, fits = trials["score"].to_numpy(), []
    for depth in DEPTHS:
        sizes = (labels - depth * unrecovered)[places[:, None] - lags]
        design = np.column_stack([sizes, np.ones(len(places))])
        fitted, _, rank, _ = np.linalg.lstsq(design, scores)
        errors = scores - design @ fitted
        cost = np.mean(errors**2) * (len(scores) + LEAST_EVIDENCE * (depth > 0))
        fits.append((cost, depth, fitted, rank, errors))
    _, depth, fitted, rank, residuals[places] = min(fits, key=lambda fit: fit[0])
    products = [residuals[lag:] @ residuals[: len(residuals) - lag] for lag in range(gap)]
    autocovariance = np.array(products) / len(places) * np.cos(np.pi / 2 * np.arange(gap) / gap)
    effects = fitted[:-1]
    if rank < len(fitted) or effects[NEIGHBOURS] <= 0 or autocovariance[0] <= 0:
        return None

    power = 2 * np.fft.rfft(autocovariance, 1024).real - autocovariance[0]
    autocovariance[0] += max(LEAST_POWER * autocovariance[0] - power.min(), 0)

    # An ideal linear classifier's effects have the shape of its noise's autocovariance. What
    # departs from that counts as far as it exceeds its own sampling error.
    ideal = effects[NEIGHBOURS] * autocovariance[np.abs(lags)] / autocovariance[0]
    by_noise = 2 * NEIGHBOURS * autocovariance[0] / n_targets
    trust = 1 - by_noise / max(np.sum((effects - ideal) ** 2), by_noise)
    return ScoreModel(ideal + trust * (effects - ideal), autocovariance, own_s, float(depth))
