"""JSON Schemas of the YAML as it is typed, for editors to complete and check it.

A file may lay its keys over another's, so no key is required.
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
"""The last two are for draft 7, which all editors know."""


def _either(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


def _shorthands(validator: str, full: Schema) -> list[Schema]:
    """What else a validator that runs before the type's own takes."""
    match validator:
        case "_as_bounds" | "as_typed" | "_selections_fit":
            return []
        case "_listed":
            return [full["items"], NULL]
        case "_lower":
            words = ("".join(f"[{c}{c.upper()}]" for c in word) for word in full["enum"])
            return [{"type": "string", "pattern": f"^({'|'.join(words)})$"}]
        case "_exclusions_have_reasons":
            return [full["items"], {"type": "object", "additionalProperties": TEXT}, NULL]
        case "_grid":
            return [{"type": "object"}, NULL]
        case "_events_may_be_empty":
            return [NULL]
    return [{"type": ["string", "number", "array", "null"]}]


class _AsTyped(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | TEXT

    def model_schema(self, schema: Any) -> Schema:
        made, model = super().model_schema(schema), schema["cls"]
        keys = made.get("anyOf", [made])[0].get("properties", {})
        for name, field in model.model_fields.items():
            if (key := field.alias or name) in keys and (text := description(model, name)):
                keys[key]["description"] = text
        if "anyOf" in made:  # with shorthands, beside which the keys are not listed
            made["anyOf"][0]["additionalProperties"] = made.pop("additionalProperties", False)
        return made

    def function_before_schema(self, schema: Any) -> Schema:
        full = super().function_before_schema(schema)
        others = _shorthands(getattr(schema["function"]["function"], "__name__", ""), full)
        return _either(full, *others) if others else full


def _for_editors(node: Any) -> Any:
    """An entry that changes an inherited one has no `kind`, and so may fit several kinds."""
    if isinstance(node, list):
        return [_for_editors(each) for each in node]
    if not isinstance(node, dict):
        return node
    return {
        RENAMED.get(key, key): _for_editors(value)
        for key, value in node.items()
        if not (key == "required" and isinstance(value, list))
    }


def _removable(entries: Schema) -> None:
    """`null` takes the place of a named entry, or of all."""
    entries["type"] = ["object", "null"]
    patterns = entries.get("patternProperties", {})
    for pattern, entry in patterns.items():
        patterns[pattern] = _either(entry, NULL)
    entries["additionalProperties"] = not patterns and _either(
        entries["additionalProperties"], NULL
    )


@cache
def schema_text(name: str) -> str:
    """That of `config`, `dataset` or `study`."""
    plain = MODELS[name].model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_AsTyped
    )
    schema = _for_editors(plain)
    keys = schema["properties"]
    if name != "config":
        keys["extends"] = TEXT | {"description": f"The {name} over whose keys these are laid."}
    if name == "study":
        keys["per_dataset"]["additionalProperties"] = _either({"$ref": "#"}, NULL)
        (measures,) = keys["measures"]["patternProperties"].values()
        for kind in measures["anyOf"]:
            own = schema["definitions"].get(kind.get("$ref", "").rpartition("/")[2], kind)
            if "components" in own["properties"]:
                _removable(own["properties"]["components"])
        for key in NAMED_ENTRIES:
            _removable(keys[key])
    draft = {"$schema": "http://json-schema.org/draft-07/schema#"}
    return json.dumps(draft | schema, indent=1, ensure_ascii=False) + "\n"
