"""The standardised measurement error (SME) of an average (Luck et al., 2021).

The SME says how much an average would differ if the recording were repeated. Epochs that overlap in
time, or that share a flash, also share their noise. So the residuals are summed over blocks of such
epochs before they are squared. This is a cluster-robust variance. It is scaled to be unbiased for
independent epochs, and has Bell and McCaffrey's degrees of freedom. If no epochs overlap, the SME
is the usual SD / √n.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

BLOCK_EPOCHS = (3, 10)
"""The least and the greatest distance between blocks in a long train, in epoch lengths."""
ENOUGH_BLOCKS = 40
MANY_TRAINS = 24
LEAST_LEFT = 0.25
"""A class must keep this fraction of its degrees of freedom. If it lies almost wholly in one block,
its residuals say nothing about its error."""
DRAWS = 200
"""The number of simulated repeats of the recording."""
TOO_FEW = "too few separate epochs of a class for a measurement error"


@dataclass(frozen=True)
class Noise:
    """The noise in the averages `target`, `nontarget` and `effect`, as far as they exist."""

    shares: dict[str, NDArray]
    """What each block adds to the error of each average, with the shape (blocks, times)."""
    signs: NDArray
    """Random signs of shape (draws, blocks). `signs @ shares` simulates the errors of repeats."""
    df: float
    """The degrees of freedom of the effect's error, or 0 if it cannot be estimated."""

    def sme(self, average: str, samples: slice | NDArray[np.bool_]) -> float:
        """Return the SME in µV of an average's mean over these samples."""
        return float(np.linalg.norm(self.shares[average][:, samples].mean(axis=1)))

    def at_each_time(self, average: str) -> NDArray | float:
        """Return the standard error of each sample of an average, or NaN if there is none."""
        if not self.df or average not in self.shares:
            return np.nan
        return np.linalg.norm(self.shares[average], axis=0)

    def repeats(self, average: str, wave_uv: NDArray, window: NDArray[np.bool_]) -> NDArray:
        """Return simulated averages, as repeats of the recording might give, as (draws, times).

        New noise is added to `wave_uv`, which holds noise already. So the wave is first shrunk by
        the share of its variance in the window that is due to noise.
        """
        shares = self.shares[average]
        spread, by_noise = wave_uv[window].var(), shares[:, window].var(axis=1).sum()
        real = max(1 - by_noise / spread, 0) if spread else 0
        return real * wave_uv + self.signs @ shares


def _block_weights(trials: pd.DataFrame) -> sparse.csr_array:
    """Return each epoch's weight in each block, as (blocks, epochs). Its squares sum to 1.

    A train of overlapping epochs is one block. A long train is covered by half-overlapping sine
    windows, because a sharp cut would separate epochs that share their noise. Slow noise also joins
    one short train to the next. So if there are many short trains, the windows are laid over whole
    trains.
    """
    # Lay the recordings end to end in time, and find the trains.
    recording = pd.factorize(trials["recording"])[0]
    start_s, end_s = trials["start_s"].to_numpy(float), trials["end_s"].to_numpy(float)
    shift_s = recording * (end_s.max() - start_s.min() + 1)
    order = np.argsort(start_s + shift_s, kind="stable")
    start_s, end_s = (start_s + shift_s)[order], (end_s + shift_s)[order]
    epoch_s = np.median(end_s - start_s)
    # Rounding to samples can make epochs that merely touch overlap a little.
    is_first = np.r_[True, start_s[1:] >= np.maximum.accumulate(end_s)[:-1] - 0.02 * epoch_s]
    train = is_first.cumsum() - 1
    elapsed_s = start_s - start_s[is_first][train]
    length_s = np.maximum.reduceat(elapsed_s, np.flatnonzero(is_first))

    # A hop is the distance between two windows. A train that is a single block has no hops.
    hop_s = np.clip(length_s.sum() / ENOUGH_BLOCKS, *(n * epoch_s for n in BLOCK_EPOCHS))
    hops = np.round(length_s / hop_s).astype(int)
    hops[hops < 2] = 0
    position = elapsed_s / np.maximum(length_s, 1e-9)[train] * hops[train]
    if not hops.any() and MANY_TRAINS <= len(hops) < len(train) / 2:
        position, hops, train = train / 2, np.array([len(hops) // 2]), np.zeros_like(train)

    # Each epoch is shared between the window before it and the window after it.
    before = np.minimum(position.astype(int), np.maximum(hops[train] - 1, 0))
    angle = (position - before) * np.pi / 2
    block = (np.cumsum(hops + 1) - hops - 1)[train] + before
    places = np.r_[block, block + (hops[train] > 0)], np.tile(order, 2)
    return sparse.csr_array((np.r_[np.cos(angle), np.sin(angle)], places))


class Blocks:
    """Blocks of epochs that share their noise. The trials may be of one class alone."""

    def __init__(self, trials: pd.DataFrame) -> None:
        self.members, is_target = _block_weights(trials), trials["is_target"].to_numpy(bool)
        classes = {"target": is_target, "nontarget": ~is_target}
        self.rows = {name: rows for name, rows in classes.items() if rows.any()}
        self.weights = np.zeros(len(trials))
        totals, enough = [], True
        for rows in self.rows.values():
            n, size = rows.sum(), self.members @ rows.astype(float)
            # Residuals are smaller than errors, by the part of each block that is in the mean.
            left = n - size @ size / n
            enough &= left > LEAST_LEFT * n
            self.weights[rows] = weight = 1 / np.sqrt(n * max(left, LEAST_LEFT * n))
            totals.append(size * weight / np.sqrt(n))
        # Satterthwaite's rule needs the trace and the sum of squares of the blocks' covariance,
        # `overlap - means @ means.T`. They are computed without forming that large matrix.
        overlap = (self.members * self.weights**2) @ self.members.T
        means = np.column_stack(totals)
        trace = overlap.diagonal().sum() - (means**2).sum()
        squares = (overlap.data**2).sum() - 2 * (means * (overlap @ means)).sum()
        self.df = float(trace**2 / (squares + ((means.T @ means) ** 2).sum())) if enough else 0
        self.signs = np.random.default_rng(0).choice([-1.0, 1.0], (DRAWS, len(means)))

    def noise(self, signal_uv: NDArray) -> Noise:
        """Return the noise in the averages of a signal with the shape (epochs, times)."""
        shares = {}
        for name, rows in self.rows.items():
            residuals_uv = signal_uv - signal_uv[rows].mean(axis=0)
            shares[name] = self.members @ (residuals_uv * (self.weights * rows)[:, None])
        if len(shares) == 2:
            shares["effect"] = shares["target"] - shares["nontarget"]
        return Noise(shares, self.signs, self.df)
