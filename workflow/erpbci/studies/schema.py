"""Writes JSON Schemas of the YAML as it is typed, with which editors can complete and check it.

A file may inherit keys from another, so no key is required.
"""

import json
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from erpbci.settings.config import Config
from erpbci.settings.dataset import Dataset
from erpbci.settings.descriptions import description
from erpbci.studies.config_files import NAMED_ENTRIES
from erpbci.studies.study import Study

Schema = dict[str, Any]
MODELS: dict[str, type[BaseModel]] = {"config": Config, "dataset": Dataset, "study": Study}
TEXT: Schema = {"type": ["string", "number"]}
NULL: Schema = {"type": "null"}
RENAMED = {"oneOf": "anyOf", "prefixItems": "items", "$defs": "definitions"}
"""Keywords to replace. An entry that changes an inherited one has no `kind`, and may fit several
kinds, so `oneOf` would refuse it. The other two are the names in draft 7, which all editors
know."""


def _either(*schemas: Schema) -> Schema:
    """Return a schema that accepts whatever one of these accepts."""
    return {"anyOf": list(schemas)}


def _shorthands(validator: str, full: Schema) -> list[Schema]:
    """Return the schemas of the short forms that a validator accepts besides the `full` form.

    `validator` is the name of a function that pydantic runs before its own check of the type.
    """
    match validator:
        case "_as_bounds" | "as_typed" | "_selections_fit" | "_lists_by_dotted_name":
            return []
        case "_listed":
            return [full["items"], NULL]
        case "_lower":
            words = ("".join(f"[{c}{c.upper()}]" for c in word) for word in full["enum"])
            return [{"type": "string", "pattern": f"^({'|'.join(words)})$"}]
        case "_exclusions_have_reasons" | "_as_entries":
            return [full["items"], {"type": "object", "additionalProperties": TEXT}, NULL]
        case "_from_label":
            return [TEXT]
        case "_grid":
            return [{"type": "object"}, NULL]
        case "_events_may_be_empty":
            return [NULL]
    return [{"type": ["string", "number", "array", "null"]}]


class _AsTyped(GenerateJsonSchema):
    """A generator of schemas that adds the settings' descriptions and their short forms."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | TEXT

    def model_schema(self, schema: Any) -> Schema:
        made, model = super().model_schema(schema), schema["cls"]
        # If a model has short forms, its schema is an `anyOf` that lists the full form first.
        full_form = made["anyOf"][0] if "anyOf" in made else made
        keys = full_form.get("properties", {})
        for name, field in model.model_fields.items():
            key, text = field.alias or name, description(model, name)
            if key in keys and text:
                keys[key]["description"] = text
        if "anyOf" in made:  # Unknown keys can be refused only beside the list of known ones.
            full_form["additionalProperties"] = made.pop("additionalProperties", False)
        return made

    def function_before_schema(self, schema: Any) -> Schema:
        full = super().function_before_schema(schema)
        others = _shorthands(getattr(schema["function"]["function"], "__name__", ""), full)
        return _either(full, *others) if others else full


def _for_editors(node: Any) -> Any:
    """Return a schema with the `RENAMED` keywords replaced, and without required keys."""
    if isinstance(node, list):
        return [_for_editors(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        RENAMED.get(key, key): _for_editors(value)
        for key, value in node.items()
        if not (key == "required" and isinstance(value, list))
    }


def _removable(entries: Schema) -> None:
    """Change a schema of named entries so that `null` can replace one entry, or all of them."""
    entries["type"] = ["object", "null"]
    patterns = entries.get("patternProperties", {})
    for pattern, entry in patterns.items():
        patterns[pattern] = _either(entry, NULL)
    if patterns:
        entries["additionalProperties"] = False
    else:
        entries["additionalProperties"] = _either(entries["additionalProperties"], NULL)


def _allow_changes_to_inherited(schema: Schema) -> None:
    """Let a study's schema take `per_dataset` keys, and `null` for an entry or a component."""
    keys = schema["properties"]
    keys["per_dataset"]["additionalProperties"] = _either({"$ref": "#"}, NULL)
    (any_measure,) = keys["measures"]["patternProperties"].values()
    for kind in any_measure["anyOf"]:
        definition = schema["definitions"].get(kind.get("$ref", "").rpartition("/")[2], kind)
        if "components" in definition["properties"]:
            _removable(definition["properties"]["components"])
    for key in NAMED_ENTRIES:
        _removable(keys[key])


@cache
def schema_text(name: str) -> str:
    """Return the schema of `config`, `dataset` or `study` as JSON text."""
    plain = MODELS[name].model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_AsTyped
    )
    schema = _for_editors(plain)
    if name != "config":
        text = f"The keys of this file are laid over those of this {name}."
        schema["properties"]["extends"] = TEXT | {"description": text}
    if name == "study":
        _allow_changes_to_inherited(schema)
    draft = {"$schema": "http://json-schema.org/draft-07/schema#"}
    return json.dumps(draft | schema, indent=1, ensure_ascii=False) + "\n"
