"""Cluster-permutation tests over time: exact p values, planted effects and false positives."""

from itertools import groupby, product

import numpy as np
import pytest
from scipy import ndimage, stats

from erpbci.errors import NotComputable
from erpbci.statistics.clusters import cluster_test


def smooth_noise(seed, people, times=60):
    noise = np.random.default_rng(seed).standard_normal((people, times))
    return 3 * ndimage.gaussian_filter1d(noise, 2.5, mode="wrap")


def masses(waves):
    result = stats.ttest_1samp(waves, 0)
    runs = groupby(zip(*result, strict=True), lambda tp: np.sign(tp[0]) * (tp[1] < 0.05))
    return [sum(t for t, _ in run) for sign, run in runs if sign]


def test_few_participants_get_the_exact_test():
    waves = smooth_noise(0, 6)
    waves[:, 20:30] += 2
    waves[:, 30:35] -= 2
    null = np.array(
        [
            max(np.abs([0, *masses(waves * np.array(signs)[:, None])]))
            for signs in product([1, -1], repeat=6)
        ]
    )
    found = cluster_test(waves)
    assert len(found) >= 2
    assert [cluster["mass"] for cluster in found] == pytest.approx(masses(waves))
    expected = [np.mean(null >= abs(mass) - 1e-9) for mass in masses(waves)]
    assert [cluster["p"] for cluster in found] == pytest.approx(expected)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_planted_stretch_is_found_beside_a_flat_baseline():
    waves = smooth_noise(1, 14)
    waves -= waves.mean(axis=0)  # so that noise cannot lengthen the cluster
    waves[:, 20:35] -= 3
    waves[:, :3] = 0
    (found,) = [cluster for cluster in cluster_test(waves, 200) if cluster["p"] < 0.05]
    assert (found["start"], found["stop"]) == (20, 35)
    assert found["mass"] < 0
    assert cluster_test(waves, 200) == cluster_test(waves, 200)


def test_false_positive_rate_holds_on_autocorrelated_noise():
    noises = [smooth_noise(seed, 12) for seed in range(400)]
    alarms = sum(any(c["p"] <= 0.05 for c in cluster_test(waves, 60)) for waves in noises)
    low, high = stats.binom.interval(0.99, 400, 0.05)
    assert low <= alarms <= high
    assert sum(bool(masses(waves)) for waves in noises[:50]) > 25  # uncorrected tests would fail


@pytest.mark.parametrize("waves", [np.ones((1, 9)), np.zeros((5, 9))])
def test_data_without_an_answer_raise_not_computable(waves):
    with pytest.raises(NotComputable):
        cluster_test(waves)
