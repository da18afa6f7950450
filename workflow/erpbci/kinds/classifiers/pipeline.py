"""A classifier made of any chain of scikit-learn estimators, written as in MOABB's files."""

from __future__ import annotations

import math
import warnings
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from erpbci.errors import InputError
from erpbci.kinds.classifiers._any_estimator import WaveformClassifier
from erpbci.kinds.classifiers._steps import EstimatorStep, as_python, plain
from erpbci.loaded_plugins import LOADED, blame
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.base import Settings, Window
from erpbci.settings.validation import suggest, validate
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

MAX_CANDIDATES = 1000
NOISE_SHAPES = ((60, 8, 64), (90, 12, 80))
"""A pipeline is tried on noise of both these shapes. An error that occurs with both is taken to
come from the settings, and not from the data."""


def _parse_grid(given: Any) -> Any:
    """Return a `param_grid` with a list of plain values under each key."""
    if given is None:
        return {}
    if not isinstance(given, dict):
        return given  # pydantic refuses it.
    grid = {key: value if isinstance(value, list) else [value] for key, value in given.items()}
    if not 0 < math.prod(map(len, grid.values())) <= MAX_CANDIDATES:
        raise ValueError(f"its values must make from 1 to {MAX_CANDIDATES:,} combinations")
    return {key: [plain(value, str(key)) for value in grid[key]] for key in grid}


ParamGrid = Annotated[dict[str, list[Any]], BeforeValidator(_parse_grid)]


class MoabbFile(Settings):
    """The steps and grid of a MOABB pipeline file. Its name, paradigms and citations are unused."""

    pipeline: list[EstimatorStep] = Field(min_length=1, max_length=50)
    param_grid: ParamGrid = {}


