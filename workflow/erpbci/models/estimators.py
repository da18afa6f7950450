"""Turns a fitted estimator into JSON values and arrays, and back, without pickle.

Only the classes in `CLASSES` can be named in a file. Such an object is rebuilt by giving it its
attributes, which are numbers, texts, lists, arrays and other such objects. Nothing that a file
names is imported or called.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.classifiers import (
    BlockToeplitzLda,
    ErpEnsemble,
    PcaRdaKde,
    ShrinkageLda,
    StepwiseLda,
    XdawnTangentSvm,
)
from erpbci.classifiers._solvers.density import DensityRatio
from erpbci.classifiers._solvers.tangent import XdawnTangentLogistic
from erpbci.classifiers._solvers.toeplitz import BlendedToeplitzLda
from erpbci.classifiers.rda import ClassStatistics
from erpbci.classifiers.xdawn_svm import PlainXdawnSvm

CLASSES: dict[str, Any] = {
    stored.__name__: stored
    for stored in (
        *(BlockToeplitzLda, ErpEnsemble, PcaRdaKde, PlainXdawnSvm, ShrinkageLda, StepwiseLda),
        *(BlendedToeplitzLda, ClassStatistics, DensityRatio, XdawnTangentLogistic),
    )
}
"""The estimators that can be saved, and the parts of which they are made."""


def encode(value: Any, arrays: dict[str, NDArray]) -> Any:
    """Return a value in a form that JSON can hold. Its arrays are added to `arrays`, by name."""
    if isinstance(value, XdawnTangentSvm):
        value = value.as_arrays()
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = value
        return {"array": name}
    if type(value) in (list, tuple):
        return {type(value).__name__: [encode(item, arrays) for item in value]}
    if type(value) not in CLASSES.values():
        raise TypeError(f"a {type(value).__name__} cannot be saved")
    attributes = value._asdict() if isinstance(value, ClassStatistics) else vars(value)
    encoded = {name: encode(item, arrays) for name, item in attributes.items()}
    return {"class": type(value).__name__, "attributes": encoded}


def decode(value: Any, arrays: dict[str, NDArray]) -> Any:
    """Return the value that `encode` was given.

    Each array is removed from `arrays` when it is used, so a file cannot use one array twice.
    """
    match value:
        case None | bool() | int() | float() | str():
            return value
        case {"array": str(name)} if name in arrays:
            return arrays.pop(name)
        case {"list": list(items)}:
            return [decode(item, arrays) for item in items]
        case {"tuple": list(items)}:
            return tuple(decode(item, arrays) for item in items)
        case {"class": str(name), "attributes": dict(encoded)} if name in CLASSES:
            return _rebuilt(CLASSES[name], {key: decode(encoded[key], arrays) for key in encoded})
    raise ValueError("its estimator has a part that is missing, or that no model can have")


def _rebuilt(stored: Any, attributes: dict[str, Any]) -> Any:
    """Return an object of this class with these attributes. None may replace one of its methods."""
    if stored is ClassStatistics:
        return ClassStatistics(**attributes)
    if any(hasattr(stored, name) for name in attributes):
        raise ValueError(f"its {stored.__name__} has an attribute that no model can have")
    rebuilt = object.__new__(stored)
    vars(rebuilt).update(attributes)
    return rebuilt
