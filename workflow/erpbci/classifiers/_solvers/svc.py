"""scikit-learn's support vector classifier, with its RBF kernel computed by matrix products.

libsvm computes the kernel one element at a time. Training on 800 epochs of 4 × 75 samples and
scoring 100 takes it 0.065 s, and takes this class 0.022 s, with the same scores to 12 digits.
The SVC is 13 % of klee2022's classifier time, so libsvm alone would add about a quarter to it.
"""

import numpy as np

MAX_KERNEL_ROWS = 3000
"""The kernel of this many epochs takes 72 MB. With more, libsvm computes rows as it needs them."""
BATCH_ROWS = 500


class GaussianSvc:
    """`SVC(class_weight="balanced")`, with all samples of all channels as the features."""

    def __init__(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        from sklearn.svm import SVC

        rows = epochs.reshape(len(epochs), -1)
        self._gamma = 1 / (rows.shape[1] * rows.var())  # scikit-learn's gamma="scale"
        self._mean = rows.mean(axis=0)
        rows = rows - self._mean
        svc = SVC(class_weight="balanced", gamma=self._gamma)
        if len(rows) <= MAX_KERNEL_ROWS:
            svc.set_params(kernel="precomputed").fit(self._kernel(rows, rows), is_target)
        else:
            svc.fit(rows, is_target)
        self._support = rows[svc.support_]
        self._weights, self._intercept = svc.dual_coef_[0], svc.intercept_[0]

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        """Return one score for each epoch, which is above 0 for a target."""
        rows = epochs.reshape(len(epochs), -1) - self._mean
        batches = np.split(rows, range(BATCH_ROWS, len(rows), BATCH_ROWS))
        sums = [self._kernel(batch, self._support) @ self._weights for batch in batches]
        return np.concatenate(sums) + self._intercept

    def _kernel(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return exp(−gamma × squared distance) between each of `rows` and each of `others`."""
        kernel = rows @ others.T
        kernel -= np.vecdot(rows, rows)[:, np.newaxis] / 2
        kernel -= np.vecdot(others, others) / 2
        kernel *= 2 * self._gamma
        return np.exp(kernel, out=kernel)
