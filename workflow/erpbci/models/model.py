"""A trained classifier with its preprocessing, and how it is saved and loaded."""

import warnings
from collections import Counter
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pydantic import ValidationError

from erpbci import __version__
from erpbci.errors import InputError
from erpbci.evaluation.features import waveform_features
from erpbci.models.archive import TEST_EPOCHS, read_archive, write_archive
from erpbci.models.description import FORMAT_VERSION, Description
from erpbci.models.epoching import (
    earlier_processing,
    make_epochs,
    probe,
    recording_of,
    typical_amplitude_uv,
)
from erpbci.models.estimators import decode, encode
from erpbci.preprocessing.cutting import epoch_times_ms
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.settings.wording import listed

TOLERANCE = 1e-3
"""A test score may differ from the saved one by this share of the largest test score."""
WARNED_RATIO, REFUSED_RATIO = 4, 100
"""A signal that is this many times larger or smaller than in training is warned of, or refused."""


@dataclass(frozen=True)
class Model:
    """A classifier that was trained on one participant. `load` returns it."""

    description: Description
    """Its channels, preprocessing and versions, and what it was trained on."""
    _estimator: Any

    @property
    def channels(self) -> list[str]:
        """The channels that a recording must have, including those of the model's reference."""
        zeros = self.description.preprocessing.zeros
        return [name for name in self.description.channels_read if name not in zeros]

    def scores(self, raw: mne.io.BaseRaw, onsets_s: ArrayLike) -> NDArray[np.float64]:
        """Return one score for each onset. A score above 0 means that a target is more likely.

        `raw` is unfiltered and in volts, and is not changed. `onsets_s` are seconds from its first
        sample. Where no epoch can be cut, the score is NaN, with a warning. InputError is raised
        if the recording does not suit the model.
        """
        onsets = _checked_onsets(raw, onsets_s)
        scores = np.full(len(onsets), np.nan)
        if not len(onsets):
            return scores
        recording = recording_of(raw, onsets, self.description)
        if done := earlier_processing(raw, self.description):
            message = (
                f"`raw.info` says that the recording was {listed(done)}. That changes the scores, "
                "unless the training recordings were treated alike. The model does its own "
                "preprocessing, so give it the signal as it was recorded."
            )
            warnings.warn(message, stacklevel=2)
        epochs_uv, causes = make_epochs(recording, self.description)
        for problem in recording.warnings:
            warnings.warn(problem.message, stacklevel=2)
        if len(epochs_uv):
            self._check_amplitude(epochs_uv)
            scores[causes == ""] = self._score_epochs(epochs_uv)
        if lost := Counter(causes[causes != ""]):
            why = ", ".join(f"{cause}: {count}" for cause, count in lost.items())
            message = (
                f"{lost.total()} of {len(onsets)} onsets gave no epoch, and score NaN ({why})."
            )
            warnings.warn(message, stacklevel=2)
        return scores

    def _score_epochs(self, epochs_uv: NDArray) -> NDArray[np.float64]:
        """Return the scores of preprocessed (epochs, channels, times)."""
        model, features = self.description, self.description.features
        times_ms = epoch_times_ms(model.preprocessing.settings.window_ms, model.rate_hz)
        if epochs_uv.shape[1:] != (len(model.channels), len(times_ms)):
            raise ValueError("its epochs do not fit its channels and its window")
        epochs = EpochSet(epochs_uv, times_ms, model.rate_hz, model.channels, pd.DataFrame())
        values = waveform_features(
            epochs, features.window_ms, features.bin_ms, features.intervals_ms
        )
        return np.asarray(self._estimator.decision_function(values), float)

    def _test_scores(self, test_epochs_uv: NDArray) -> NDArray[np.float64]:
        """Return the scores of the test epochs, and then those of the probe's epochs."""
        probe_uv, _ = make_epochs(probe(self.description), self.description)
        return np.concatenate([self._score_epochs(test_epochs_uv), self._score_epochs(probe_uv)])

    def _check_amplitude(self, epochs_uv: NDArray) -> None:
        """Refuse a signal in another unit than the training signal, and warn of another gain."""
        found_uv, trained_uv = typical_amplitude_uv(epochs_uv), self.description.typical_uv
        message = (
            f"The signal's typical amplitude is {found_uv:.3g} µV, but the model was trained on "
            f"{trained_uv:.3g} µV."
        )
        remedy = "Check that the recording is in volts, with any `gain` of the dataset applied."
        if not 1 / REFUSED_RATIO < found_uv / trained_uv < REFUSED_RATIO:
            raise InputError(message, remedy=remedy, code="model_unit_differs")
        if not 1 / WARNED_RATIO < found_uv / trained_uv < WARNED_RATIO:
            warnings.warn(f"{message} {remedy}", stacklevel=3)


