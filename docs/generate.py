"""Writes the parts of the manual that follow from the code: `python docs/generate.py`."""

import inspect
import json
import re
from itertools import chain
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from erpbci.kinds.base import Kind, Reported
from erpbci.kinds.classifiers._steps import EstimatorStep
from erpbci.kinds.classifiers.base import Classifier
from erpbci.kinds.evaluations.base import Evaluation
from erpbci.kinds.measures.base import Measure
from erpbci.kinds.panels.base import Panel
from erpbci.kinds.registry import all_kinds
from erpbci.kinds.statistics.base import Statistic
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.base import Name, Span, Texts
from erpbci.settings.config import Config
from erpbci.settings.dataset import Dataset
from erpbci.settings.descriptions import description
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override
from erpbci.settings.published import Printed
from erpbci.settings.simulated_designs import SpellerDesign
from erpbci.settings.simulated_sources import SimulatedComponent
from erpbci.settings.simulated_tables import SimulatedTable
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from erpbci.studies.selections import NamedSelection
from erpbci.studies.study import Study

Model = type[BaseModel]

DOCS = Path(__file__).parent
KINDS = {
    "Measures": Measure,
    "Classifiers": Classifier,
    "Evaluations": Evaluation,
    "Statistics": Statistic,
    "Panels": Panel,
}
"""The chapters about kinds, each with the base class of its kinds."""
PLAIN = {str: "text", int: "whole number", float: "number", bool: "true or false", Any: "any"}
HEADINGS = {
    EpochSettings: "Epochs",
    NamedSelection: "Selection",
    EstimatorStep: "Step",
    SpellerDesign: "speller (simulated)",
    SimulatedComponent: "Component (simulated)",
    SimulatedTable: "Table",
}
"""The models whose heading is neither their `kind` nor the name of their class."""
REPORTED_KEYS = list(Reported.model_fields)
"""Keys that most kinds have. They are listed once, at the top of a chapter."""

ONE_PAPER = "Kinds that serve one paper"
EXAMPLES = read_yaml(DOCS / "examples.yaml")
STUDY_SERVED = EXAMPLES.pop(ONE_PAPER)
"""For each chapter, the kinds that serve one paper, each with the name of that paper's study."""

OPENING = """\
This page lists every key of the YAML files, for looking up. [Write a study](../config/README.md)
explains YAML, and how the keys work together. `python docs/generate.py` writes this page.

A key without a default may be left out, unless it is `required`. A *list* is written `[Pz, Oz]`,
and a *mapping* gives names with their values: `{easy: 1, hard: 2}`. A key's ending is its unit:
`_ms`, `_s`, `_hz`, `_uv` for µV and `_in` for inches. In the names of tables, `<name>` is the name
that you gave the entry."""
IN_STUDY = "Each example can be added to a study that extends `standard`."
CHAPTER_OPENINGS = {
    "Project and study": "The first two examples are whole files. Each of the others can be added "
    "to a study that extends `standard`.",
    **dict.fromkeys(KINDS, IN_STUDY),
    ONE_PAPER: "Each of these kinds was written to repeat one paper's analysis. Any study can use "
    f"them, but most studies will not need them. {IN_STUDY}",
    "Dataset": "The examples of `Dataset` and `Simulation` are whole files in `config/datasets/`. "
    "The others are added to one of those.",
    "Rows of typed tables": "These are not YAML, but tables that you save from a spreadsheet.",
}
"""The chapters of the reference in their order, each with its first paragraph."""
DECISIONS = "## Decisions where the paper is silent\n"
SINGLE_LIMITS = "## Single settings\n"


