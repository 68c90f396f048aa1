"""From a study's name, file or data to all its scenarios, each checked."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from railmarket.errors import InputError, suggest

from .keys import Key, dotted
from .loading import load_scenario
from .messages import Problem, failure, problems_of
from .sampling import Input, assumed_inputs, draw_factors, numbers_of, scaled
from .schema import Scenario
from .study_schema import MOST_REPLICATIONS, StudySpec
from .variants import Difference, as_text, beginning_on, differences, substance
from .yaml_text import parse_yaml, read_text

_BUNDLED = Path(__file__).parent / "data" / "studies"
_MOST_SCENARIOS, _MOST_RUNS = 4000, 100_000


class Case(NamedTuple):
    """One scenario of a study and its seeds. ``number`` counts the points of the sweep or the samples, from 1."""

    part: Literal["main", "sweep", "sample"]
    number: int
    variant: str
    scenario: Scenario
    seeds: range

    def substance(self) -> dict[str, Any]:
        return substance(self.scenario)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A checked study, from `load_study`. ``variants`` holds each one's scenario, the baseline first."""

    spec: StudySpec
    variants: Mapping[str, Scenario]
    measured_days: range
    cases: list[Case]
    points: list[dict[str, str]]
    inputs: list[Input]
    factors: list[list[float]]
    overrides: list[str]

    @property
    def written(self) -> dict[str, Any]:
        """The study as it was given, in plain data."""
        plain: dict[str, Any] = json.loads(
            json.dumps(self.spec.model_dump() | {"overrides": self.overrides}, default=str)
        )
        return plain

    @property
    def identity(self) -> dict[str, Any]:
        """What makes it this study and no other. More replications or other words do not."""
        words = ("format_version", "name", "description", "replications")
        scenario = next(iter(self.variants.values())).name
        return {key: value for key, value in self.written.items() if key not in words} | {"scenario": scenario}

    def differences(self, variant: str) -> list[Difference]:
        return differences(next(iter(self.variants.values())), self.variants[variant])

    def __repr__(self) -> str:
        return f"<Study {self.spec.name}: {', '.join(self.variants)}>"


def bundled_studies() -> dict[str, str]:
    """The name and question of each study that comes with the package."""
    return {path.stem: _read(path.stem)[0]["description"] for path in sorted(_BUNDLED.glob("*.yaml"))}


def load_study(
    source: str | PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | Iterable[str] = (),
    *,
    replications: int | None = None,
) -> Study:
    """Read a study from a bundled name, a YAML file, a folder that holds ``study.yaml``, or data.

    ``overrides`` change the scenario after the study's own ``set``, as in `load_scenario`. In data, ``scenario`` may
    also be a `Scenario`. Every scenario of the study is checked, and `InputError` lists the problems.
    """
    data, name, places, folder = (
        (dict(source), "the study", {}, Path()) if isinstance(source, Mapping) else _read(source)
    )
    given = data.get("scenario")
    data |= {"scenario": given.name if isinstance(given, Scenario) else str(given)} if _is_object(given) else {}
    if replications is not None:
        data["replications"], places["replications",] = replications, "--replications"
    try:
        spec = StudySpec.model_validate(data)
    except ValidationError as error:
        raise failure(problems_of(error, StudySpec), name, places) from None
    builder = _Builder(spec, folder)
    try:
        base = given if isinstance(given, Scenario) else load_scenario(spec.scenario, folder=folder)
    except InputError as error:
        raise failure([(("scenario",), str(error))], name, places) from None
    if study := builder.study(base, overrides):
        return study
    raise failure(builder.problems, name, places)


def _is_object(scenario: object) -> bool:
    return isinstance(scenario, Scenario | PathLike)


def _read(source: str | PathLike[str]) -> tuple[dict[str, Any], str, dict[Key, str], Path]:
    """The data, its name in errors, the place of each key, and the folder that paths start from."""
    path, bundled = Path(source).expanduser(), {each.stem: each for each in _BUNDLED.glob("*.yaml")}
    try:
        path = path / "study.yaml" if path.is_dir() else path
        found = path.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    if isinstance(source, str) and source in bundled:
        if found:
            raise InputError(f"'{source}' is both a bundled study and one of yours. For yours, write ./{source}.")
        path = bundled[source]
    elif not found:
        nearby = [*sorted(bundled), *map(str, sorted(path.parent.glob("*.y*ml")))]
        raise InputError(f"'{path}' is no study file or bundled study. {suggest(str(source), nearby)}")
    name = path.name if path.parent == _BUNDLED else str(path)
    data, lines = parse_yaml(read_text(path), name)
    if not isinstance(data, dict) or "scenario" not in data:
        raise InputError(f"{name}: holds no study. Write 'scenario:' with its name or file, and then 'variants:'.")
    default = path.resolve().parent.name if path.name == "study.yaml" else path.stem
    places = {key: f"{name}, line {line}" for key, line in lines.items()}
    return {"name": default[:100] or "study", **data}, name, places, path.parent


