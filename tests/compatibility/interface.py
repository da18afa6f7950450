"""Prints what users can write against, as JSON. It runs under a release and under this checkout.

Usage: interface.py FOLDER, a project whose studies' tables are listed.
"""

import contextlib
import importlib.util
import inspect
import io
import json
import re
import sys
from pathlib import Path

from erpbci.cli import main
from erpbci.settings.dataset import Dataset
from erpbci.settings.overrides import Override
from erpbci.settings.published import Printed

try:
    from erpbci.settings.config import Config
    from erpbci.studies.project import load_project
    from erpbci.studies.study import STAGES, Study
except ImportError:  # the releases
    from erpbci.settings.project import load_project
    from erpbci.settings.study import STAGES, Config, Study


def keys(schema, definitions, place, seen=()):
    """Each key by its path, each value that it lists, and each key that must be given."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in seen:
            yield from keys(definitions[name], definitions, place, (*seen, name))
        return
    for choice in [*schema.get("anyOf", []), *schema.get("oneOf", [])]:
        yield from keys(choice, definitions, place, seen)
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{place} = {value}"
    patterned = schema.get("patternProperties", {}).values()
    for inner in (schema.get("items"), schema.get("additionalProperties"), *patterned):
        if isinstance(inner, dict):
            yield from keys(inner, definitions, f"{place}.*", seen)
    properties = schema.get("properties", {})
    kind = properties.get("kind", {})
    for label in kind.get("enum", [kind.get("const")]):
        own = f"{place}<{label}>" if label else place
        for name, inner in properties.items():
            yield f"{own}.{name}"
            yield from [f"{own}.{name} may be left out"] * (name not in schema.get("required", []))
            yield from keys(inner, definitions, f"{own}.{name}", seen) if name != "kind" else []


def config_keys():
    for model in (Config, Dataset, Study, Override, Printed):
        schema = model.model_json_schema()
        yield from keys(schema, schema.get("$defs", {}), model.__name__)


def table_columns(folder):
    for name, study in load_project(folder).studies.items():
        for stage in STAGES:
            for table, layout in study.tables(stage).items():
                yield from (
                    f"{name}/{table}: {c}" for c in f"{layout.keys} {layout.values}".split()
                )


def flags():
    for command in ("", "init", "check", "verify"):
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*command.split(), "--help"])
        found = re.findall(r"(?<![\w-])--?[a-z][\w-]*", text.getvalue())
        yield from (f"erpbci {command} {flag}" for flag in found)


def python_names():
    if importlib.util.find_spec("erpbci.plugins"):  # a promise once a release has it
        yield from (f"plugins.{name}" for name in importlib.import_module("erpbci.plugins").__all__)
    for module in map(importlib.import_module, ("erpbci.classifiers", "erpbci.statistics")):
        for name in module.__all__:
            thing = getattr(module, name)
            for place, each in enumerate(inspect.signature(thing).parameters.values()):
                position = "" if each.kind == each.KEYWORD_ONLY else f" at {place}"
                yield f"{name}({each.name}){position}"
                yield from [f"{name}({each.name}) has a default"] * (each.default is not each.empty)
            if inspect.isclass(thing):
                yield from (f"{name}.{method}" for method in dir(thing) if method[0] != "_")


if __name__ == "__main__":
    found = {
        "keys": config_keys(),
        "columns": table_columns(Path(sys.argv[1])),
        "flags": flags(),
        "python": python_names(),
    }
    print(json.dumps({part: sorted(set(names)) for part, names in found.items()}))
