"""The steps of a pipeline, and what YAML may ask of them: it must never run other code."""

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
from erpbci.settings.base import Settings
from erpbci.settings.validation import suggest

PACKAGES = ("sklearn", "pyriemann", "mne.decoding", "erpbci.classifiers")
CLOSED = ("externals", "tests", "conftest", "setup", "utils", "experimental", "feature_extraction")
"""Parts of those packages that hold others' code, act on import, or read files."""
WRAPPERS = ("FunctionTransformer", "Pipeline", "FeatureUnion", "ColumnTransformer")
REFUSED = {
    "names a folder or file": ("memory", "input", "cache_dir"),
    "names code": ("func", "inverse_func", "callback", "kernel_fct", "importance_getter"),
    "starts processes, which is left to --cores": ("n_jobs", "pre_dispatch"),
}


def plain(value: Any, key: str = "") -> Any:
    """The value as Python's own types, if it holds only numbers, text, true, false and null."""
    name = key.rpartition("__")[2]
    for reason, names in REFUSED.items():
        if name in names and value is not None and (name, value) != ("n_jobs", 1):
            raise ValueError(f"`{name}` cannot be set, since it {reason}. Remove it")
    if isinstance(value, dict):
        if "from" in value:
            raise ValueError(f"`{key}` must be a plain value. Put such an estimator in a plugin")
        return {str(inner): plain(each, str(inner)) for inner, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each, key) for each in value]
    for kind in (type(None), bool, int, str):
        if isinstance(value, kind):
            return value if value is None else kind(value)  # type: ignore[call-arg]
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    raise ValueError(f"`{key}` must be a number, text, true, false, null, or a list of those")


def as_python(value: Any, default: Any = None) -> Any:
    """With what YAML and JSON cannot hold: tuples, and the numbers that key `class_weight`."""
    if isinstance(value, dict):
        return {int(k) if re.fullmatch(r"-?[0-9]+", k) else k: each for k, each in value.items()}
    return tuple(value) if isinstance(value, list) and isinstance(default, tuple) else value


def _within(module: str, packages: Iterable[str]) -> bool:
    inside = any(f"{module}.".startswith(f"{package}.") for package in packages)
    return inside and not set(CLOSED) & set(module.split("."))


class EstimatorStep(Settings):
    """An estimator in a pipeline, written as in MOABB's files."""

    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=100)
    """Its class, such as XdawnCovariances."""
    module: str = Field(alias="from", max_length=200)
    """A module of sklearn, pyriemann, mne.decoding or erpbci.classifiers; or a plugin's name."""
    parameters: Annotated[dict[str, Any] | None, AfterValidator(plain)] = None
    """Plain values: numbers, text, true, false, null, and lists and mappings of those."""

    @field_validator("module")
    @classmethod
    def _is_allowed(cls, module: str) -> str:
        for name, plugin in LOADED.items():
            dotted = ".".join(PurePosixPath(plugin.file).with_suffix("").parts)
            if module in (name, dotted, plugin.file):
                return name
        is_public = re.fullmatch(r"[a-z][a-z0-9_]*(\.[a-z][a-z0-9_]*)*", module)
        if not is_public or not _within(module, PACKAGES):
            raise ValueError(
                f"steps cannot come from `{module}`. Name a public module of "
                f"{', '.join(PACKAGES)}, or a file that config.yaml lists under `plugins`"
            )
        return module

    def estimator_class(self) -> Any:
        """Imports it. It must be defined in an allowed place, and not just imported there."""
        from sklearn.base import BaseEstimator

        def is_allowed(name: str) -> bool:
            found = getattr(module, name, None)
            return (
                isinstance(found, type)
                and issubclass(found, BaseEstimator)
                and hasattr(found, "fit")
                and not inspect.isabstract(found)
                and (
                    found.__module__ in LOADED
                    or (_within(found.__module__, PACKAGES) and found.__name__ not in WRAPPERS)
                )
            )

        try:
            module = import_module(self.module)
        except ImportError:
            raise InputError(f"there is no module `{self.module}`. Correct `from`.") from None
        if not is_allowed(self.name):
            known = [name for name in dir(module) if name[0] != "_" and is_allowed(name)]
            hint = suggest(self.name, known) if known else "Correct `from`."
            raise InputError(f"`{self.module}` has no estimator `{self.name}` for YAML. {hint}")
        return getattr(module, self.name)

    def estimator(self, seed: int) -> Any:
        found, given = self.estimator_class(), self.parameters or {}
        # What `**kwargs` takes is lost when an estimator is cloned, so it counts as unknown.
        known = {
            name: each.default
            for name, each in inspect.signature(found).parameters.items()
            if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        }
        for name in (name for name in given if name not in known):
            raise InputError(f"{self.name} has no parameter `{name}`. {suggest(name, known)}")
        for name in (n for n in known if known[n] is inspect.Parameter.empty and n not in given):
            raise InputError(f"{self.name} needs the parameter `{name}`. Add it.")
        parameters = {name: as_python(value, known[name]) for name, value in given.items()}
        unseeded = (name for name in ("random_state", "seed") if given.get(name) is None)
        return found(**parameters | {name: seed for name in unseeded if name in known})
