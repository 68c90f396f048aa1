"""The event model as a mixed-integer program for HiGHS.

Every interaction is a choice between a few alternatives, each a set of "this event comes so long after that one".
The domains settle most choices before the solver sees them, and give each big M its least value.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import networkx as nx

from ...arrays import Floats
from ...solver import Limits, Program, ones
from .problem import EventPath, EventProblem, Timing

# A train's number and the number of a station on its route.
Call = tuple[int, int]


class After(NamedTuple):
    """Event ``later`` comes at least ``minutes`` after ``earlier``, or just no sooner if the binary ``unless`` is 1."""

    earlier: int
    later: int
    minutes: float
    unless: int | None = None


class Clash(NamedTuple):
    place: str
    parties: tuple[str, ...]


class EventProgram(Program):
    """With ``elastic``, every choice may be dodged at a cost of one, and nothing else costs anything."""

    def __init__(self, problem: EventProblem, elastic: bool = False) -> None:
        super().__init__()
        self.problem, self._elastic = problem, elastic
        self.dodges: dict[int, Clash] = {}
        self._impossible = any(low > high + 1e-9 for events in problem.domains for low, high in events)
        self._midnight = self.variable(0, 0, 0)
        whole = problem.track.whole_minutes
        events = [[self.variable(0, low, max(low, high), whole) for low, high in each] for each in problem.domains]
        self.arrival, self.departure = [own[::2] for own in events], [own[1::2] for own in events]
        self._stop = [self._add_train(number) for number in range(len(events))]

        in_section, in_station = defaultdict(list), defaultdict(list)
        for number, train in enumerate(problem.trains):
            for k, station in enumerate(train.route.stations):
                in_station[station].append((number, k))
            for k, section in enumerate(problem.track.sections(train.route)):
                in_section[section].append((number, k))
        for section, calls in in_section.items():
            self._add_section(
                section.place, f"section {section.from_station} - {section.to_station}", section.tracks, calls
            )
        for station, calls in in_station.items():
            self._add_station(station, calls)
            self._add_buffers(station, [call for call in calls if call[1]])

    def timing(self, limits: Limits) -> tuple[Timing, Floats | None]:
        if self._impossible:
            return Timing(None, math.inf, math.inf), None
        outcome = self.solve(limits)
        if (values := outcome.values) is None:
            return Timing(None, math.inf, outcome.bound), None
        digits = 0 if self.problem.track.whole_minutes else 6
        paths = tuple(
            EventPath(train.name, train.route, *(tuple(round(float(values[e]), digits) for e in own) for own in events))
            for train, *events in zip(self.problem.trains, self.arrival, self.departure, strict=True)
        )
        return Timing(paths, outcome.objective, min(outcome.bound, outcome.objective)), values

    def _add_train(self, number: int) -> list[int]:
        """Continuity (A.1 to A.11) and the train's costs. Returns its binaries γ for stopping."""
        train, track = self.problem.trains[number], self.problem.track
        arrival, departure, last = self.arrival[number], self.departure[number], len(train.running)
        stops = []
        for k, dwell in enumerate(train.route.dwell_minutes):
            stay = [(departure[k], 1.0), (arrival[k], -1.0)]
            stops.append(self.variable(0, train.must_stop(k), 1, integer=True))
            self.row(stay, dwell, 0 if k in (0, last) else math.inf)
            if not train.must_stop(k):
                self.row([*stay, (stops[k], -max(self.upper[departure[k]] - self.lower[arrival[k]], 0))], upper=0)
                self.row([*stay, (stops[k], -track.min_stop_minutes)], lower=0)
        starting, braking = track.losses(train.route)
        for k, minutes in enumerate(train.running):
            run = [(arrival[k + 1], 1.0), (departure[k], -1.0), (stops[k], -starting), (stops[k + 1], -braking)]
            self.row(run, minutes, track.slowest_factor * minutes)
        if math.isfinite(train.max_wait_minutes):
            least = track.unhindered(train.name, train.route, 0.0).arrivals[-1]
            self.row([(arrival[last], 1), (departure[0], -1)], upper=least + train.max_wait_minutes)
        if not self._elastic:
            for events, costs in ((arrival, train.arrival_costs), (departure, train.departure_costs)):
                for event, cost in zip(events, costs, strict=False):
                    self.costs[event] += cost
            for call, minute, early_cost, late_cost in train.pulls:
                self.row(
                    [(departure[call], 1), (self.variable(early_cost), 1), (self.variable(late_cost), -1)],
                    minute,
                    minute,
                )
        return stops

    def _add_section(self, place: frozenset[str], label: str, tracks: int, calls: Sequence[Call]) -> None:
        track, trains = self.problem.track, self.problem.trains
        headway, following = track.railway.headway_minutes, track.rules.following_minutes
        runs = {number: (self.departure[number][k], self.arrival[number][k + 1], k) for number, k in calls}
        # For each train and spell of single track, the ways in which it can keep out of that spell.
        clear: dict[int, dict[tuple[float, float], list[list[After]]]] = {number: {} for number in runs}
        for number, (enters, leaves, _) in runs.items():
            for name, left, begin, end in self.problem.restrictions(place, self.lower[enters], self.upper[leaves]):
                ways = [[After(leaves, self._midnight, -begin)], [After(self._midnight, enters, end)]]
                if left:
                    clear[number][begin, end] = ways
                else:
                    self._choose(ways, Clash(label, (trains[number].name, name)))
        for a, b in combinations(runs, 2):
            same_way = trains[a].route.stations[runs[a][2]] == trains[b].route.stations[runs[b][2]]
            orders = []
            for first, second in ((a, b), (b, a)):
                (in_1, out_1, _), (in_2, out_2, k) = runs[first], runs[second]
                if not same_way:
                    orders.append([After(out_1, in_2, track.railway.clearance_minutes)])
                elif (second, first) not in self.problem.in_order:
                    orders.append([After(in_1, in_2, headway), After(out_1, out_2, headway)])  # A.47
                    if tracks == 1 and following is not None:
                        orders[-1].append(After(out_1, in_2, following, self._stop[second][k]))  # A.45
            clash = Clash(label, (trains[a].name, trains[b].name))
            if same_way or tracks == 1:
                self._choose(orders, clash)
            else:
                for of_a, of_b in ((x, y) for x in clear[a].values() for y in clear[b].values()):
                    self._choose(orders + of_a + of_b, clash)

    def _add_station(self, station: str, calls: Sequence[Call]) -> None:
        """Of any trains that would be one too many, two must not overlap: stays that overlap in pairs share a moment."""
        trains, release = self.problem.trains, self.problem.track.release_minutes
        stays = {number: (self.arrival[number][k], self.departure[number][k]) for number, k in calls}

        def apart(a: int, b: int) -> list[list[After]]:
            return [[After(stays[a][1], stays[b][0], release)], [After(stays[b][1], stays[a][0], release)]]

        overlaps: nx.Graph[int] = nx.Graph()
        overlaps.add_nodes_from(stays)
        overlaps.add_edges_from(pair for pair in combinations(stays, 2) if not any(map(self._sure, apart(*pair))))
        low, high = min(self.lower[a] for a, _ in stays.values()), max(self.upper[d] for _, d in stays.values())
        spells = [("", self.problem.track.railway.stations[station].tracks, -math.inf, math.inf)]
        spells += self.problem.restrictions(frozenset([station]), low, high)
        switches: dict[After, int] = {}
        for name, tracks, begin, end in spells:
            for crowd in _cliques(overlaps, tracks + 1):
                ways = [way for pair in combinations(crowd, 2) for way in apart(*pair)]
                for arrives, leaves in (stays[number] for number in crowd if name):
                    ways += [[After(leaves, self._midnight, release - begin)], [After(self._midnight, arrives, end)]]
                parties = tuple(trains[number].name for number in crowd) + (name,) * bool(name)
                self._choose(ways, Clash(f"station {station}", parties), switches)

    def _add_buffers(self, station: str, calls: Sequence[Call]) -> None:
        """The time between two arrivals (A.16, A.39 to A.44). It makes the first of two crossing trains stop (A.18)."""
        track, trains = self.problem.track, self.problem.trains
        minutes = track.rules.arrival_buffers.get(station, 0)
        for (a, i), (b, j) in combinations(calls, 2) if minutes else ():
            origins = {trains[a].route.stations[i - 1], trains[b].route.stations[j - 1]}
            first, second = self.arrival[a][i], self.arrival[b][j]
            ways = [[After(first, second, minutes)], [After(second, first, minutes)]]
            if len(origins) == 1 or any(track.railway.section(origin, station).tracks == 1 for origin in origins):
                if station in track.rules.waived_if_both_stop:
                    ways.append([After(self._midnight, stop, 1) for stop in (self._stop[a][i], self._stop[b][j])])
                self._choose(ways, Clash(f"station {station}", (trains[a].name, trains[b].name)))

    def _sure(self, way: Sequence[After]) -> bool:
        return all(self.lower[x.later] - self.upper[x.earlier] >= x.minutes - 1e-9 for x in way)

    def _choose(self, ways: Sequence[Sequence[After]], clash: Clash, switches: dict[After, int] | None = None) -> None:
        """At least one of the ways holds. ``switches`` lets choices share the binary of a way with one condition."""
        if any(map(self._sure, ways)):
            return
        ways = [
            way
            for way in ways
            if all(self.upper[x.later] - self.lower[x.earlier] >= x.minutes * (x.unless is None) - 1e-9 for x in way)
        ]
        columns = []
        for way in ways:
            if switches is not None and way[0] in switches:
                columns.append(switches[way[0]])
                continue
            columns.append(self.binary())
            if switches is not None:
                switches[way[0]] = columns[-1]
            for earlier, later, minutes, unless in way:
                big = max(minutes + self.upper[earlier] - self.lower[later], 0)
                excused = [] if unless is None else [(unless, minutes)]
                self.row([(later, 1), (earlier, -1), (columns[-1], -big), *excused], lower=minutes - big)
        if self._elastic:
            columns.append(self.binary(1.0))
            self.dodges[columns[-1]] = clash
        self._impossible |= not columns
        self.row(ones(columns), 1, 1 if switches is None else math.inf)


def _cliques(graph: "nx.Graph[int]", size: int) -> Iterator[tuple[int, ...]]:
    """Each set of this many trains that can all overlap."""
    found = {crowd for clique in nx.find_cliques(graph) for crowd in combinations(sorted(clique), size)}
    return iter(sorted(found))
