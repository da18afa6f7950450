"""Any chain of scikit-learn estimators, written as MOABB writes it."""

from __future__ import annotations

import math
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from erpbci.errors import InputError
from erpbci.kinds.classifiers._any_estimator import WaveformClassifier
from erpbci.kinds.classifiers._steps import EstimatorStep, as_python, plain
from erpbci.loaded_plugins import LOADED, blame
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.base import Settings, Span
from erpbci.settings.validation import suggest, validate
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

MOST_CANDIDATES = 1000
REHEARSED = ((60, 8, 64), (90, 12, 80))
"""Shapes of noise. What fails alike on both would fail on any data."""


def _grid(given: Any) -> Any:
    if not isinstance(given, dict):
        return {} if given is None else given
    lists = {key: each if isinstance(each, list) else [each] for key, each in given.items()}
    if not 0 < math.prod(map(len, lists.values())) <= MOST_CANDIDATES:
        raise ValueError(f"its values must make from 1 to {MOST_CANDIDATES:,} combinations")
    return {key: [plain(each, str(key)) for each in values] for key, values in lists.items()}


Grid = Annotated[dict[str, list[Any]], BeforeValidator(_grid)]


class MoabbFile(Settings):
    """What is read of a pipeline file. Its name, paradigms and citations are not."""

    pipeline: list[EstimatorStep] = Field(min_length=1, max_length=50)
    param_grid: Grid = {}


class PipelineClassifier(WaveformClassifier):
    """Estimators of scikit-learn, pyriemann, MNE, erpbci or a plugin, one after another. The first
    is given (epochs, channels, times) in µV, and the last is a classifier."""

    kind: Literal["pipeline"]
    steps: list[EstimatorStep] = Field(default=[], max_length=50)
    """The estimators, in order."""
    param_grid: Grid = {}
    """Values to search in each training fold, under keys such as `svc__C`: the step's name in
    lower case, two underscores, and the parameter."""
    file: str | None = None
    """In place of `steps`: one of MOABB's pipeline files, from the project folder. A `param_grid`
    here replaces its own."""
    window_ms: Span | None = None
    """The samples used: from the start up to, but without, the end; by default, all."""

    def completed(self, folder: Path) -> Self:
        if bool(self.file) == bool(self.steps):
            raise InputError("give either `steps` or `file`.")
        if not self.file:
            return self
        if not (path := folder / self.file).is_file():
            raise InputError(
                f"there is no file {self.file}. Give its path from the project folder."
            )
        content, keys = read_yaml(path), MoabbFile.model_fields
        # Keys that are nearly ours stay, and are refused as mistyped.
        ours = {k: v for k, v in content.items() if get_close_matches(str(k), keys, cutoff=0.8)}
        read = validate(MoabbFile, ours, self.file)
        grid = self.param_grid if "param_grid" in self.model_fields_set else read.param_grid
        return self.model_copy(update={"steps": read.pipeline, "param_grid": grid})

    def imports_needed(self) -> list[tuple[str, str]]:
        return [(step.module, step.name) for step in self.steps]

    def sentence(self, labels: Labels) -> str:
        def named(step: EstimatorStep) -> str:
            given = [f"{key} = {value}" for key, value in (step.parameters or {}).items()]
            return f"{step.name} of {step.module}" + (f" with {listed(given)}" if given else "")

        text = ", then ".join(map(named, self.steps))
        if self.param_grid:
            searched = listed(f"{key} among {values}" for key, values in self.param_grid.items())
            text += (
                f", choosing {searched} by the AUC of three inner folds of each training fold, "
                "also in any validation as published"
            )
        return text

    def estimator(self, seed: int) -> BaseEstimator:
        from sklearn.pipeline import make_pipeline

        from erpbci.classifiers._solvers.riemann import use_fast_functions

        return make_pipeline(*(use_fast_functions(step.estimator(seed)) for step in self.steps))

    def grid(self) -> dict[str, list[Any]]:
        known = {k: v for k, v in self.estimator(0).get_params().items() if "__" in k}
        for key in (key for key in self.param_grid if key not in known):
            raise InputError(f"`param_grid` cannot search `{key}`. {suggest(key, known)}")
        return {
            key: [as_python(value, known[key]) for value in values]
            for key, values in self.param_grid.items()
        }

    def check_with_libraries(self) -> None:
        """Libraries judge most values only in `fit`, so each is tried on a little noise."""
        from sklearn.model_selection import ParameterGrid

        try:
            candidates = list(ParameterGrid(self.grid()))
        except InputError:
            raise
        except Exception as error:
            raise InputError(blame(error) or f"its steps cannot be made: {error}") from None
        faults: dict[int, str | None] = {}

        def fault(number: int) -> str | None:
            if number not in faults:
                faults[number] = self._fault(candidates[number])
            return faults[number]

        # A value may be wrong beside one value of another key, and right beside the next.
        pairs = [(key, value) for key, values in self.grid().items() for value in values]
        groups = [[n for n, own in enumerate(candidates) if own[k] == v] for k, v in pairs]
        for numbers in groups or [[0]]:
            if all(map(fault, numbers)):
                raise InputError(faults[numbers[0]])

    def _fault(self, parameters: dict[str, Any]) -> str | None:
        import numpy as np

        from erpbci.classifiers.third_party import can_score, fit_scorer, steps_of

        steps = steps_of(self.estimator(0).set_params(**parameters))
        for step in (step for step in steps[:-1] if not hasattr(step, "transform")):
            return f"{type(step).__name__} transforms nothing, so it can only be the last step."
        if not can_score(steps[-1]):
            return f"its last step, {type(steps[-1]).__name__}, gives no score. Add a classifier."
        said = set()
        for shape in REHEARSED:
            X, y = np.random.default_rng(0).normal(size=shape), np.arange(shape[0]) % 2
            try:
                with warnings.catch_warnings(action="ignore"):
                    fit_scorer(steps, X, y)[0](X)
                return None
            except Exception as error:
                # A plugin may well need the real channels and times.
                is_value = type(error).__name__ == "InvalidParameterError"
                if not is_value and any(step.module in LOADED for step in self.steps):
                    return None
                said.add(str(error).strip().partition("\n")[0].rstrip(".")[:300])
        if len(said) > 1:
            return None
        flatten = "dim 3" in (cause := said.pop())
        remedy = "Put Vectorizer from mne.decoding before it." if flatten else "Correct the steps."
        return f"it cannot be fitted: {cause}. {remedy}"
