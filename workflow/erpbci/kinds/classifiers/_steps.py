"""The steps of a `pipeline` classifier, and the limits on what YAML may ask of them.

A study's YAML may come from someone else, so it must never be able to run code of its choosing.
"""

import inspect
import math
import re
from collections.abc import Iterable
from importlib import import_module
from pathlib import PurePosixPath
from typing import Annotated, Any

from pydantic import AfterValidator, Field, field_validator

from erpbci.errors import InputError
from erpbci.loaded_plugins import LOADED
from erpbci.settings.base import InvalidSetting, Settings
from erpbci.settings.validation import suggest

PACKAGES = ("sklearn", "pyriemann", "mne.decoding", "erpbci.classifiers")
CLOSED = ("externals", "tests", "conftest", "setup", "utils", "experimental", "feature_extraction")
"""The parts of the allowed packages that a step may not come from. They hold other people's code,
act when they are imported, or read files."""
WRAPPERS = ("FunctionTransformer", "Pipeline", "FeatureUnion", "ColumnTransformer")
"""Estimators that would run whatever function or estimator they are given."""
REFUSED = {
    "names a folder or file": ("memory", "input", "cache_dir"),
    "names code": ("func", "inverse_func", "callback", "kernel_fct", "importance_getter"),
    "starts processes, which is left to --cores": ("n_jobs", "pre_dispatch"),
}
"""The parameters that YAML may not set, grouped by the reason for refusing them."""


def plain(value: Any, key: str = "") -> Any:
    """Return a parameter's value in Python's own types, or refuse it.

    It may hold only numbers, text, true, false and null, in lists and mappings. `key` is the
    parameter's name, which may be a nested one such as `svc__C`.
    """
    name = key.rpartition("__")[2]
    is_harmless = value is None or (name, value) == ("n_jobs", 1)
    for reason, names in REFUSED.items():
        if name in names and not is_harmless:
            raise InvalidSetting(f"`{name}` cannot be set, since it {reason}", "Remove it.")
    if isinstance(value, dict):
        if "from" in value:
            remedy = "Put such an estimator in a plugin."
            raise InvalidSetting(f"`{key}` must be a plain value", remedy)
        return {str(inner): plain(item, str(inner)) for inner, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, key) for item in value]
    if value is None:
        return None
    for python_type in (bool, int, str):
        if isinstance(value, python_type):
            return python_type(value)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    raise ValueError(f"`{key}` must be a number, text, true, false, null, or a list of those")


def as_python(value: Any, default: Any = None) -> Any:
    """Return a parameter's value with the Python types that YAML and JSON cannot express.

    A list becomes a tuple if the parameter's `default` is a tuple. Keys that are whole numbers, as
    in `class_weight`, become integers.
    """
    if isinstance(value, dict):
        return {
            int(key) if re.fullmatch(r"-?[0-9]+", key) else key: item for key, item in value.items()
        }
    return tuple(value) if isinstance(value, list) and isinstance(default, tuple) else value


def _within(module: str, packages: Iterable[str]) -> bool:
    """Return whether a module lies in one of the packages, and outside their `CLOSED` parts."""
    inside = any(f"{module}.".startswith(f"{package}.") for package in packages)
    return inside and not set(CLOSED) & set(module.split("."))


class EstimatorStep(Settings):
    """A step is one estimator in a pipeline. It is written as in MOABB's pipeline files."""

    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=100)
    """This is the name of the estimator's class, such as XdawnCovariances."""
    module: str = Field(alias="from", max_length=200)
    """The class comes from this module of sklearn, pyriemann, mne.decoding or
    erpbci.classifiers, or from the plugin of this name."""
    parameters: Annotated[dict[str, Any] | None, AfterValidator(plain)] = None
    """These parameters are passed to the class. Their values may be numbers, text, true, false
    and null, and lists and mappings of those."""

    @field_validator("module")
    @classmethod
    def _is_allowed(cls, module: str) -> str:
        """Return the name under which a step's module is imported, if YAML may use that module."""
        for name, plugin in LOADED.items():
            dotted = ".".join(PurePosixPath(plugin.file).with_suffix("").parts)
            if module in (name, dotted, plugin.file):
                return name
        is_public = re.fullmatch(r"[a-z][a-z0-9_]*(\.[a-z][a-z0-9_]*)*", module)
        if not is_public or not _within(module, PACKAGES):
            raise InvalidSetting(
                f"steps cannot come from `{module}`",
                f"Name a public module of {', '.join(PACKAGES)}, or a file that config.yaml "
                "lists under `plugins`.",
            )
        return module

    def estimator_class(self) -> Any:
        """Import and return the step's class, or refuse it if YAML may not use it."""
        code = "unknown_estimator"
        try:
            module = import_module(self.module)
        except ImportError:
            message = f"there is no module `{self.module}`."
            raise InputError(message, remedy="Correct `from`.", code=code) from None
        if not _is_allowed_estimator(getattr(module, self.name, None)):
            public = [name for name in dir(module) if not name.startswith("_")]
            known = [name for name in public if _is_allowed_estimator(getattr(module, name, None))]
            raise InputError(
                f"`{self.module}` has no estimator `{self.name}` for YAML.",
                remedy=suggest(self.name, known) if known else "Correct `from`.",
                code=code,
            )
        return getattr(module, self.name)

    def estimator(self, seed: int) -> Any:
        """Return the unfitted estimator. It gets `seed` if it takes a seed and was given none."""
        estimator_class, given = self.estimator_class(), self.parameters or {}
        # What `**kwargs` takes is lost when an estimator is cloned, so it counts as unknown.
        defaults = {
            name: parameter.default
            for name, parameter in inspect.signature(estimator_class).parameters.items()
            if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        }
        for name in given:
            if name not in defaults:
                message = f"{self.name} has no parameter `{name}`."
                raise InputError(message, remedy=suggest(name, defaults), code="unknown_parameter")
        for name, default in defaults.items():
            if default is inspect.Parameter.empty and name not in given:
                message = f"{self.name} needs the parameter `{name}`."
                raise InputError(message, remedy="Add it.", code="missing_parameter")
        parameters = {name: as_python(value, defaults[name]) for name, value in given.items()}
        for name in ("random_state", "seed"):
            if name in defaults and given.get(name) is None:
                parameters[name] = seed
        return estimator_class(**parameters)


def _is_allowed_estimator(candidate: Any) -> bool:
    """Return whether this is an estimator class that a plugin or an allowed package defines.

    It is not enough that an allowed module imports the class.
    """
    from sklearn.base import BaseEstimator

    if not (isinstance(candidate, type) and issubclass(candidate, BaseEstimator)):
        return False
    if not hasattr(candidate, "fit") or inspect.isabstract(candidate):
        return False
    if candidate.__module__ in LOADED:
        return True
    return _within(candidate.__module__, PACKAGES) and candidate.__name__ not in WRAPPERS
