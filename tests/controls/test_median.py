"""Our quicker median equals NumPy's."""

import numpy as np
import pytest

from erpbci.controls.median import median


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("axis", [0, 1, 2, -1])
@pytest.mark.parametrize("first", [0.5, np.inf, np.nan])
def test_the_median_is_that_of_numpy(dtype, axis, first):
    values = np.random.default_rng(0).normal(size=(5, 1, 8)).astype(dtype)
    values[0, 0, 0] = first
    np.testing.assert_array_equal(median(values, axis), np.median(values, axis), strict=True)
