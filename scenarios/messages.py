"""Pydantic's findings, reworded to name the value and the remedy."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from railmarket.errors import InputError

from .keys import Key, describe, dotted, is_spec, keys_of, nearest_key
from .schema import FORMAT_VERSION

Problem = tuple[Key, str]
_MOST_SHOWN = 20


def problems_of(error: ValidationError, root: type[BaseModel]) -> Iterator[Problem]:
    """One problem for each finding. A key that is missing only because it is misspelt is reported once."""
    found = [(tuple(part for part in e["loc"] if part != "[key]"), e) for e in error.errors(include_url=False)]
    offers = " ".join(nearest_key(key[:-1], str(key[-1]), root) for key, e in found if e["type"] == "extra_forbidden")
    for key, details in found:
        if details["type"] != "missing" or f"'{'.'.join(map(str, key))}'?" not in offers:
            yield key, _message(key, details, root)


def failure(problems: Iterable[Problem], source: str, places: Mapping[Key, str]) -> InputError:
    """One error that lists the problems, each at the place where its key, or the nearest key above, was given."""
    lines = []
    for key, message in problems:
        given = next((key[:end] for end in range(len(key), 0, -1) if key[:end] in places), None)
        lines.append(f"{places[given] if given else source}: {dotted(key)}: {message}")
    more = [f"... and {len(lines) - _MOST_SHOWN} more problems."] if len(lines) > _MOST_SHOWN else []
    return InputError("\n".join([*lines[:_MOST_SHOWN], *more]))


def allowed(kind: Any, field: FieldInfo | None) -> str:
    """What a key takes, in words."""
    if kind in (int, float):
        limits = {
            name: f"{getattr(rule, name):,.10g}"
            for rule in (field.metadata if field else ())
            for name in ("ge", "gt", "le")
            if hasattr(rule, name)
        }
        number = "a whole number" if kind is int else "a number"
        if "gt" in limits and "le" in limits:
            return f"{number} above 0 and up to {limits['le']}"
        return f"{number} from {limits['ge']} to {limits['le']}" if limits else number
    if is_spec(kind):
        return "keys with values, from: " + ", ".join(keys_of(kind))
    if get_origin(kind) is dict:
        return "entries by name, each with its keys and values"
    if get_origin(kind) is list:
        return "a list"
    if kind is bool:
        return "true or false"
    choices = [choice for choice in get_args(kind) if isinstance(choice, str)]
    return "one of: " + ", ".join(choices) if choices else "text"


def _message(key: Key, details: ErrorDetails, root: type[BaseModel]) -> str:
    kind, field = describe(key, root)
    value = details["input"]
    match details["type"]:
        case "extra_forbidden":
            return f"there is no such key. {nearest_key(key[:-1], str(key[-1]), root)}"
        case "missing":
            return f"is missing. {field.description if field else ''} Give {allowed(kind, field)}."
        case "value_error":
            return str(details["ctx"]["error"])
        case "too_short":
            return f"has {len(value)} entries. Give at least {details['ctx']['min_length']}."
        case "too_long":
            return f"has {len(value)} entries. Give at most {details['ctx']['max_length']}."
        case "less_than_equal" if key == ("format_version",):
            return f"is {value}, but this railmarket reads up to {FORMAT_VERSION}. Install a newer railmarket."
    shown = "a list" if isinstance(value, list) else "a set of keys" if isinstance(value, dict) else f"'{value}'"
    hint = ""
    if (
        field
        and get_origin(field.annotation) in (list, dict)
        and details["type"].startswith(("greater_than", "less_than"))
    ):
        return f"{shown} is not allowed. {details['msg'].replace('Input should be', 'Give a number')}."
    if kind in (int, float) and isinstance(value, str) and "," in value:
        hint = " Write it with a decimal point and no thousands separator."
    return (
        f"{'an empty value' if value in (None, '') else shown[:80]} is not allowed. Give {allowed(kind, field)}.{hint}"
    )