def models_in(annotation: Any) -> list[Model]:
    """Return the models that a type mentions. A base class of kinds stands for all its kinds."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return all_kinds(annotation.part) if annotation in KINDS.values() else [annotation]
    return [model for argument in get_args(annotation) for model in models_in(argument)]


def with_nested(models: list[Model], listed_elsewhere: set[Model]) -> list[Model]:
    """Return the models, followed by those that their keys hold at any depth."""
    found = list(models)
    for model in found:  # The list grows while it is read.
        for field in model.model_fields.values():
            for nested in models_in(field.annotation):
                if nested not in found and nested not in listed_elsewhere:
                    found.append(nested)
    return found


def all_models() -> dict[str, list[Model]]:
    """Return every settings model, under the chapter in which it first comes up."""
    chapters = {"Project and study": [Config, Study]}
    chapters |= {title: models_in(base) for title, base in KINDS.items()}
    chapters |= {"Dataset": [Dataset], "Rows of typed tables": [Override, Printed]}
    listed = {model for models in chapters.values() for model in models}
    for title, models in chapters.items():
        chapters[title] = with_nested(models, listed)
        listed.update(chapters[title])
    return chapters


def heading(model: Model) -> str:
    """Return a model's heading in the reference, which is also its key in examples.yaml."""
    if model in HEADINGS:
        return HEADINGS[model]
    if "kind" in model.model_fields:
        return " or ".join(get_args(model.model_fields["kind"].annotation))
    return model.__name__


def link(title: str) -> str:
    """Return a Markdown link to a heading on the same page."""
    anchor = re.sub(r"[()]", "", title.lower()).replace(" ", "-")
    return f"[{title}](#{anchor})"


def type_name(annotation: Any) -> str:
    """Return a type in words, with links to the models that it mentions."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    for title, base in KINDS.items():
        if annotation is base:
            return link(title.lower())
    if origin is Annotated:
        return type_name(arguments[0])
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in arguments)
    if origin in (Union, UnionType):
        members = dict.fromkeys(type_name(member) for member in arguments if member is not NoneType)
        return " or ".join(members).replace("true or false or number or text", "value")
    if origin is tuple:
        return f"[{', '.join(map(type_name, arguments))}]"
    if origin in (list, dict):
        return f"{'list' if origin is list else 'mapping'} of {type_name(arguments[-1])}"
    return PLAIN.get(annotation) or link(heading(annotation))


def default_text(field: FieldInfo) -> str:
    """Return a key's default as YAML. It is left out if it is empty, a model or very long."""
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    text = json.dumps(to_jsonable_python(value), ensure_ascii=False).replace('"', "")
    if value in (None, "", [], {}) or isinstance(value, BaseModel) or len(text) > 60:
        return ""
    return f"`{text}`"


def one_line(text: str | None) -> str:
    """Return a docstring in a form that fits into a cell of a Markdown table."""
    return " ".join((text or "").split()).replace("|", r"\|")


def key_table(model: Model, names: list[str]) -> str:
    """Return the Markdown table of some of a model's keys."""
    rows = ["| Key | Type | Default | Meaning |", "|---|---|---|---|"]
    for name in names:
        field = model.model_fields[name]
        cells = [
            f"`{field.alias or name}`",
            type_name(field.annotation),
            default_text(field),
            one_line(description(model, name)),
        ]
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows)


def section(chapter: str, model: Model) -> str:
    """Return the section on one model: what it is for, an example, its tables and its keys."""
    blocks = [f"### {heading(model)}", one_line(inspect.getdoc(model))]
    if study := STUDY_SERVED.get(chapter, {}).get(heading(model)):
        blocks.append(
            f"It is one of the {link(chapter.lower())}, and was written for "
            f"[{study}](studies/{study}.md)."
        )
    if example := EXAMPLES[chapter].get(heading(model)):
        is_table = example.startswith("|")
        blocks.append(example.strip() if is_table else f"```yaml\n{example}```")
    if layouts := getattr(model, "layouts", None):
        blocks.append("Tables: " + ", ".join(f"`<name>{suffix}`" for suffix in layouts) + ".")
    listed_above = ["kind"]
    if issubclass(model, Kind) and issubclass(model, Reported):
        listed_above += REPORTED_KEYS
    if names := [name for name in model.model_fields if name not in listed_above]:
        blocks.append(key_table(model, names))
    return "\n\n".join(blocks)