def _checked_onsets(raw: mne.io.BaseRaw, onsets_s: ArrayLike) -> NDArray[np.float64]:
    """Return the onsets as an array. Refuse them if they are not times within the recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"`raw` must be an MNE Raw, not {type(raw).__name__}")
    onsets = np.atleast_1d(np.asarray(onsets_s, float))
    length_s = raw.n_times / raw.info["sfreq"]
    if onsets.ndim != 1 or not ((onsets >= 0) & (onsets <= length_s)).all():
        raise InputError(
            f"The onsets must be a list of times within the recording, from 0 to {length_s:g} s.",
            remedy="For MNE's events, use (events[:, 0] - raw.first_samp) / raw.info['sfreq'].",
            code="model_onsets_outside",
        )
    return onsets


def save(
    path: Path, description: Description, estimator: Any, test_epochs_uv: NDArray, table: str
) -> None:
    """Write a fitted estimator as a model. `table` holds its scores of the training stimuli."""
    arrays = {TEST_EPOCHS: test_epochs_uv}
    contents = {
        "description": description.model_dump(mode="json"),
        "test_scores": Model(description, estimator)._test_scores(test_epochs_uv).tolist(),
        "estimator": encode(estimator, arrays),
    }
    write_archive(path, contents, arrays, table)


def load(path: str | PathLike[str]) -> Model:
    """Return a saved model, after checking that it still gives the scores of its test epochs.

    No code from the file is run. InputError is raised if the file cannot be used.
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.", code="missing_file")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _load_and_test(path)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # Wrong content can make any step fail, in any way.
        raise InputError(
            f"{path}: it is damaged, or is not a model of erpbci ({_cause(error)}).",
            remedy="Copy it again, or save it again with `save: true`.",
            code="damaged_model",
        ) from None


def _load_and_test(path: Path) -> Model:
    contents, arrays = read_archive(path)
    if contents["description"]["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path}: it has a format that erpbci {__version__} cannot read.",
            remedy="Upgrade erpbci.",
            code="model_format_unknown",
        )
    description = Description.model_validate(contents["description"])
    test_epochs_uv, saved = arrays.pop(TEST_EPOCHS), np.array(contents["test_scores"], float)
    model = Model(description, decode(contents["estimator"], arrays))
    scores = model._test_scores(test_epochs_uv)
    allowed = TOLERANCE * np.abs(saved).max()
    if scores.shape != saved.shape or not (np.abs(scores - saved) <= allowed).all():
        version = description.versions.get("erpbci", "unknown")[:20]
        raise InputError(
            f"{path}: it does not give the scores that were saved with its test epochs. It was "
            f"saved by erpbci {version}, and this is {__version__}.",
            remedy="If the file has not been edited, install the versions in its model.json, or "
            "save the model again.",
            code="model_test_failed",
        )
    return model


def _cause(error: Exception) -> str:
    """Return a few words on why a file could not be read."""
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        text = f"{'.'.join(map(str, first['loc'])) or 'model.json'}: {first['msg']}"
    elif isinstance(error, KeyError):
        text = f"it lacks {error}"
    else:
        text = str(error) or type(error).__name__
    return text.partition("\n")[0][:150]
