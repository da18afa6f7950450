"""The docstring under each setting, read when it is asked for.

Pydantic can read them as it makes each class, but that adds half a second to every command.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


@cache
def _in_module(name: str) -> dict[tuple[str, str], str]:
    """By class and field."""
    tree = ast.parse(inspect.getsource(sys.modules[name]))
    return {
        (model.name, field.target.id): inspect.cleandoc(after.value.value)
        for model in tree.body
        if isinstance(model, ast.ClassDef)
        for field, after in pairwise(model.body)
        if isinstance(field, ast.AnnAssign) and isinstance(field.target, ast.Name)
        if isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
        if isinstance(after.value.value, str)
    }


def description(model: type[BaseModel], field: str) -> str | None:
    """That of the nearest class that declares the field."""
    owner = next(each for each in model.__mro__ if field in inspect.get_annotations(each))
    written = _in_module(owner.__module__).get((owner.__name__, field))
    return model.model_fields[field].description or written