class PipelineClassifier(WaveformClassifier):
    """Applies estimators of scikit-learn, pyriemann, MNE, erpbci or a plugin, one after another.
    The first is given (epochs, channels, times) in µV, and the last must be a classifier."""

    kind: Literal["pipeline"]
    steps: list[EstimatorStep] = Field(default=[], max_length=50)
    """These are the estimators, in order."""
    param_grid: ParamGrid = {}
    """These values are searched in each training fold. A key such as `svc__C` is the step's name in
    lower case, two underscores, and the parameter."""
    file: str | None = None
    """In place of `steps`, this names one of MOABB's pipeline files, by its path from the project
    folder. A `param_grid` that is given here replaces that of the file."""
    window_ms: Window | None = None
    """The samples in this window are used, including its start but not its end. By default, the
    whole epoch is used."""

    def completed(self, folder: Path) -> Self:
        """Return a copy with the steps and the grid of `file`, if that is given."""
        if bool(self.file) == bool(self.steps):
            raise InputError(
                "a pipeline needs either `steps` or `file`.",
                remedy="Give exactly one of them.",
                code="pipeline_steps_or_file",
            )
        if not self.file:
            return self
        path = folder / self.file
        if not path.is_file():
            raise InputError(
                f"there is no file {self.file}.",
                remedy="Give its path from the project folder.",
                code="file_not_found",
            )
        # Keys that resemble ours are kept too, so that validation refuses them as mistyped.
        relevant = {
            key: value
            for key, value in read_yaml(path).items()
            if get_close_matches(str(key), MoabbFile.model_fields, cutoff=0.8)
        }
        from_file = validate(MoabbFile, relevant, self.file)
        grid = self.param_grid if "param_grid" in self.model_fields_set else from_file.param_grid
        return self.model_copy(update={"steps": from_file.pipeline, "param_grid": grid})

    def imports_needed(self) -> list[tuple[str, str]]:
        return [(step.module, step.name) for step in self.steps]

    def sentence(self, labels: Labels) -> str:
        from erpbci.evaluation.pipelines import INNER_FOLDS

        text = ", then ".join(_step_phrase(step) for step in self.steps)
        if self.param_grid:
            searched = listed(f"{key} among {values}" for key, values in self.param_grid.items())
            text += (
                f", choosing {searched} by the AUC of {INNER_FOLDS} inner folds of each training "
                "fold, also in any validation as published"
            )
        return text

    def estimator(self, seed: int) -> BaseEstimator:
        from sklearn.pipeline import make_pipeline

        from erpbci.classifiers._solvers.riemann import use_fast_functions

        return make_pipeline(*(use_fast_functions(step.estimator(seed)) for step in self.steps))

    def grid(self) -> dict[str, list[Any]]:
        parameters = self.estimator(0).get_params()
        searchable = {key: value for key, value in parameters.items() if "__" in key}
        grid = {}
        for key, values in self.param_grid.items():
            if key not in searchable:
                raise InputError(
                    f"`param_grid` cannot search `{key}`.",
                    remedy=suggest(key, searchable),
                    code="unknown_parameter",
                )
            grid[key] = [as_python(value, searchable[key]) for value in values]
        return grid

    def check_with_libraries(self) -> None:
        """Fit the pipeline to a little noise, since libraries check most values only in `fit`."""
        from sklearn.model_selection import ParameterGrid

        try:
            grid = self.grid()
            candidates = list(ParameterGrid(grid))
        except InputError:
            raise
        except Exception as error:
            message = blame(error) or f"its steps cannot be made: {error}"
            raise InputError(message, code="pipeline_cannot_be_made") from None

        @cache
        def refusal(number: int) -> InputError | None:
            return self._refusal(candidates[number])

        # A value may be wrong with one value of another key, and right with the next. So it is
        # refused only if all candidates that hold it fail.
        groups = []
        for key, values in grid.items():
            for value in values:
                groups.append([n for n, chosen in enumerate(candidates) if chosen[key] == value])
        for numbers in groups or [[0]]:
            first_refusal = refusal(numbers[0])
            if first_refusal and all(refusal(number) for number in numbers):
                raise first_refusal

    def _refusal(self, parameters: dict[str, Any]) -> InputError | None:
        """Return why the pipeline cannot work with these parameters, or None if it may work."""
        from erpbci.classifiers.third_party import can_score, steps_of

        steps = steps_of(self.estimator(0).set_params(**parameters))
        for step in steps[:-1]:
            if not hasattr(step, "transform"):
                return InputError(
                    f"{type(step).__name__} transforms nothing, so it can only be the last step.",
                    remedy="Move it to the end, or remove it.",
                    code="pipeline_step_order",
                )
        if not can_score(steps[-1]):
            return InputError(
                f"its last step, {type(steps[-1]).__name__}, gives no score.",
                remedy="Add a classifier.",
                code="pipeline_without_classifier",
            )
        cause = self._error_on_noise(steps)
        if cause is None:
            return None
        from mne.decoding import Vectorizer

        remedy = "Correct the steps."
        for position in reversed(range(len(steps))):
            if _fits_noise([*steps[:position], Vectorizer(), *steps[position:]]):
                name = type(steps[position]).__name__
                remedy = f"Put Vectorizer from mne.decoding before {name}."
                break
        return InputError(
            f"it cannot be fitted: {cause}.", remedy=remedy, code="pipeline_cannot_be_fitted"
        )

    def _error_on_noise(self, steps: list[Any]) -> str | None:
        """Return the error that the steps give on noise of every shape, or else None."""
        uses_plugin = any(step.module in LOADED for step in self.steps)
        messages = set()
        for shape in NOISE_SHAPES:
            try:
                _fit_on_noise(steps, shape)
                return None
            except Exception as error:
                # A plugin may need the real channels and times, so only a bad parameter counts.
                if uses_plugin and type(error).__name__ != "InvalidParameterError":
                    return None
                messages.add(str(error).strip().partition("\n")[0].rstrip(".")[:300])
        return messages.pop() if len(messages) == 1 else None


def _fit_on_noise(steps: list[Any], shape: tuple[int, int, int]) -> None:
    """Fit the steps to noise and score it. Whatever error a step raises is passed on."""
    import numpy as np

    from erpbci.classifiers.third_party import fit_scorer

    X, y = np.random.default_rng(0).normal(size=shape), np.arange(shape[0]) % 2
    with warnings.catch_warnings(action="ignore"):
        scorer, _ = fit_scorer(steps, X, y)
        scorer(X)


def _fits_noise(steps: list[Any]) -> bool:
    """Return whether the steps can be fitted to noise, and can score it."""
    try:
        _fit_on_noise(steps, NOISE_SHAPES[0])
    except Exception:
        return False
    return True


def _step_phrase(step: EstimatorStep) -> str:
    """Return a step as the Methods name it, such as “SVC of sklearn.svm with C = 10”."""
    phrase = f"{step.name} of {step.module}"
    if step.parameters:
        phrase += " with " + listed(f"{key} = {value}" for key, value in step.parameters.items())
    return phrase
