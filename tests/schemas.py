"""What an editor would find wrong with some settings, by the schemas that `erpbci init` writes."""

import json
from functools import cache

from jsonschema import Draft7Validator, ValidationError, validators

from erpbci.studies.schema import schema_text


def any_of(validator, branches, instance, _):
    """Leaves a branch at its first fault, which takes far less time than listing all."""
    if all(next(validator.descend(instance, branch), None) for branch in branches):
        yield ValidationError("fits no alternative")


@cache
def validator_of(name):
    schema = json.loads(schema_text(name))
    del schema["$schema"]
    return validators.extend(Draft7Validator, {"anyOf": any_of})(schema)


def faults(name, data):
    errors = validator_of(name).iter_errors(json.loads(json.dumps(data)))
    return [(error.json_path, error.message) for error in errors]
