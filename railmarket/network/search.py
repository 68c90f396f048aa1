"""The cheapest path for one more train among those that already hold track.

The search walks the route station by station. Its state is the train's delay against an unhindered run that leaves
at the earliest minute. Delay grows only by starting late or by standing in a station, which is where trains meet and
overtake, so a path's cost depends on its start and its final delay alone. It is therefore enough to carry, for each
delay, the best start that reaches it.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..clock import MINUTES_PER_DAY, format_clock
from .paths import NO_LAST_DAY, Route, TrainPath
from .timetable import Timetable, Window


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
    in_the_way: tuple[TrainPath, ...]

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


def name_trains(paths: tuple[TrainPath, ...] | list[TrainPath], most: int = 3) -> str:
    """A few trains, for a message."""
    named = ", ".join(
        f"{path.train} (the {format_clock(path.start)} from {path.route.stations[0]})" for path in paths[:most]
    )
    return named if len(paths) <= most else f"{named} and {len(paths) - most} more"


def find_path(
    timetable: Timetable, request: PathRequest, late_cost: float | Floats = 1.0, wait_cost: float = 2.0
) -> TrainPath | Blocked:
    """The free path of least cost, without moving any other train. Of equally cheap paths, the earliest to arrive.

    ``wait_cost`` is the cost of a minute spent standing. ``late_cost`` is the cost of each minute of a late start, or
    an array with the cost of every start from 0 to ``max_delay_minutes`` late, where infinity forbids a start.

    The result is optimal if a minute's wait costs at least as much as a minute's late start, or if
    ``max_wait_minutes`` does not bind. Otherwise it is a free path, but a cheaper one may exist.
    """
    route, width = request.route, request.max_delay_minutes + 1
    delays = np.arange(width)
    start_costs = late_cost if isinstance(late_cost, np.ndarray) else late_cost * delays
    # A train that stood for a whole day would meet itself.
    max_wait = min(request.max_wait_minutes, MINUTES_PER_DAY - 1 - max(route.dwell_minutes))
    # Starts, best first. Carrying ranks instead of costs keeps the running minimum exact; `width` is "unreachable".
    starts = np.lexsort((-delays, np.round(start_costs - wait_cost * delays, 9)))
    ranks = np.where(np.isfinite(start_costs), np.argsort(starts), width)
    latest = np.append(starts + max_wait, -1)

    leaving = route.unhindered_departures(request.earliest)
    last = len(route.stations) - 1
    trail: list[tuple[Ints, Ints]] = []
    for k, station in enumerate(route.stations):
        arriving, dwell = ranks, route.dwell_minutes[k]
        stay = Window(leaving[k] - dwell, leaving[k] + width - 1, request.first_day, request.last_day)
        free = _free_track(timetable, station, stay, dwell)
        spell = (~free).astype(np.int64).cumsum()  # a train can stand from one delay to another of the same spell
        ranks = np.where(free, arriving, width)
        if 0 < k < last:
            ranks = np.minimum.accumulate(ranks - spell * (width + 1)) + spell * (width + 1)
            ranks[latest[ranks] < delays] = width
        trail.append((arriving, spell))
        side = min(k, last - 1)
        section = route.stations[side], route.stations[side + 1]
        if ranks.min() == width:
            others = {path.train: path for _, _, path in timetable.station_uses(station, stay)}
            return Blocked(request, section, station, tuple(others.values()))
        if k < last:
            entry = stay._replace(low=leaving[k])
            closed = list(timetable.closed_entries(*section, route.running_minutes[k], entry))
            ready = ranks < width
            for low, high, _ in closed:
                ranks[low - entry.low : high - entry.low + 1] = width
            if ranks.min() == width:
                others = {p.train: p for low, high, p in closed if ready[low - entry.low : high - entry.low + 1].any()}
                return Blocked(request, section, None, tuple(others.values()))

    reached = np.flatnonzero(ranks < width)
    started = starts[ranks[reached]]
    delay = int(reached[np.argmin(np.round(start_costs[started] + wait_cost * (reached - started), 9))])
    return _trace_back(request, trail, delay, int(ranks[delay]))


def _free_track(timetable: Timetable, station: str, stay: Window, dwell: int) -> Bools:
    """For each delay, whether the station has a track free throughout the train's dwell."""
    present = np.zeros(stay.high - stay.low + 1, dtype=np.int64)
    for low, high, _ in timetable.station_uses(station, stay):
        present[low - stay.low : high - stay.low + 1] += 1
    free: Bools = present < timetable.railway.stations[station].tracks
    if dwell:
        return np.convolve(free, np.ones(dwell + 1), "valid") > dwell
    return free


def _trace_back(request: PathRequest, trail: list[tuple[Ints, Ints]], delay: int, rank: int) -> TrainPath:
    """The path that ends with this delay and runs on as far as it can before each wait."""
    route = request.route
    leaving = route.unhindered_departures(request.earliest)
    arrivals, departures = [], []
    for k in reversed(range(len(trail))):
        departures.append(leaving[k] + delay)
        if 0 < k < len(trail) - 1:
            arriving, spell = trail[k]
            # The first delay of a later spell is the full minute that ended the spell before it.
            begin = int(np.searchsorted(spell, spell[delay])) + bool(spell[delay])
            delay = begin + int(np.argmax(arriving[begin : delay + 1] == rank))
        arrivals.append(leaving[k] - route.dwell_minutes[k] + delay)
    return TrainPath(
        request.train,
        request.operator,
        route,
        tuple(reversed(arrivals)),
        tuple(reversed(departures)),
        request.first_day,
        request.last_day,
    )
