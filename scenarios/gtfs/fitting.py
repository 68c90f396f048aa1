"""Times at every station that keep the model's rules and stay as near as they can to the published ones.

A feed has no times where a train does not call, and often no dwell where one train overtakes another. Each train in
turn takes its cheapest times beside the others, by dynamic programming over its minutes off the plan. One that had to
change a published time is then tried again together with each train in its way. That is a local search.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from railmarket.arrays import Bools, Floats, Ints
from railmarket.clock import MINUTES_PER_DAY
from railmarket.network import Railway, TrainPath, TrainType
from railmarket.network.published import on_time, published_route

from .trains import Train

MOST_SHIFT_MINUTES = 15
_SHIFTS = np.arange(-MOST_SHIFT_MINUTES, MOST_SHIFT_MINUTES + 1)
# The cost of a minute. Arriving early to be overtaken harms a published time least, and leaving early most.
_ESTIMATE, _STANDING = 1e-5, 1e-3
_EARLY_ARRIVAL, _LATE, _EARLY_DEPARTURE, _AT_AN_END = 1.0, 3.0, 6.0, 2.0
_LEFT_OUT = 1e4
_RETRIES = 300


@dataclass(frozen=True)
class _Plan:
    """A train's times on an empty line, and the cost of each shift from them at each station."""

    path: TrainPath
    least_minutes: tuple[int, ...]
    arrival_costs: Floats
    departure_costs: Floats
    passes: list[bool]


