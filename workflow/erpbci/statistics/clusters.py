"""Cluster-permutation tests of waveforms against zero, by MNE (Maris and Oostenveld, 2007).

A cluster is a set of adjacent samples at which the one-sample t has the same sign, and a p below
the threshold. Its `mass` is the sum of these t values. The tests are two-sided, and permute by
flipping the signs of whole participants. With few participants, every possible flip is used, so the
smallest `p` is 2 / 2^participants.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse, stats

from erpbci.errors import NotComputable
from erpbci.statistics.samples import Floats, sample

MAX_NEIGHBOUR_CM = 13
"""On full caps of 19, 32 or 64 electrodes, all of MNE's neighbours are closer than this in a
straight line. Fz and Pz are 14 cm apart."""


def cluster_test(
    waves: ArrayLike, permutations: int = 1000, seed: int = 0, threshold_p: float = 0.05
) -> list[dict[str, Any]]:
    """Return the clusters over time in `waves` (participants, times), the earliest first.

    Each cluster has `mass` and `p`, and covers the samples from `start` to just before `stop`.
    """
    values = sample(waves, at_least=2, ndim=2)
    clusters = []
    for (indices,), mass, p in _find_clusters(values, permutations, seed, threshold_p):
        start, stop = int(indices[0]), int(indices[-1]) + 1
        clusters.append({"start": start, "stop": stop, "mass": mass, "p": p})
    return sorted(clusters, key=lambda cluster: cluster["start"])


def map_clusters(
    maps: Floats, permutations: int, seed: int, threshold_p: float = 0.05
) -> list[dict[str, Any]]:
    """Return the clusters in `maps` (participants, frequencies, times), the earliest first.

    Each cluster has `mass`, `p`, and `members`, a boolean mask of shape (frequencies, times).
    """
    found = _find_clusters(maps, permutations, seed, threshold_p, out_type="mask")
    clusters = [{"members": members, "mass": mass, "p": p} for members, mass, p in found]
    return sorted(clusters, key=lambda cluster: cluster["members"].any(axis=0).argmax())


def channel_clusters(
    waves: Floats,
    adjacent: NDArray[np.bool_],
    permutations: int,
    seed: int,
    threshold_p: float = 0.05,
) -> list[dict[str, Any]]:
    """Return the clusters in `waves` (participants, times, channels), the earliest first.

    `adjacent` (channels, channels) says which channels are neighbours. Each cluster has `mass`,
    `p`, and `members`, which is a boolean mask of shape (times, channels).
    """
    adjacency = sparse.coo_array(adjacent.astype(int))
    found = _find_clusters(
        waves, permutations, seed, threshold_p, adjacency=adjacency, out_type="mask"
    )
    clusters = [{"members": members, "mass": mass, "p": p} for members, mass, p in found]
    return sorted(clusters, key=lambda cluster: cluster["members"].argmax())


def neighbours(channels: list[str]) -> NDArray[np.bool_]:
    """Return which electrodes of the 10–05 system are neighbours, with shape (channels, channels).

    They are those of MNE's `find_ch_adjacency`, which triangulates a flat map of the scalp, if they
    are at most MAX_NEIGHBOUR_CM apart. Without that limit, a triangulation of few electrodes would
    join even the opposite ends of the head.
    """
    import mne

    montage = mne.channels.make_standard_montage("colin27_1005")
    known = {name.casefold(): place for name, place in montage.get_positions()["ch_pos"].items()}
    if unknown := [name for name in channels if name.casefold() not in known]:
        raise NotComputable(
            f"not run: {unknown[0]} is no electrode of the 10–05 system. Name each region for "
            "its electrode, and leave out the others by `where`"
        )
    positions_cm = 100 * np.array([known[name.casefold()] for name in channels])
    distance_cm = np.linalg.norm(positions_cm[:, None] - positions_cm, axis=2)
    np.fill_diagonal(distance_cm, np.inf)
    if distance_cm.min() < 0.1:
        first, second = (channels[index] for index in np.argwhere(distance_cm < 0.1)[0])
        raise NotComputable(f"not run: {first} and {second} are two names of one electrode")
    are_near = distance_cm <= MAX_NEIGHBOUR_CM
    if len(channels) <= 3:  # there is one triangle at most
        return are_near
    with mne.use_log_level("error"):
        info = mne.create_info(channels, 1.0, "eeg").set_montage(montage, match_case=False)
        triangulation, _ = mne.channels.find_ch_adjacency(info, "eeg")
    return are_near & triangulation.toarray().astype(bool)


def _find_clusters(
    waves: Floats, permutations: int, seed: int, threshold_p: float, **mne_options: Any
) -> list[tuple[Any, float, float]]:
    """Run MNE's test, and return the members, the mass and the p value of each cluster."""
    from mne.stats import permutation_cluster_1samp_test

    if not np.ptp(waves, axis=0).any():
        raise NotComputable("all participants have the same wave")
    threshold = stats.t.isf(threshold_p / 2, len(waves) - 1)
    if not (np.abs(_t_values(waves.reshape(len(waves), -1))) > threshold).any():
        return []  # MNE would warn that it found no cluster
    t, clusters, p_values, _ = permutation_cluster_1samp_test(
        waves,
        threshold=threshold,
        n_permutations=permutations,
        stat_fun=_t_values,
        buffer_size=None,
        rng=np.random.default_rng(seed),
        verbose="error",
        **mne_options,
    )
    return [
        (members, float(t[members].sum()), float(p))
        for members, p in zip(clusters, p_values, strict=True)
    ]


def _t_values(waves: Floats) -> Floats:
    """Return the one-sample t of each column of `waves` (participants, samples).

    It is 0 where all participants have the same value, as they do at a baseline of one sample.
    """
    standard_error = waves.std(axis=0, ddof=1) / np.sqrt(len(waves))
    varies = np.ptp(waves, axis=0) > 0
    return np.divide(waves.mean(axis=0), standard_error, out=np.zeros(waves.shape[1]), where=varies)
