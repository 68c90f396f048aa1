"""The paths that hold track, indexed for the path search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..clock import MINUTES_PER_DAY
from .paths import TrainPath
from .railway import Railway, Restriction

Obstacle = TrainPath | Restriction
# The first and last minute that it takes, both included.
Use = tuple[int, int, Obstacle]


class Window(NamedTuple):
    """The minutes from ``low`` to ``high`` on each of the days from ``first_day`` to ``last_day``."""

    low: int
    high: int
    first_day: int
    last_day: int


def closed_to_follower(entry: int, exit_: int, running: int, headway: int) -> tuple[int, int]:
    """When a train that needs ``running`` minutes may not enter a section that another runs in its direction."""
    return min(entry, exit_ - running) - headway + 1, max(entry, exit_ - running) + headway - 1


def closed_to_opposer(entry: int, exit_: int, running: int, clearance: int) -> tuple[int, int]:
    """When a train that needs ``running`` minutes may not enter a single track that another runs against it."""
    return entry - running - clearance + 1, exit_ + clearance - 1


class Timetable:
    """Paths on a railway. It takes any path it is given; `find_conflicts` is the judge."""

    def __init__(self, railway: Railway, paths: Iterable[TrainPath] = ()) -> None:
        self.railway = railway
        self._paths: dict[str, TrainPath] = {}
        self._runs: defaultdict[tuple[str, str], dict[str, Use]] = defaultdict(dict)
        self._calls: defaultdict[str, dict[str, Use]] = defaultdict(dict)
        for path in paths:
            self.add(path)

    @property
    def paths(self) -> list[TrainPath]:
        return list(self._paths.values())

    def add(self, path: TrainPath) -> None:
        if path.train in self._paths:
            raise ValueError(f"The timetable already has a train '{path.train}'.")
        self._paths[path.train] = path
        for a, b, entry, exit_ in path.runs():
            self._runs[a, b][path.train] = (entry, exit_, path)
        for station, arrival, departure in path.calls():
            self._calls[station][path.train] = (arrival, departure, path)

    def remove(self, path: TrainPath) -> None:
        del self._paths[path.train]
        for a, b, _, _ in path.runs():
            del self._runs[a, b][path.train]
        for station in path.route.stations:
            del self._calls[station][path.train]

    def closed_entries(self, a: str, b: str, running: int, window: Window) -> Iterator[Use]:
        """The minutes in the window at which a train may not leave ``a`` for ``b``, and because of whom."""
        railway = self.railway
        uses: list[Use] = [
            (*closed_to_follower(entry, exit_, running, railway.headway_minutes), path)
            for entry, exit_, path in self._runs[a, b].values()
        ]
        section = railway.section(a, b)
        works = [
            (r.from_minute - running + 1, r.until_minute - 1, r)
            for r in railway.restrictions
            if r.place == section.place
        ]
        uses += [use for use in works if not use[2].tracks]
        if section.tracks == 2 and not works:
            return _within(uses, window)
        opposing: list[Use] = [
            (*closed_to_opposer(entry, exit_, running, railway.clearance_minutes), path)
            for entry, exit_, path in self._runs[b, a].values()
        ]
        if section.tracks == 1:
            return _within(uses + opposing, window)
        # A train that is on the section while it is single keeps clear of all opposing ones, which is cautious.
        spells = list(_within((use for use in works if use[2].tracks == 1), window))
        both = [
            (max(low, x), min(high, y), path) for low, high, path in _within(opposing, window) for x, y, _ in spells
        ]
        return iter([*_within(uses, window), *(use for use in both if use[0] <= use[1])])

    def station_uses(self, station: str, window: Window) -> Iterator[Use]:
        """The minutes in the window at which a train or a restriction takes a track of the station, once for each."""
        yield from _within(self._calls[station].values(), window)
        works = [r for r in self.railway.restrictions if r.place == {station}]
        for track in range(self.railway.stations[station].tracks) if works else ():
            # Two restrictions at once take the same track.
            free_from, taking = window.low, ((r.from_minute, r.until_minute - 1, r) for r in works if r.tracks <= track)
            for low, high, restriction in sorted(_within(taking, window), key=lambda use: use[0]):
                if high >= free_from:
                    yield max(low, free_from), high, restriction
                    free_from = high + 1

    def in_the_way(self, path: TrainPath) -> list[Obstacle]:
        """The paths and restrictions that keep this one, as it stands, from being added."""
        days = path.first_day, path.last_day
        others = [
            other
            for a, b, entry, exit_ in path.runs()
            for _, _, other in self.closed_entries(a, b, exit_ - entry, Window(entry, entry, *days))
        ]
        for station, arrival, departure in path.calls():
            uses = list(self.station_uses(station, Window(arrival, departure, *days)))
            for minute, _, _ in uses:
                present = [other for low, high, other in uses if low <= minute <= high]
                if len(present) >= self.railway.stations[station].tracks:
                    others += present
        return distinct(others)


def distinct(obstacles: Iterable[Obstacle]) -> list[Obstacle]:
    return list({id(obstacle): obstacle for obstacle in obstacles}.values())


def _within(uses: Iterable[Use], window: Window) -> Iterator[Use]:
    """The parts of daily uses that fall in the window, counting trains that started on an earlier or later day."""
    low, high, first_day, last_day = window
    for begin, end, path in uses:
        offset = -((end - low) // MINUTES_PER_DAY)  # in days: the earliest run that has not ended before the window
        while (shift := offset * MINUTES_PER_DAY) + begin <= high:
            if first_day + offset <= path.last_day and last_day + offset >= path.first_day:
                yield max(begin + shift, low), min(end + shift, high), path
            offset += 1
