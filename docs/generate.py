"""Writes the parts of the manual that follow from the code: `python docs/generate.py`."""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from erpbci.kinds.classifiers.base import Classifier
from erpbci.kinds.evaluations.base import Evaluation
from erpbci.kinds.measures.base import Measure
from erpbci.kinds.panels.base import Panel
from erpbci.kinds.registry import all_kinds
from erpbci.kinds.statistics.base import Statistic
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings import simulation
from erpbci.settings.base import Name, Span, Texts
from erpbci.settings.config import Config
from erpbci.settings.dataset import Dataset
from erpbci.settings.descriptions import description
from erpbci.settings.overrides import Override
from erpbci.settings.published import Printed
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from erpbci.studies.study import Study

DOCS = Path(__file__).parent
KINDS = {
    "Measures": Measure,
    "Classifiers": Classifier,
    "Evaluations": Evaluation,
    "Statistics": Statistic,
    "Panels": Panel,
}
PLAIN = {str: "text", int: "whole number", float: "number", bool: "true or false", Any: "any"}
NAMESAKES = (simulation.Speller, simulation.Component)
"""A study's settings have these headings too."""
HEADINGS = {"EpochSettings": "Epochs", "NamedSelection": "Selection", "EstimatorStep": "Step"}
EXAMPLES = read_yaml(DOCS / "examples.yaml")
OPENING = """\
Every key of the YAML files, for looking up. [Write a study](../config/README.md) explains YAML
and how the keys work together. `python docs/generate.py` writes this page.

A key without a default may be left out, unless it is `required`. A *list* is written `[Pz, Oz]`,
and a *mapping* gives names with their values: `{easy: 1, hard: 2}`. A key's ending is its unit:
`_ms`, `_s`, `_hz`, `_uv` for µV and `_in` for inches. In the names of tables, `<name>` is the name
that you gave the entry."""
IN_STUDY = "Each example can be added to a study that extends `standard`."
WHERE_EXAMPLES_GO = {
    "Project and study": "After the first two, " + IN_STUDY.lower(),
    **dict.fromkeys(KINDS, IN_STUDY),
    "Dataset": "The examples of `Dataset` and `Simulation` are whole files in `config/datasets/`. "
    "The others are added to one of those.",
    "Rows of typed tables": "These are not YAML, but tables that you save from a spreadsheet.",
}
DECISIONS = "## Decisions where the paper is silent\n"
SINGLE_LIMITS = "## Single settings\n"


