"""Writes keys.md from the scenario schema."""

from collections.abc import Iterator
from pathlib import Path
from types import UnionType
from typing import get_args, get_origin

from railmarket.scenarios import Scenario
from railmarket.scenarios.keys import is_spec
from railmarket.scenarios.messages import allowed

INTRODUCTION = """# Scenario keys

`python docs/keys.py` makes this page from the schema. A file may also have `extends`; see [Scenarios](scenarios.md).
"""


def tables(spec: type, path: str, defaults: object = None) -> Iterator[str]:
    rows, below = [], []
    for name, field in spec.model_fields.items():
        kind = get_args(field.annotation)[0] if isinstance(field.annotation, UnionType) else field.annotation
        inner = get_args(kind)[-1] if get_origin(kind) in (list, dict) else kind
        default = field.default if defaults is None else getattr(defaults, name)
        shown = "required" if field.is_required() else "" if is_spec(inner) or default in (None, "") else f"`{default}`"
        takes = "keys, below" if is_spec(kind) else allowed(kind, field)
        rows.append(f"| `{name}` | {field.description} | {field.json_schema_extra['unit']} | {shown} | {takes} |")
        if is_spec(inner):
            item = {list: ".<number>", dict: ".<name>"}.get(get_origin(kind), "")
            below.append((inner, f"{path}.{name}{item}".lstrip("."), default if isinstance(default, inner) else None))
    title = f"`{path}`" if path else "Top level"
    yield "\n".join([f"## {title}\n", "| Key | Meaning | Unit | Default | Takes |", "| --- " * 5 + "|", *rows, ""])
    for arguments in below:
        yield from tables(*arguments)


def page() -> str:
    return "\n".join([INTRODUCTION, *tables(Scenario, "")])


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