class Fitting:
    """``paths`` has the trains that fit, by name, and ``cost`` weighs the changes to published times."""

    def __init__(self, railway: Railway, train_type: TrainType, trains: Sequence[Train]) -> None:
        self.railway = railway
        self.plans = {train.name: _plan(railway, train_type, train) for train in trains}
        self.paths: dict[str, TrainPath] = {}
        self._costs: dict[str, float] = {}
        self._runs: defaultdict[tuple[str, str], dict[str, tuple[int, int]]] = defaultdict(dict)
        self._present = {name: np.zeros(MINUTES_PER_DAY, dtype=np.int64) for name in railway.stations}
        # The trains with most published times have least freedom, so they go first.
        for train in sorted(trains, key=lambda train: (sum(self.plans[train.name].passes), -len(train.calls))):
            self._insert(train.name)
        troubled = sorted((name for name in self.plans if self._costs[name] >= 1), key=lambda name: -self._costs[name])
        retries = _RETRIES
        for name in troubled * 2:
            for other in self._in_the_way(name):
                if self._costs[name] >= 1 and (retries := retries - 1) >= 0:
                    self._retry(name, other)

    @property
    def cost(self) -> int:
        return sum(map(int, self._costs.values()))

    def _retry(self, *pair: str) -> None:
        def state() -> list[tuple[float, TrainPath | None]]:
            return [(self._costs[name], self.paths.get(name)) for name in pair]

        best = state()
        for (first, second), roomy in product((pair, pair[::-1]), (False, True)):
            self._remove(second)
            self._insert(first, roomy)
            self._insert(second)
            if roomy:
                self._insert(first)
            best = min(best, state(), key=lambda each: sum(cost for cost, _ in each))
        for name, (cost, path) in zip(pair, best, strict=True):
            self._remove(name)
            self._add(name, path, cost)

    def _in_the_way(self, name: str) -> list[str]:
        others = []
        for a, b, entry, exit_ in self.plans[name].path.runs():
            for against, runs in self._rivals(a, b):
                clear = self._clear(np.array([entry]), np.array([exit_]), list(runs.values()), against, whole=True)
                others += [other for other, free in zip(runs, clear[:, 0, 0], strict=True) if not free]
        return [other for other in dict.fromkeys(others) if other != name]

    def _rivals(self, a: str, b: str) -> list[tuple[bool, dict[str, tuple[int, int]]]]:
        """The runs that share the track from one station to the next, and whether they come the other way."""
        ways = [(False, self._runs[a, b]), (True, self._runs[b, a])]
        return [
            (against, runs)
            for against, runs in ways
            if runs and not (against and self.railway.section(a, b).tracks > 1)
        ]

    def _clear(
        self, entries: Ints, exits: Ints, runs: Sequence[tuple[int, int]], against: bool, whole: bool = False
    ) -> Bools:
        """Whether each other run allows each entry and exit. Unless ``whole``, the distant runs are left out."""
        times = np.array(runs)
        times += (entries[0] - times[:, :1] + MINUTES_PER_DAY // 2) // MINUTES_PER_DAY * MINUTES_PER_DAY
        gap = self.railway.clearance_minutes if against else self.railway.headway_minutes
        if not whole:
            times = times[(times[:, 1] + gap > entries[0]) & (times[:, 0] - gap < exits[-1])]
        enters, leaves, entry = times[:, 0, None, None], times[:, 1, None, None], entries[:, None]
        if against:
            clear: Bools = (exits + gap <= enters) | (entry >= leaves + gap)
        else:
            ahead = (entry <= enters - gap) & (exits <= leaves - gap)
            clear = ahead | ((entry >= enters + gap) & (exits >= leaves + gap))
        return clear

    def _insert(self, name: str, roomy: bool = False) -> None:
        """Give a train its cheapest times. A ``roomy`` one stands long enough to be overtaken wherever it can."""
        self._remove(name)
        plan, costs, steps = self.plans[name], np.zeros(len(_SHIFTS)), []
        path, last = plan.path, len(plan.least_minutes)
        for k, (station, arrival, departure) in enumerate(path.calls()):
            arrivals, departures = arrival + _SHIFTS, departure + _SHIFTS
            if k:
                entries = path.departures[k - 1] + _SHIFTS
                allowed = arrivals - entries[:, None] >= plan.least_minutes[k - 1]
                for against, runs in self._rivals(path.route.stations[k - 1], station):
                    allowed &= self._clear(entries, arrivals, list(runs.values()), against).all(axis=0)
                options = np.where(allowed, costs[:, None], np.inf)
                steps.append(options.argmin(axis=0))
                costs = options.min(axis=0)
            dwell = departures - arrivals[:, None]
            minutes = np.arange(arrivals[0], departures[-1] + 1) % MINUTES_PER_DAY
            full = np.concatenate(
                ([0], np.cumsum(self._present[station][minutes] >= self.railway.stations[station].tracks))
            )
            allowed = (dwell >= 0 if 0 < k < last else dwell == 0) & (
                full[-len(_SHIFTS) :] == full[: len(_SHIFTS), None]
            )
            options = (costs + plan.arrival_costs[k])[:, None] + _STANDING * plan.passes[k] * dwell
            if roomy and not plan.passes[k]:
                options = options - 1.5 * _EARLY_ARRIVAL * np.minimum(dwell, 2 * self.railway.headway_minutes)
            options = np.where(allowed, options, np.inf)
            steps.append(options.argmin(axis=0))
            costs = options.min(axis=0) + plan.departure_costs[k]
        if np.isinf(costs.min()):
            self._add(name, None, _LEFT_OUT)
            return
        chosen = [int(costs.argmin())]
        for step in reversed(steps):
            chosen.append(int(step[chosen[-1]]))
        shifts = _SHIFTS[chosen[::-1]]
        times = (tuple((base + shifts[side::2]).tolist()) for side, base in enumerate((path.arrivals, path.departures)))
        self._add(name, TrainPath(name, "", path.route, next(times), next(times)), float(costs.min()))

    def _add(self, name: str, path: TrainPath | None, cost: float) -> None:
        self._costs[name] = cost
        if path:
            self.paths[name] = path
            self._occupy(path, 1)
            for a, b, entry, exit_ in path.runs():
                self._runs[a, b][name] = entry, exit_

    def _remove(self, name: str) -> None:
        if path := self.paths.pop(name, None):
            self._occupy(path, -1)
            for ends in pairwise(path.route.stations):
                del self._runs[ends][name]

    def _occupy(self, path: TrainPath, trains: int) -> None:
        for station, arrival, departure in path.calls():
            self._present[station][np.arange(arrival, departure + 1) % MINUTES_PER_DAY] += trains

    def most_present(self, station: str) -> int:
        return int(self._present[station].max())


def _plan(railway: Railway, train_type: TrainType, train: Train) -> _Plan:
    path = on_time(train.name, "", published_route(railway, train_type, train.calls), train.start)
    stations = path.route.stations
    costs = np.tile(_ESTIMATE * _SHIFTS**2, (2, len(stations), 1))
    for k, (station, arrival, departure) in enumerate(path.calls()):
        if station in train.calls and station not in train.guessed:
            call, weight = train.calls[station], _AT_AN_END if k in (0, len(stations) - 1) else 1
            late = arrival + _SHIFTS - call.arrival, departure + _SHIFTS - call.departure
            early = _LATE if weight > 1 else _EARLY_ARRIVAL, _EARLY_DEPARTURE
            for side, used in enumerate((k > 0, k < len(stations) - 1)):
                costs[side, k] = used * weight * np.maximum(_LATE * late[side], -early[side] * late[side])
    least = railway.route(train_type, (stations[0], stations[-1])).running_minutes
    return _Plan(path, least, costs[0], costs[1], [s not in train.calls or s in train.guessed for s in stations])
