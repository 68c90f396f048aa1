"""The judge of every timetable.

It shares no logic with the path search or any solver: it lays the trains out day by day in absolute time and reads
the rules off that, pair by pair.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..clock import MINUTES_PER_DAY, format_clock
from .paths import TrainPath
from .railway import Railway, Section


@dataclass(frozen=True)
class Conflict:
    """A broken rule: ``path``, ``running-time``, ``dwell``, ``single-track``, ``headway`` or ``station-tracks``."""

    rule: str
    place: str
    trains: tuple[str, ...]
    day: int
    minute: int

    def __str__(self) -> str:
        return f"{self.rule} at {self.place}, day {self.day} {format_clock(self.minute)}: {', '.join(self.trains)}"


class _Pass(NamedTuple):
    begin: int
    end: int
    train: str
    origin: str


def find_conflicts(railway: Railway, paths: Iterable[TrainPath]) -> list[Conflict]:
    """Every rule that the paths break. A conflict that repeats daily is reported once, on its first day."""
    paths = list(paths)
    sections = {frozenset((s.from_station, s.to_station)): s for s in railway.sections}
    found = [_at("path", "a name used twice", 0, t) for t, n in Counter(p.train for p in paths).items() if n > 1]
    sound = []
    for path in paths:
        faults = list(_own_faults(path, sections))
        found += faults
        if not any(fault.rule == "path" for fault in faults):
            sound.append(path)

    in_section: defaultdict[Section, list[_Pass]] = defaultdict(list)
    in_station: defaultdict[str, list[_Pass]] = defaultdict(list)
    days = _telling_days(railway, sound)
    for path in sound:
        names = path.route.stations
        for midnight in (day * MINUTES_PER_DAY for day in days if path.first_day <= day <= path.last_day):
            for k, name in enumerate(names):
                leaves = midnight + path.departures[k]
                in_station[name].append(_Pass(midnight + path.arrivals[k], leaves, path.train, name))
                if k + 1 < len(names):
                    run = _Pass(leaves, midnight + path.arrivals[k + 1], path.train, name)
                    in_section[sections[frozenset(names[k : k + 2])]].append(run)
    for section, passes in in_section.items():
        found += _section_conflicts(railway, section, sorted(passes))
    for name, passes in in_station.items():
        found += _station_conflicts(name, railway.stations[name].tracks, sorted(passes))

    first: dict[tuple[str, str, tuple[str, ...], int], Conflict] = {}
    for conflict in sorted(found, key=lambda c: (c.day, c.minute)):
        first.setdefault((conflict.rule, conflict.place, conflict.trains, conflict.minute), conflict)
    return list(first.values())


def _telling_days(railway: Railway, paths: list[TrainPath]) -> list[int]:
    """The days worth laying out. When a conflict first occurs, one of its trains is on its first day."""
    if not paths:
        return []
    spread = max(max(p.departures) for p in paths) - min(min(p.arrivals) for p in paths)
    reach = (spread + railway.headway_minutes + railway.clearance_minutes) // MINUTES_PER_DAY + 1
    return sorted({first + shift for first in {p.first_day for p in paths} for shift in range(-reach, reach + 1)})


def _own_faults(path: TrainPath, sections: dict[frozenset[str], Section]) -> Iterator[Conflict]:
    names, midnight = path.route.stations, path.first_day * MINUTES_PER_DAY
    if not 2 <= len(names) == len(path.arrivals) == len(path.departures) or path.last_day < path.first_day:
        yield _at("path", "times or days that do not match the route", midnight, path.train)
        return
    for k, name in enumerate(names):
        when = midnight + path.departures[k]
        if path.departures[k] - path.arrivals[k] < path.route.dwell_minutes[k]:
            yield _at("dwell", name, when, path.train)
        if k + 1 == len(names):
            break
        place = f"{name} - {names[k + 1]}"
        section = sections.get(frozenset(names[k : k + 2]))
        if section is None:
            yield _at("path", f"{place}, which is no section", when, path.train)
            continue
        hours = (path.arrivals[k + 1] - path.departures[k]) / 60
        speeds = (path.route.train_type.speed_kmh, section.speed_limit_kmh)
        if any(speed is not None and speed * hours < section.length_km - 1e-6 for speed in speeds):
            yield _at("running-time", place, when, path.train)


def _section_conflicts(railway: Railway, section: Section, passes: list[_Pass]) -> Iterator[Conflict]:
    place = f"{section.from_station} - {section.to_station}"
    headway, clearance = railway.headway_minutes, railway.clearance_minutes
    for i, ahead in enumerate(passes):
        for j in range(i + 1, len(passes)):
            behind = passes[j]
            if behind.begin > ahead.end + headway + clearance:
                break
            if ahead.origin == behind.origin:
                if behind.begin - ahead.begin < headway or behind.end - ahead.end < headway:
                    yield _at("headway", place, behind.begin, ahead.train, behind.train)
            elif section.tracks == 1 and behind.begin - ahead.end < clearance:
                yield _at("single-track", place, behind.begin, ahead.train, behind.train)


def _station_conflicts(name: str, tracks: int, passes: list[_Pass]) -> Iterator[Conflict]:
    present: list[_Pass] = []
    for arriving in passes:
        present = [other for other in present if other.end >= arriving.begin] + [arriving]
        if len(present) > tracks:
            yield _at("station-tracks", name, arriving.begin, *(other.train for other in present))


def _at(rule: str, place: str, when: int, *trains: str) -> Conflict:
    return Conflict(rule, place, trains, *divmod(when, MINUTES_PER_DAY))
