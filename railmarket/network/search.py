"""The cheapest path for one more train among those that already hold track.

The search walks the route station by station. A train's delay against an unhindered run that leaves at the earliest
minute grows only by starting late or by standing in a station, which is where trains meet and overtake. So the state
is a table of which pairs of minutes waited (rows) and minutes of late start (columns) can still be reached.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..clock import MINUTES_PER_DAY, format_clock
from .paths import NO_LAST_DAY, Route, TrainPath
from .timetable import Obstacle, Timetable, Window, distinct


@dataclass(frozen=True)
class PathRequest:
    """A wish to run a route daily from ``first_day`` to ``last_day``.

    The train starts at ``earliest`` or later. It arrives at most ``max_delay_minutes`` after an unhindered train
    that started then, and at most ``max_wait_minutes`` of that delay are spent standing on the way.
    """

    train: str
    operator: str
    route: Route
    earliest: int
    max_delay_minutes: int
    max_wait_minutes: int
    first_day: int = 0
    last_day: int = NO_LAST_DAY


@dataclass(frozen=True)
class Blocked:
    """Why a request has no path: the first place that it cannot pass in time, and the trains that take it."""

    request: PathRequest
    section: tuple[str, str]
    full_station: str | None
    in_the_way: tuple[Obstacle, ...]

    @property
    def place(self) -> str:
        section = f"section {self.section[0]} - {self.section[1]}"
        return f"station {self.full_station}, at {section}," if self.full_station else section

    @property
    def obstacle(self) -> str:
        return f"{self.place} is taken by {name_trains(self.in_the_way)}"

    def __str__(self) -> str:
        stations = self.request.route.stations
        return (
            f"no path from {stations[0]} to {stations[-1]} at {format_clock(self.request.earliest)} within "
            f"{self.request.max_delay_minutes} minutes' delay: {self.obstacle}"
        )


def name_trains(paths: Sequence[Obstacle], most: int = 3) -> str:
    """A few trains or restrictions, for a message."""
    named = ", ".join(
        f"{x.train} (the {format_clock(x.start)} from {x.route.stations[0]})" if isinstance(x, TrainPath) else x.name
        for x in paths[:most]
    )
    return named if len(paths) <= most else f"{named} and {len(paths) - most} more"


def find_path(
    timetable: Timetable, request: PathRequest, late_cost: float | Floats = 1.0, wait_cost: float = 2.0
) -> TrainPath | Blocked:
    """The free path of least cost, without moving any other train. Of equally cheap paths, the earliest to arrive.

    ``wait_cost`` is the cost of a minute spent standing. ``late_cost`` is the cost of each minute of a late start, or
    an array with the cost of every start from 0 to ``max_delay_minutes`` late, where infinity forbids a start.
    """
    route, width = request.route, request.max_delay_minutes + 1
    start_costs = late_cost if isinstance(late_cost, np.ndarray) else late_cost * np.arange(width)
    # A train that stood for a whole day would meet itself.
    waits = np.arange(min(request.max_wait_minutes + 1, width, MINUTES_PER_DAY - max(route.dwell_minutes)))[:, None]
    delays = waits + np.arange(width)
    reached = (waits == 0) & np.isfinite(start_costs)

    leaving = route.unhindered_departures(request.earliest)
    last = len(route.stations) - 1
    trail: list[tuple[Bools, Bools]] = []
    for k, station in enumerate(route.stations):
        dwell, side = route.dwell_minutes[k], min(k, last - 1)
        section = route.stations[side], route.stations[side + 1]
        stay = Window(leaving[k] - dwell, leaving[k] + width - 1, request.first_day, request.last_day)
        free = _free_track(timetable, station, stay, dwell)
        trail.append((reached, free))
        if not free.all():
            reached = reached & free.take(delays, mode="clip")
            if not reached.any():
                others = distinct(path for _, _, path in timetable.station_uses(station, stay))
                return Blocked(request, section, station, tuple(others))
        if k == last:
            break
        ready = _after_standing(reached, free, delays) if k else reached
        entry = stay._replace(low=leaving[k])
        closed = list(timetable.closed_entries(*section, route.running_minutes[k], entry))
        may_enter = np.arange(width + len(waits)) < width
        for low, high, _ in closed:
            may_enter[low - entry.low : high - entry.low + 1] = False
        reached = ready & may_enter[delays]
        if not reached.any():
            tried = np.bincount(delays[ready], minlength=width)
            others = distinct(p for low, high, p in closed if tried[low - entry.low : high - entry.low + 1].any())
            return Blocked(request, section, None, tuple(others))

    waited, late = np.nonzero(reached)
    costs = np.round(start_costs[late] + wait_cost * waited, 9)
    cheapest = np.flatnonzero(costs == costs.min())
    best = cheapest[np.argmin((waited + late)[cheapest])]
    return _trace_back(request, trail, int(late[best]), int(waited[best]))


def _after_standing(arriving: Bools, free: Bools, delays: Ints) -> Bools:
    """The states in which a train can leave a station, where it may stand for as long as a track stays free."""
    if free.all():
        return np.logical_or.accumulate(arriving)
    spell = np.cumsum(~free).take(delays, mode="clip")  # goes up at each minute in which the station is full
    standing: Bools = np.maximum.accumulate(np.where(arriving, spell, -1)) == spell
    return standing


def _free_track(timetable: Timetable, station: str, stay: Window, dwell: int) -> Bools:
    """For each delay, whether the station has a track free throughout the train's dwell."""
    present = np.zeros(stay.high - stay.low + 1, dtype=np.int64)
    for low, high, _ in timetable.station_uses(station, stay):
        present[low - stay.low : high - stay.low + 1] += 1
    free: Bools = present < timetable.railway.stations[station].tracks
    if dwell:
        return np.convolve(free, np.ones(dwell + 1), "valid") > dwell
    return free


def _trace_back(request: PathRequest, trail: list[tuple[Bools, Bools]], late: int, waited: int) -> TrainPath:
    """The path that ends in this state and runs on as far as it can before each wait."""
    route = request.route
    leaving = route.unhindered_departures(request.earliest + late)
    arrivals, departures = [], []
    for k in reversed(range(len(trail))):
        departures.append(leaving[k] + waited)
        if 0 < k < len(trail) - 1:
            arriving, free = trail[k]
            full = np.flatnonzero(~free[late : late + waited + 1])
            begin = int(full[-1]) + 1 if len(full) else 0
            waited = begin + int(np.argmax(arriving[begin : waited + 1, late]))
        arrivals.append(leaving[k] - route.dwell_minutes[k] + waited)
    return TrainPath(
        request.train,
        request.operator,
        route,
        tuple(reversed(arrivals)),
        tuple(reversed(departures)),
        request.first_day,
        request.last_day,
    )