def models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return all_kinds(annotation.part) if annotation in KINDS.values() else [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def heading(model: type[BaseModel]) -> str:
    kinds = get_args(model.model_fields["kind"].annotation) if "kind" in model.model_fields else ()
    return (" or ".join(kinds) or HEADINGS.get(model.__name__, model.__name__)) + " (simulated)" * (
        model in NAMESAKES
    )


def link(title: str) -> str:
    return f"[{title}](#{re.sub(r'[()]', '', title.lower()).replace(' ', '-')})"


def type_name(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    for title, kinds in KINDS.items():
        if annotation is kinds:
            return link(title.lower())
    if origin is Annotated:
        return type_name(parts[0])
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin in (Union, UnionType):
        names = " or ".join(dict.fromkeys(type_name(p) for p in parts if p is not NoneType))
        return names.replace("true or false or number or text", "value")
    if origin is tuple:
        return f"[{', '.join(map(type_name, parts))}]"
    if origin in (list, dict):
        return f"{'list' if origin is list else 'mapping'} of {type_name(parts[-1])}"
    return PLAIN.get(annotation) or link(heading(annotation))


def one_line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", r"\|")


def key_rows(model: type[BaseModel], names: list[str]) -> Iterator[str]:
    yield "| Key | Type | Default | Meaning |\n|---|---|---|---|"
    for name in names:
        field = model.model_fields[name]
        default = "required"
        if not field.is_required():
            value = field.get_default(call_default_factory=True)
            text = json.dumps(to_jsonable_python(value), ensure_ascii=False).replace('"', "")
            unset = value in (None, "", [], {}) or isinstance(value, BaseModel) or len(text) > 60
            default = "" if unset else f"`{text}`"
        cells = (
            f"`{field.alias or name}`",
            type_name(field.annotation),
            default,
            one_line(description(model, name)),
        )
        yield f"| {' | '.join(cells)} |"


def section(model: type[BaseModel], shared: list[str], example: str | None) -> str:
    names = [name for name in model.model_fields if name not in ("kind", *shared)]
    lines = [f"### {heading(model)}", one_line(inspect.getdoc(model))]
    if example:
        lines.append(example.strip() if example.startswith("|") else f"```yaml\n{example}```")
    if layouts := getattr(model, "layouts", None):
        lines.append("Tables: " + ", ".join(f"`<name>{suffix}`" for suffix in layouts) + ".")
    return "\n\n".join(lines + (["\n".join(key_rows(model, names))] if names else []))


def all_models() -> dict[str, list[type[BaseModel]]]:
    """Every settings model, under the chapter in which it first comes up."""
    roots = {"Project and study": [Config, Study]}
    roots |= {title: models_in(kinds) for title, kinds in KINDS.items()}
    roots |= {"Dataset": [Dataset], "Rows of typed tables": [Override, Printed]}
    seen = {model for models in roots.values() for model in models}
    for models in roots.values():
        for model in models:  # grows as it goes
            for field in model.model_fields.values():
                models += [each for each in models_in(field.annotation) if each not in seen]
                seen.update(models)
    return {title: list(dict.fromkeys(models)) for title, models in roots.items()}


def settings_reference() -> str:
    chapters = all_models()
    parts = [
        "# Settings reference",
        OPENING,
        " · ".join(map(link, chapters)),
    ]
    for title, models in chapters.items():
        parts += [f"## {title}", WHERE_EXAMPLES_GO[title]]
        kinds = models_in(KINDS.get(title))
        common = [
            n for n in (kinds[0].model_fields if kinds else []) if n in ("title", "extension")
        ]
        if kinds:
            names = ", ".join(link(heading(kind)) for kind in kinds)
            parts.append(f"Each entry has a `kind`: {names}.")
        if common:
            parts.append("\n".join(key_rows(kinds[0], common)))
        for model in models:
            example = EXAMPLES[title].get(heading(model))
            parts.append(section(model, common if model in kinds else [], example))
    return "\n\n".join(parts) + "\n"


def upper_limits(annotation: Any) -> list[str]:
    """The ranges and lengths that a type allows, where they have an end above 1."""
    parts = get_args(annotation)
    if get_origin(annotation) is not Annotated:
        return list(dict.fromkeys(limit for part in parts for limit in upper_limits(part)))
    rules = [rule for part in parts[1:] for rule in getattr(part, "metadata", [part])]
    ends = {
        key: getattr(rule, key)
        for rule in rules
        for key in ("ge", "gt", "le", "lt", "max_length")
        if getattr(rule, key, None) is not None
    }
    own = []
    if "max_length" in ends:
        own.append(f"{ends['max_length']:,} {'characters' if parts[0] is str else 'entries'}")
    if ends.get("le", ends.get("lt", 0)) > 1:
        words = {"ge": "from", "gt": "over", "le": "up to", "lt": "and under"}
        own.append(
            " ".join(
                f"{words[key]} {ends[key]:,}".removesuffix(".0") for key in words if key in ends
            )
        )
    return own + upper_limits(parts[0])


def limits_table() -> str:
    general = {*upper_limits(Name), *upper_limits(Span), *upper_limits(Texts)}
    owners: dict[tuple[str, str], list[str]] = {}
    for model in (each for models in all_models().values() for each in models):
        for name, field in model.model_fields.items():
            limits = upper_limits(field.rebuild_annotation())
            if text := "; ".join(limit for limit in limits if limit not in general):
                owners.setdefault((name, text), []).append(heading(model))
    rows = [f"| `{name}` | {', '.join(of)} | {text} |" for (name, text), of in owners.items()]
    return (
        f"A name has at most {upper_limits(Name)[0]}, a list of names {upper_limits(Texts)[0]}, "
        f"and the ends of a window run {upper_limits(Span)[0]}.\n"
        "This section is written from the settings models by `python docs/generate.py`.\n\n"
        "| Key | Of | Allowed |\n|---|---|---|\n" + "\n".join(rows) + "\n"
    )


def pages() -> dict[Path, str]:
    texts = {DOCS / "settings.md": settings_reference()}
    written = (DOCS / "limits.md").read_text(encoding="utf-8").partition(SINGLE_LIMITS)[0]
    texts[DOCS / "limits.md"] = f"{written}{SINGLE_LIMITS}\n{limits_table()}"
    for name, study in load_project(SHIPPED).studies.items():
        path = DOCS / "studies" / f"{name}.md"
        written = path.read_text(encoding="utf-8").partition(DECISIONS)[0]
        decisions = re.sub(
            r"\w+_\w+", r"`\g<0>`", "".join(f"- {each}\n" for each in study.decisions)
        )
        texts[path] = f"{written}{DECISIONS}\n{decisions}"
    return texts


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8", newline="\n")
