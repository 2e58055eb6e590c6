"""Turns pydantic's errors into mistakes that a person can mend."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from gateway.site.mistakes import KeyPath, Mistake, did_you_mean, either, guesses, quoted, suggestion
from gateway.site.secrets import UNAVAILABLE

UNKNOWN_KEY = "unknown key"
_SHAPES = {
    "model_type": "keys with values, indented under it",
    "dict_type": "keys with values, indented under it",
    "list_type": "a list, as [a, b] or with '- ' before each item",
    "tuple_type": "a list, as [a, b]",
    "set_type": "a list, as [a, b]",
    "frozen_set_type": "a list, as [a, b]",
    "string_type": "text",
    "path_type": "a path",
}
_VALUES = {"int": "a whole number", "float": "a number", "finite": "a finite number", "bool": "true or false"}
# What manuals and other programs call a key, where the spelling would lead to the wrong one.
_OTHER_WORDS = {
    "unit_id": ("address", "primary_address", "slave", "slave_id", "device_id"),
    "instance": ("device_id",),
    "every": ("interval", "poll_interval", "scan_interval"),
    "holding": ("address", "register"),
    "input": ("address", "register"),
    "rangeability": ("kvr", "sv"),
    "limit": ("threshold",),
}


def value_at(data: Any, path: KeyPath) -> Any:
    try:
        for key in path:
            data = data[key]
    except (LookupError, TypeError):
        return None
    return data


def key_path(error: ErrorDetails, data: Any) -> tuple[KeyPath, list[tuple[KeyPath, str]]]:
    """The error's place in the data, and each union on the way there with the branch that was tried."""
    path: KeyPath = ()
    choices = []
    for step, key in enumerate(error["loc"], 1):
        in_list = isinstance(data, list) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, dict) and key in data):
            path, data = (*path, key), data[key]
        elif step == len(error["loc"]) and error["type"] == "missing":
            path = (*path, key)
        elif key != "[key]":
            choices.append((path, str(key)))
    return path, choices


def mistakes_in(errors: Sequence[ErrorDetails], data: Any, model: type[BaseModel]) -> list[Mistake]:
    placed = [(error, *key_path(error, data)) for error in errors]
    fits: dict[KeyPath, dict[str, int]] = {}
    for error, path, choices in placed:
        for union, branch in choices:
            # The branch that was meant is the one that got inside the value, or else that took its shape.
            fit = 2 if len(path) > len(union) else int(_took_the_shape(error))
            branches = fits.setdefault(union, {})
            branches[branch] = max(fit, branches.get(branch, 0))
    meant = [
        (error, path)
        for error, path, choices in placed
        if all(branch == max(fits[union], key=fits[union].__getitem__) for union, branch in choices)
    ]
    unknown = [path for error, path in meant if error["type"] == "extra_forbidden"]
    misspelt = {(*path[:-1], key) for path in unknown for key in _meant_keys(model, path, data)}
    return [_mistake(error, path, data, model) for error, path in meant if path not in misspelt]


def choices_offered(error: ErrorDetails) -> list[str]:
    return [choice.strip("'") for choice in re.split(r", | or ", error["ctx"]["expected"])]


def _took_the_shape(error: ErrorDetails) -> bool:
    if error["type"] == "literal_error":
        return False
    if isinstance(error["input"], dict | list):
        return error["type"] not in (*_SHAPES, "enum") and "found a " not in error["msg"]
    return error["type"] not in _SHAPES


def _mistake(error: ErrorDetails, path: KeyPath, data: Any, model: type[BaseModel]) -> Mistake:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        return Mistake(path, UNKNOWN_KEY, _key_fix(model, path, data))
    if kind == "missing":
        return Mistake(path, "is missing", "add it")
    if kind in _SHAPES:
        # The value is not shown: it may be a secret in the wrong place.
        found = quoted(given) if given is None or isinstance(given, dict | list) else "a single value"
        squeezed = isinstance(given, str) and re.match(r"\w+:[^\s/]", given)
        return Mistake(
            path, f"expected {_SHAPES[kind]}, found {found}", "put a space after the colon" if squeezed else None
        )
    if kind in ("literal_error", "enum"):
        choices = [*choices_offered(error), *(f"{{{key}: …}}" for key in _keys_at(model, path))]
        return Mistake(path, f"{quoted(given)} is not a choice here", suggestion(str(given), choices))
    if kind.partition("_")[0] in _VALUES:
        return Mistake(path, f"expected {_VALUES[kind.partition('_')[0]]}, found {quoted(given)}")
    text = re.sub(r"^(Value error|Assertion failed), ", "", error["msg"]).replace(" after validation", "")
    if kind.startswith(("greater_", "less_")):
        text = text.replace("Input should", f"{quoted(given)} must")
    return Mistake(
        path, re.sub(r"^(Input|String|List|Tuple|Dictionary) should", "must", text), None, None, kind == UNAVAILABLE
    )


def alternatives(annotation: Any) -> Iterator[Any]:
    """The types behind a union or an `Annotated`."""
    if get_origin(annotation) in (None, dict, list, tuple):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from alternatives(argument)


@cache
def fields_of(section: Any) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in section.model_fields.items()}


def is_section(annotation: Any) -> bool:
    return get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    """The keys that the mapping at this path may have."""
    types: list[Any] = [model]
    for key in path:
        inner = [fields_of(each).get(str(key)) for each in types if is_section(each)]
        inner += [argument for each in types for argument in get_args(each)]
        types = [alternative for each in inner for alternative in alternatives(each)]
    return [key for each in types if is_section(each) for key in fields_of(each)]


def _meant_keys(model: type[BaseModel], path: KeyPath, data: Any) -> list[str]:
    given = value_at(data, path[:-1])
    unused = [key for key in _keys_at(model, path[:-1]) if not isinstance(given, dict) or key not in given]
    typed = str(path[-1]).partition(":")[0]
    return [key for key in unused if typed.lower() in _OTHER_WORDS.get(key, ())] or guesses(typed, unused)


def _key_fix(model: type[BaseModel], path: KeyPath, data: Any) -> str:
    typed, here = str(path[-1]), path[:-1]
    keys = _keys_at(model, here)
    if typed.partition(":")[0] in keys:
        return "put a space after the colon"
    likely = _meant_keys(model, path, data)
    if not likely or abs(len(likely[0]) - len(typed)) > 2:
        for key in keys:
            if typed in _keys_at(model, (*here, key)):
                return f"put it under '{key}'" + (f", or {did_you_mean(likely)}" if likely else "")
        if not likely and any(typed in _keys_at(model, here[:-up]) for up in (1, 2) if len(here) >= up):
            return "it belongs further out: check its indentation"
    likely = likely or guesses(typed, keys)
    return did_you_mean(likely) if likely else f"the keys here are {either(keys, most=40)}"