class _Builder:
    """Gathers the ``problems`` of all the scenarios, so that one error can list them."""

    def __init__(self, spec: StudySpec, folder: Path) -> None:
        self._spec, self._folder = spec, folder
        self.problems: list[Problem] = []

    def study(self, scenario: Scenario, overrides: Mapping[str, Any] | Iterable[str]) -> Study | None:
        spec = self._spec
        if not (base := self._changed(scenario, spec.set, ("set",))):
            return None
        if isinstance(overrides, Mapping):
            given = [f"{key}={as_text(value)}" for key, value in overrides.items()]
        else:
            overrides = given = [overrides] if isinstance(overrides, str) else list(overrides)
        base, first = load_scenario(base, overrides), 2 * MOST_REPLICATIONS * spec.seed + 1
        seeds, variants = range(first, first + spec.replications), self._variants(base, base)
        inputs = [] if self.problems else self._inputs(variants)
        samples = (spec.sensitivity.samples or 2 * len(inputs) + 10) if spec.sensitivity and inputs else 0
        self._check_size(samples, len(inputs))
        if self.problems:
            return None
        cases = [Case("main", 0, *variant, seeds) for variant in variants.items()]
        points = [dict(zip(spec.sweep, values, strict=True)) for values in product(*spec.sweep.values()) if values]
        for number, point in enumerate(points, 1):
            if swept := self._changed(base, point, ("sweep",)):
                cases += [Case("sweep", number, *variant, seeds) for variant in self._variants(base, swept).items()]
        self._check_sweep(cases)
        factors = draw_factors(inputs, samples, spec.seed).tolist() if samples else []
        for name, variant in variants.items() if samples else ():
            keys = [numbers_of(variant, each.pattern) for each in inputs]
            for number, row in enumerate(factors, 1):
                own = range(seed := first + MOST_REPLICATIONS + number - 1, seed + 1)
                try:
                    cases.append(Case("sample", number, name, scaled(variant, keys, row), own))
                except InputError as error:
                    self.problems.append((("sensitivity",), f"sample {number} needs narrower ranges: {error}"))
                    break
        days, texts = self._measured_days(cases), [{key: as_text(x) for key, x in each.items()} for each in points]
        self.problems = list(dict.fromkeys(self.problems))
        return None if self.problems else Study(spec, variants, days, cases, texts, inputs, factors, given)

    def _changed(self, scenario: Scenario, changes: Mapping[str, Any], key: Key) -> Scenario | None:
        try:
            return load_scenario(scenario, changes, folder=self._folder)
        except InputError as error:
            for line in str(error).splitlines():
                named = [name for name in changes if line.startswith(f"the override of {name}: ")][:1]
                line = line.removeprefix(f"the override of {''.join(named)}: ").removeprefix("the scenario: ")
                self.problems.append(((*key, *named), line.removeprefix(f"{''.join(named)}: ")))
            return None

    def _variants(self, base: Scenario, start: Scenario) -> dict[str, Scenario]:
        variants = {}
        for name, changes in self._spec.variants.items():
            if changed := self._changed(start, changes, ("variants", name)):
                try:
                    variants[name] = beginning_on(self._spec.from_day, base, changed)
                except InputError as error:
                    self.problems.append((("variants", name), f"cannot begin on day {self._spec.from_day}: {error}"))
        return variants

    def _inputs(self, variants: Mapping[str, Scenario]) -> list[Input]:
        if not (spec := self._spec.sensitivity):
            return []
        inputs = [Input(pattern, *ends) for pattern, ends in spec.inputs.items()]
        for pattern, low, high in inputs:
            key: Key = ("sensitivity", "inputs", pattern)
            if low >= high:
                self.problems.append((key, "has no range. Give a lower factor and a higher one, such as [0.8, 1.2]."))
            if not any(numbers_of(variant, pattern) for variant in variants.values()):
                names = map(dotted, numbers_of(next(iter(variants.values()))))
                near = suggest(pattern, names)
                remedy = near if near.startswith("Did") else "Give a key such as trucks.*.cost_per_km."
                self.problems.append((key, f"names no number, or only zeros, which no factor changes. {remedy}"))
        if not (inputs := inputs or assumed_inputs(variants.values(), spec.spread)):
            self.problems.append((("sensitivity",), "finds no assumed number to vary. List its inputs."))
        return inputs

    def _check_size(self, samples: int, inputs: int) -> None:
        spec = self._spec
        points = 1 + bool(spec.sweep) * math.prod(map(len, spec.sweep.values()))
        scenarios, runs = (len(spec.variants) * (points * each + samples) for each in (1, spec.replications))
        if scenarios > _MOST_SCENARIOS or runs > _MOST_RUNS:
            most = f"Stay within {_MOST_SCENARIOS:,} and {_MOST_RUNS:,}, or split the study."
            self.problems.append((("variants",), f"the study has {scenarios:,} scenarios and {runs:,} runs. {most}"))
        if 0 < samples < inputs + 4:
            remedy = f"Give {inputs + 4} or more, or fewer inputs."
            self.problems.append((("sensitivity", "samples"), f"are too few to tell {inputs} inputs apart. {remedy}"))

    def _check_sweep(self, cases: list[Case]) -> None:
        """A variant that sets a swept key would pass for one that the sweep does not affect."""
        for name, changes in self._spec.variants.items() if self._spec.sweep else ():
            own = [case.substance() for case in cases if case.variant == name and case.part == "sweep"]
            blind = len(own) > 1 and own.count(own[0]) == len(own)
            if blind or changes.keys() & self._spec.sweep.keys():
                self.problems.append((("variants", name), "sets what the sweep sets. Leave the key to one of them."))

    def _measured_days(self, cases: list[Case]) -> range:
        spec, days = self._spec, min(case.scenario.days for case in cases)
        period = max(case.scenario.period_days for case in cases)
        settled = (math.ceil(spec.from_day / period) + 1) * period
        default = settled if settled < days else spec.from_day
        first = default if spec.warm_up_days is None else spec.warm_up_days
        for key, day in (("from_day", spec.from_day), ("warm_up_days", spec.warm_up_days or 0)):
            if day >= days:
                self.problems.append(
                    ((key,), f"leaves none of the {days} days to measure. Lower it, or set more days.")
                )
        if first < spec.from_day:
            remedy = f"Give {spec.from_day} or more."
            self.problems.append((("warm_up_days",), f"would count days before the policies begin. {remedy}"))
        return range(first, days)
