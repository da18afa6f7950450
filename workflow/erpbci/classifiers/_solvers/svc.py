"""scikit-learn's support vector machine, with its kernel made by matrix products."""

import numpy as np

MOST_KERNEL_ROWS = 3000  # 72 MB; with more, libsvm makes the rows as it needs them
BATCH_ROWS = 500


class GaussianSvc:
    """`SVC(class_weight="balanced")` on all the samples of each epoch."""

    def __init__(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        from sklearn.svm import SVC

        rows = epochs.reshape(len(epochs), -1)
        self._gamma, self._mean = 1 / (rows.shape[1] * rows.var()), rows.mean(axis=0)
        rows = rows - self._mean
        svc = SVC(class_weight="balanced", gamma=self._gamma)
        if len(rows) <= MOST_KERNEL_ROWS:
            svc.set_params(kernel="precomputed").fit(self._kernel(rows, rows), is_target)
        else:
            svc.fit(rows, is_target)
        self._support = rows[svc.support_]
        self._weights, self._intercept = svc.dual_coef_[0], svc.intercept_[0]

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        rows = epochs.reshape(len(epochs), -1) - self._mean
        batches = np.split(rows, range(BATCH_ROWS, len(rows), BATCH_ROWS))
        sums = [self._kernel(batch, self._support) @ self._weights for batch in batches]
        return np.concatenate(sums) + self._intercept

    def _kernel(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        kernel = rows @ others.T
        kernel -= np.vecdot(rows, rows)[:, np.newaxis] / 2
        kernel -= np.vecdot(others, others) / 2
        kernel *= 2 * self._gamma
        return np.exp(kernel, out=kernel)
