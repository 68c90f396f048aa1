"""From a name, a file or data to a checked scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from railmarket.errors import InputError, suggest

from .consistency import inconsistencies
from .keys import Key, dotted, leaves, merged, resolve, with_value
from .messages import failure, problems_of
from .schema import Scenario
from .yaml_text import parse_yaml, read_text

_BUNDLED = Path(__file__).parent / "data"


@dataclass
class _Draft:
    """Unchecked data, and where each key was given."""

    source: str
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Key, str] = field(default_factory=dict)

    def forget(self, key: Key) -> None:
        self.places = {other: place for other, place in self.places.items() if other[: len(key)] != key}

    def mark_changed(self, keys: Iterable[Key], note: str) -> None:
        """A changed value no longer comes from the source that was given for the old one."""
        names = [dotted(key) for key in keys if key and key[0] not in ("name", "description", "sources")]
        if names and isinstance(sources := self.data.get("sources", []), list):
            self.data["sources"] = [*sources, {"keys": names, "status": "assumed", "note": note}]


def bundled_scenarios() -> dict[str, str]:
    """The name and description of each scenario that comes with the package."""
    return {name: load_scenario(path).description for name, path in _bundled().items()}


def load_scenario(
    source: str | PathLike[str] | Scenario | Mapping[str, Any],
    overrides: Mapping[str, Any] | Iterable[str] = (),
) -> Scenario:
    """Read and check a scenario.

    ``source`` is a bundled name, a YAML file, a folder that holds ``scenario.yaml``, a scenario or its data.
    ``overrides`` maps dotted keys to values, or lists ``KEY=VALUE`` texts as ``--set`` takes them.

    Raises `InputError` with the place of each problem and its remedy.
    """
    if isinstance(source, Scenario | Mapping):
        draft = _Draft("the scenario", merged({}, source.model_dump() if isinstance(source, Scenario) else source))
    else:
        draft = _read(_locate(source, Path()), ())
    for text, value, place in _overrides(overrides):
        try:
            key = resolve(draft.data, text, may_add=isinstance(value, Mapping))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        draft.data = with_value(draft.data, key, value)
        changed = [(*key, *below) for below, _ in leaves(value)]
        for each in changed:
            draft.forget(each)
            draft.places[each] = place
        draft.places.setdefault(key, place)
        if value is None and isinstance(key[-1], int):
            changed = [key[:-1]]  # the items after a removed one are renumbered
            draft.forget(key[:-1])
        draft.mark_changed(changed, "Set for this run.")

    try:
        scenario = Scenario.model_validate(draft.data)
    except ValidationError as error:
        raise failure(problems_of(error, Scenario), draft.source, draft.places) from None
    if problems := inconsistencies(scenario):
        raise failure(problems, draft.source, draft.places)
    return scenario


def _bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.yaml"), key=lambda path: path.stem)}


def _locate(source: str | PathLike[str], folder: Path) -> Path:
    """A bundled name wins over a folder of that name unless the folder holds a scenario, which is ambiguous."""
    path = folder / Path(source).expanduser()
    bundled = _bundled().get(source) if isinstance(source, str) else None
    try:
        file = path / "scenario.yaml" if path.is_dir() else path
        found = file.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    if found and bundled and file.resolve() != bundled.resolve():
        raise InputError(f"'{source}' is both a bundled scenario and one of yours. For yours, write ./{source}.")
    if found or bundled:
        return bundled or file
    if file != path:
        raise InputError(f"{path}: this folder has no scenario.yaml. Add one, or name a YAML file.")
    nearby = [
        str(other.relative_to(folder)) for other in sorted(path.parent.glob("*.y*ml")) if other.is_relative_to(folder)
    ]
    raise InputError(
        f"'{source}' is no file, folder or bundled scenario. {suggest(str(source), [*_bundled(), *nearby])}"
    )


def _read(path: Path, heirs: tuple[Path, ...]) -> _Draft:
    """A file, on top of the one that it extends."""
    source = path.name if path.parent == _BUNDLED else str(path)
    data, lines = parse_yaml(read_text(path), source)
    if not isinstance(data, dict):
        raise InputError(f"{source}: holds no scenario. Write keys with values, such as 'extends: chicago-st-louis'.")
    draft = _Draft(source)
    if (parent := data.pop("extends", None)) is not None:
        place = f"{source}, line {lines.get(('extends',), 1)}: extends"
        if not parent or not isinstance(parent, str):
            raise InputError(f"{place}: give one bundled name or the path of one file.")
        try:
            parent_path = _locate(parent, path.parent)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if parent_path.resolve() in (*heirs, path.resolve()):
            raise InputError(f"{place}: '{parent}' leads back to this file. Extend another scenario.")
        draft = _read(parent_path, (*heirs, path.resolve()))
        draft.source = source
        draft.data.pop("description", None)
        draft.mark_changed((key for key, _ in leaves(data)), f"Set in {path.name}.")
        if isinstance(own := data.get("sources") or [], list) and isinstance(draft.data.get("sources", []), list):
            inherited = draft.data.get("sources", [])
            data["sources"] = [*inherited, *own]
            lines = {_renumbered(key, len(inherited)): line for key, line in lines.items()}
    default_name = path.resolve().parent.name if path.name == "scenario.yaml" else path.stem
    draft.data = merged(draft.data, {"name": default_name[:100] or "scenario", **data})
    draft.places |= {key: f"{source}, line {line}" for key, line in lines.items()}
    return draft


def _renumbered(key: Key, inherited: int) -> Key:
    """A file's own sources come after those that it inherits."""
    if key[:1] == ("sources",) and len(key) > 1 and isinstance(key[1], int):
        return ("sources", key[1] + inherited, *key[2:])
    return key


def _overrides(overrides: Mapping[str, Any] | Iterable[str]) -> list[tuple[str, Any, str]]:
    """Each override's key, its value and its name in errors."""
    if isinstance(overrides, Mapping):
        return [(key, value, f"the override of {key}") for key, value in overrides.items()]
    parsed = []
    for text in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, value = text.partition("=")
        place = f"--set {text}"
        if not equals or not value.strip():
            raise InputError(f"{place}: has no value. Write KEY=VALUE, such as days=56.")
        structured = value.strip()[0] in "[{'\"" or value.strip() in ("null", "~")
        parsed.append((key, parse_yaml(value, place)[0] if structured else value.strip(), place))
    return parsed