def overview_of_kinds(chapter: str) -> tuple[list[str], set[Model]]:
    """Return the blocks that open a chapter of kinds, and the models that only one paper needs."""
    kinds = models_in(KINDS[chapter])
    special = [kind for kind in kinds if heading(kind) in STUDY_SERVED.get(chapter, {})]
    general = [kind for kind in kinds if kind not in special]
    text = f"Each entry has a `kind`: {', '.join(link(heading(kind)) for kind in general)}."
    if special:
        names = ", ".join(link(heading(kind)) for kind in special)
        text += f" There are also {link(ONE_PAPER.lower())}: {names}."
    blocks = [text]
    if issubclass(KINDS[chapter], Reported):
        blocks.append(key_table(KINDS[chapter], REPORTED_KEYS))
    return blocks, set(with_nested(special, set(with_nested(general, set()))))


def settings_reference() -> str:
    """Return the text of settings.md."""
    blocks = {title: [f"## {title}", opening] for title, opening in CHAPTER_OPENINGS.items()}
    for chapter, models in all_models().items():
        set_apart: set[Model] = set()
        if chapter in KINDS:
            overview, set_apart = overview_of_kinds(chapter)
            blocks[chapter] += overview
        for model in models:
            blocks[ONE_PAPER if model in set_apart else chapter].append(section(chapter, model))
    top = ["# Settings reference", OPENING, " · ".join(map(link, blocks))]
    return "\n\n".join(chain(top, *blocks.values())) + "\n"


def upper_limits(annotation: Any) -> list[str]:
    """Return in words the lengths that a type allows, and those ranges that end above 1."""
    arguments = get_args(annotation)
    if get_origin(annotation) is not Annotated:
        return list(dict.fromkeys(limit for inner in arguments for limit in upper_limits(inner)))
    plain, *markers = arguments
    rules = [rule for marker in markers for rule in getattr(marker, "metadata", [marker])]
    ends = {}
    for rule in rules:
        for key in ("ge", "gt", "le", "lt", "max_length"):
            if getattr(rule, key, None) is not None:
                ends[key] = getattr(rule, key)
    limits = []
    if "max_length" in ends:
        limits.append(f"{ends['max_length']:,} {'characters' if plain is str else 'entries'}")
    if ends.get("le", ends.get("lt", 0)) > 1:
        words = {"ge": "from", "gt": "over", "le": "up to", "lt": "and under"}
        parts = [f"{words[key]} {ends[key]:,}".removesuffix(".0") for key in words if key in ends]
        limits.append(" ".join(parts))
    return limits + upper_limits(plain)


def limits_table() -> str:
    """Return the last section of limits.md, which gives the limits of single settings."""
    general = {*upper_limits(Name), *upper_limits(Span), *upper_limits(Texts)}
    owners: dict[tuple[str, str], list[str]] = {}
    for model in chain(*all_models().values()):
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


def with_last_section(path: Path, title: str, body: str) -> str:
    """Return the text of a page, with everything from the heading `title` on replaced."""
    written_by_hand = path.read_text(encoding="utf-8").partition(title)[0]
    return f"{written_by_hand}{title}\n{body}"


def pages() -> dict[Path, str]:
    """Return the text that each generated or partly generated page should have."""
    limits = DOCS / "limits.md"
    texts = {
        DOCS / "settings.md": settings_reference(),
        limits: with_last_section(limits, SINGLE_LIMITS, limits_table()),
    }
    for name, study in load_project(SHIPPED).studies.items():
        path = DOCS / "studies" / f"{name}.md"
        bullets = "".join(f"- {decision}\n" for decision in study.decisions)
        with_keys_as_code = re.sub(r"\w+_\w+", r"`\g<0>`", bullets)
        texts[path] = with_last_section(path, DECISIONS, with_keys_as_code)
    return texts


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8", newline="\n")
