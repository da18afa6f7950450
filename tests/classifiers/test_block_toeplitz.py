"""BlockToeplitzLda against its authors' package."""

import numpy as np

from cells import array_cell, decoder, rsvp_events
from erpbci.classifiers.block_toeplitz import BlockToeplitzLda

# What ToeplitzLDA of toeplitzlda 0.4.1 gives for the data below, channel by channel.
WEIGHTS = [0.6054056085, 0.0124912336, 1.0271894539, -0.1527544858, -0.106629535, -0.5433370359]
INTERCEPT = -2.0597349805


def test_the_weights_are_those_of_the_authors_package():
    X = np.random.RandomState(0).normal(size=(60, 2, 3)).cumsum(axis=2).cumsum(axis=1)
    y = np.arange(60) % 5 == 0
    X[y] += 1
    fitted = BlockToeplitzLda().fit(X, y)
    np.testing.assert_allclose(fitted.coef_[0], WEIGHTS, atol=1e-9)
    # Theirs holds the classes' prior odds too.
    np.testing.assert_allclose(fitted.intercept_ + np.log(1 / 4), INTERCEPT, atol=1e-9)


def test_the_kind_toeplitz_lda_finds_a_planted_effect():
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 30)
    data = rng.normal(size=(300, 2, 41))
    data[events["trial_type"] == "target", :, 15:25] += 1
    settings = {"kind": "toeplitz_lda", "epochs": "e", "bin_ms": 100}
    assert decoder(array_cell(data, events), t=settings).held_out("t").auc() > 0.95
