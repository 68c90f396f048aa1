"""YAML as people save it, read into plain data with the line of every key.

Every value stays text until the schema says what it is, so a station called NO or 007 keeps its name and no tag in a
file can run code.
"""

import codecs
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from railmarket.errors import InputError

from .fields import clean_name
from .keys import Key

_MOST_BYTES = 10_000_000
_MOST_VALUES = 1_000_000
_MOST_DEPTH = 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What UTF-8 or another script looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(r"[ÃÂ][^\x00-\x7f]|[^\x00-\x7f]{4}")


def read_text(path: Path) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    if len(raw) > _MOST_BYTES:
        raise InputError(f"{path}: is larger than {_MOST_BYTES // 10**6} MB. Check that it is the scenario file.")
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1] or ["utf-8-sig", "cp1252"]
    if raw[1:2] == b"\0" != raw[:1]:
        encodings = ["utf-16-le"]
    elif raw[:1] == b"\0" != raw[1:2]:
        encodings = ["utf-16-be"]
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            continue
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")
        if encoding == "cp1252" and (garbled := _NOT_WESTERN.search(text)):
            line = text.count("\n", 0, garbled.start()) + 1
            raise InputError(f"{path}, line {line}: mixes encodings or uses an unknown one. Save the file as UTF-8.")
        return text
    raise InputError(f"{path}: is not a text file that can be read. Save it as YAML in UTF-8.")


def parse_yaml(text: str, source: str) -> tuple[Any, dict[Key, int]]:
    """The data, and the line of each key. ``source`` names the text in errors."""
    try:
        node = YAML(typ="base", pure=True).compose(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        begun = error.context_mark.line + 1 if error.context_mark and error.context_mark.line != mark.line else None
        remedy = "Indent with spaces, not tabs." if "\\t" in str(error.problem) else "Check indents, colons and quotes"
        if not remedy.endswith("."):
            remedy += f" there and from line {begun}." if begun else " there."
        raise InputError(f"{source}, line {mark.line + 1}: is not valid YAML ({error.problem}). {remedy}") from None
    except (YAMLError, ValueError, AssertionError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        problem = str(error).splitlines()[0] if str(error) else "unreadable"
        raise InputError(f"{source}, line {line}: is not valid YAML ({problem}). Remove or retype it.") from None
    except RecursionError:
        raise InputError(f"{source}: is nested more than {_MOST_DEPTH} deep. Check its brackets.") from None
    lines: dict[Key, int] = {}
    return (None if node is None else _plain(node, (), lines, source)), lines


def _plain(node: Node, key: Key, lines: dict[Key, int], source: str) -> Any:
    line = lines.setdefault(key, node.start_mark.line + 1)
    if len(key) > _MOST_DEPTH or len(lines) > _MOST_VALUES:
        raise InputError(
            f"{source}, line {line}: goes past {_MOST_DEPTH} levels or {_MOST_VALUES:,} values. Check its aliases."
        )
    if isinstance(node, ScalarNode):
        # A blank is not null: it would quietly bring back a default where a value was forgotten.
        return None if node.style is None and node.value in ("~", "null") else node.value
    if not isinstance(node, MappingNode):
        return [_plain(item, (*key, index), lines, source) for index, item in enumerate(node.value)]

    data: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for name_node, value_node in node.value:
        line = name_node.start_mark.line + 1
        if not isinstance(name_node, ScalarNode):
            raise InputError(f"{source}, line {line}: a key must be a plain name. Check the brackets and colons there.")
        name = clean_name(name_node.value)
        if name in data:
            raise InputError(
                f"{source}, line {line}: '{name}' is already given on line {lines[*key, name]}. Remove one of them."
            )
        lines[*key, name] = line
        value = _plain(value_node, (*key, name), lines, source)
        bases = value if isinstance(value, list) else [value]
        if name == "<<" and all(isinstance(base, dict) for base in bases):
            for base in bases:
                inherited = base | inherited
        else:
            data[name] = value
    return inherited | data
