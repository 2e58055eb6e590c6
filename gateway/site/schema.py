"""The JSON Schema of site files, as people may type them."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from gateway.site.model import EXTENSION_PREFIX, Site

SCHEMA_FILE = "site.schema.json"
_VARIABLE = r"\$\{\w+"
_AS_TEXT = {
    "number": rf"^[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?$|{_VARIABLE}",
    "integer": rf"^[-+−]?\d+$|{_VARIABLE}",
    "boolean": rf"^([Yy]es|[Nn]o|[Oo]n|[Oo]ff)$|{_VARIABLE}",
}


class _AsTyped(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """A default is held in the units used inside, so it is shown only where that is how one would type it."""
        typed = self.generate_inner(schema["schema"])
        default = schema.get("default")
        is_plain = isinstance(default, str | int | float) and not schema["schema"]["type"].startswith("function")
        return {**typed, "default": default} if is_plain else typed


def _loosened(schema: Any) -> Any:
    """Also takes what the loader takes: `${NAME}`, `0,1`, a number as a name, a heading with nothing under it."""
    if isinstance(schema, list):
        return [_loosened(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    kind = schema.get("type")
    loose = {key: value if key in ("examples", "default") else _loosened(value) for key, value in schema.items()}
    if not isinstance(kind, str) or "enum" in schema or "const" in schema:
        return loose
    if kind in _AS_TEXT:
        return loose | {"type": [kind, "string"], "pattern": _AS_TEXT[kind]}
    if kind == "array" and "items" in schema:
        # Where a list holds plain values, one value alone is usually taken for a list of one.
        alone = [] if "$ref" in schema["items"] else [loose["items"]]
        return {"anyOf": [loose, *alone, {"type": "null"}]} | {
            key: loose[key] for key in ("description",) if key in loose
        }
    if kind == "string":
        return loose | (
            {"pattern": f"{schema['pattern']}|{_VARIABLE}"} if "pattern" in schema else {"type": [kind, "number"]}
        )
    return loose | {"type": [kind, "null"]} if kind == "object" and not schema.get("required") else loose


def site_schema() -> dict[str, Any]:
    schema = _loosened(Site.model_json_schema(schema_generator=_AsTyped))
    return {
        "$schema": _AsTyped.schema_dialect,
        **schema,
        "title": "kvwatch site file",
        "type": "object",
        "patternProperties": {f"^{EXTENSION_PREFIX}": {"description": "Ignored: a place for YAML anchors"}},
    }


def schema_text() -> str:
    return json.dumps(site_schema(), indent=1) + "\n"
