"""The subsidised passenger operators and their riders."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import mesa
import numpy as np

from railmarket import parties
from railmarket.arrays import Bools, Floats, Ints
from railmarket.clock import parse_clock
from railmarket.network import Route, TrainPath
from railmarket.timetabling import NO_TRAIN, Boarding, PassengerWish, ScheduleDelay

from .base import Firm, Setting

_BIN_MINUTES = 5


@dataclass
class _Direction:
    """The riders of one direction, in groups that share a station pair and a preferred time."""

    route: Route
    trains: tuple[str, ...]
    origin: Ints
    destination: Ints
    on_board: Bools
    km: Floats
    value: Floats
    preferred_minute: Floats
    riders_per_day: Floats
    estimate: Floats


class PassengerOperator(Firm):
    """Wishes for the departures that suit the riders it has seen. The government covers any deficit."""

    def __init__(self, model: mesa.Model, setting: Setting, name: str) -> None:
        super().__init__(model, setting, name, "passenger-operator")
        self.spec = setting.scenario.passenger_operators[name]
        self.seats = setting.scenario.train_types[self.spec.train_type].capacity
        self._directions = [self._direction(0, self.spec.stops), self._direction(1, self.spec.stops[::-1])]
        self._days_seen = 0

    def wishes(self) -> list[PassengerWish]:
        """What it asks the manager for. The scenario's demand counts as ``memory_days`` of its own observations."""
        spec, wishes = self.spec, []
        for direction in self._directions if spec.trains_per_direction else ():
            starts = direction.preferred_minute - np.array(direction.route.unhindered_departures())[direction.origin]
            mean_load = math.fsum(direction.estimate * direction.km) / direction.route.length_km / len(direction.trains)
            wishes.append(
                PassengerWish(
                    self.name,
                    direction.trains,
                    direction.route,
                    ScheduleDelay(
                        starts, direction.estimate, spec.early_cost_per_hour / 60, spec.late_cost_per_hour / 60
                    ),
                    parse_clock(spec.earliest_departure),
                    parse_clock(spec.latest_departure),
                    spec.max_wait_minutes,
                    mean_load * spec.in_vehicle_cost_per_hour / 60,
                )
            )
        return wishes

    def carry_riders(self, day: int, paths: Sequence[TrainPath]) -> dict[str, int]:
        """Draw the day's riders and seat them. Returns the most riders aboard each train."""
        self._days_seen += 1
        weight = 1 / (self._setting.scenario.planning.memory_days + self._days_seen)
        totals, loads = np.zeros(4), dict[str, int]()
        for direction in self._directions:
            stations = direction.route.stations
            chance = self._streams.generator("riders", stations[0], day)
            counts = chance.poisson(direction.riders_per_day)
            direction.estimate += weight * (counts - direction.estimate)
            groups = chance.permutation(np.repeat(np.arange(len(counts)), counts))
            trains = [path for path in paths if path.route == direction.route]
            if trains:
                totals += self._seat(direction, groups, trains, chance.random((len(groups), len(trains))), loads)
            else:
                totals += (len(groups), 0, len(groups), 0)
        wished, carried, deterred, delay = totals.tolist()
        self._setting.records.add(
            "riders",
            day=day,
            operator=self.name,
            wished=wished,
            carried=carried,
            left_behind=wished - carried - deterred,
            deterred=deterred,
            schedule_delay_minutes=delay,
        )
        return loads

    def run_train(self, path: TrainPath, extra: bool) -> None:
        self._pay(parties.SUPPLIERS, self.spec.cost_per_km * path.route.length_km, "train operation")

    def claim_subsidy(self) -> None:
        ledger = self._setting.ledger
        ledger.pay(parties.GOVERNMENT, self.name, max(-ledger.balance(self.name), 0.0), "subsidy")

    def _seat(
        self, direction: _Direction, groups: Ints, paths: Sequence[TrainPath], lots: Floats, loads: dict[str, int]
    ) -> tuple[int, int, int, float]:
        """Returns the riders who wished to go, went, and found no train worth taking, and the minutes of delay."""
        spec, ledger = self.spec, self._setting.ledger
        leaves = np.array([path.departures for path in paths]).T[direction.origin]
        ride = np.array([path.arrivals for path in paths]).T[direction.destination] - leaves
        late = leaves - direction.preferred_minute[:, None]
        delay_cost = np.where(late > 0, spec.late_cost_per_hour, -spec.early_cost_per_hour) * late / 60
        ride_cost = spec.in_vehicle_cost_per_hour * ride / 60
        fare = spec.fare_per_trip + spec.fare_per_km * direction.km
        value = direction.value
        costs = delay_cost + ride_cost
        costs[costs > (value - fare)[:, None]] = np.inf

        trains, aboard = Boarding(costs, direction.on_board, self.seats).seat(groups, lots)
        loads |= {path.train: int(load) for path, load in zip(paths, aboard.max(axis=1), strict=True)}
        went, took = groups[trains != NO_TRAIN], trains[trains != NO_TRAIN]
        ledger.pay(parties.RIDERS, self.name, float(fare[went].sum()), "fares")
        ledger.impact(parties.RIDERS, "value of trips", float(value[went].sum()))
        ledger.impact(parties.RIDERS, "schedule delay", -float(delay_cost[went, took].sum()))
        ledger.impact(parties.RIDERS, "time on board", -float(ride_cost[went, took].sum()))
        deterred = int(np.isinf(costs.min(axis=1))[groups].sum())
        return len(groups), len(went), deterred, float(np.abs(late[went, took]).sum())

    def _direction(self, side: int, stops: Sequence[str]) -> _Direction:
        spec, railway = self.spec, self._setting.railway
        route = railway.route(self._setting.scenario.train_type(spec.train_type), stops, spec.dwell_minutes)
        stations = route.stations
        km = np.cumsum([0.0, *(railway.section(a, b).length_km for a, b in pairwise(stations))])
        values = (spec.value_per_trip if r.value_per_trip is None else r.value_per_trip for r in spec.riders)
        pairs = sorted(
            (stations.index(r.origin), stations.index(r.destination), r.per_day, value)
            for r, value in zip(spec.riders, values, strict=True)
        )
        table = np.array([pair for pair in pairs if pair[0] < pair[1]]).reshape(-1, 4)
        minutes, shares = spec.departure_profile.build().bins(_BIN_MINUTES)
        origin, destination = np.repeat(table[:, :2].astype(np.int64), len(minutes), axis=0).T
        legs = np.array([stations.index(stop) for stop in stops[:-1]])
        riders = np.outer(table[:, 2], shares).ravel()
        return _Direction(
            route,
            tuple(f"{self.name} {2 * number + side + 1}" for number in range(spec.trains_per_direction)),
            origin,
            destination,
            (origin[:, None] <= legs) & (legs < destination[:, None]),
            km[destination] - km[origin],
            np.repeat(table[:, 3], len(minutes)),
            np.tile(minutes, len(table)),
            riders,
            riders.copy(),
        )
