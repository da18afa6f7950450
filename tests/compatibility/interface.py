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
    """Yield each key by its path, each value that it lists, and whether it may be left out."""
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
            if name not in schema.get("required", []):
                yield f"{own}.{name} may be left out"
            if name != "kind":
                yield from keys(inner, definitions, f"{own}.{name}", seen)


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


def help_of(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def flags():
    """Yield every subcommand and its flags. Those of `run` are Snakemake's, and are left out."""
    commands = re.search(r"\{([\w,]+)\}", help_of())[1].split(",")
    for command in ["", *commands]:
        yield f"erpbci {command}"
        if command != "run":
            for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", help_of(*command.split())):
                yield f"erpbci {command} {flag}"


def plugin_names():
    """Yield the names in `erpbci.plugins`, and the settings that a plugin inherits from each."""
    plugins = importlib.import_module("erpbci.plugins")
    for name in plugins.__all__:
        yield f"plugins.{name}"
        for setting in getattr(getattr(plugins, name), "model_fields", []):
            yield f"plugins.{name}.{setting}"
    for place, name in enumerate(inspect.signature(plugins.Layout).parameters):
        yield f"plugins.Layout({name}) at {place}"


def python_names():
    """Yield the public functions and classes, with their parameters and methods."""
    if importlib.util.find_spec("erpbci.plugins"):  # release 0.1.0 has none
        yield from plugin_names()
    for module in map(importlib.import_module, ("erpbci.classifiers", "erpbci.statistics")):
        for name in module.__all__:
            thing = getattr(module, name)
            for place, parameter in enumerate(inspect.signature(thing).parameters.values()):
                position = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {place}"
                yield f"{name}({parameter.name}){position}"
                if parameter.default is not parameter.empty:
                    yield f"{name}({parameter.name}) has a default"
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
