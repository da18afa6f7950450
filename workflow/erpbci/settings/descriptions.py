"""Reads the docstring under a setting, for the reference and the editor's schemas.

Pydantic could read these as it makes each class, but that adds half a second to every command.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


def description(model: type[BaseModel], field: str) -> str | None:
    """Return a setting's description from the nearest class that declares it, or None."""
    owner = next(cls for cls in model.__mro__ if field in inspect.get_annotations(cls))
    written = _docstrings_in(owner.__module__).get((owner.__name__, field))
    return model.model_fields[field].description or written


@cache
def _docstrings_in(module: str) -> dict[tuple[str, str], str]:
    """Return the docstring under each field in a module, by the names of its class and field."""
    docstrings = {}
    for model in ast.parse(inspect.getsource(sys.modules[module])).body:
        if not isinstance(model, ast.ClassDef):
            continue
        for statements in pairwise(model.body):
            match statements:
                case ast.AnnAssign(target=ast.Name(field)), ast.Expr(ast.Constant(str(text))):
                    docstrings[model.name, field] = inspect.cleandoc(text)
    return docstrings
