"""The infrastructure manager: it reserves, allocates and sells paths, books orders and collects the charges."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import mesa

from railmarket import parties
from railmarket.capacity import (
    ALLOCATION_RULES,
    SHORT_TERM_RULES,
    AllocationTerms,
    Application,
    Decision,
    Enquiry,
    allocate,
)
from railmarket.clock import MINUTES_PER_DAY
from railmarket.errors import InfeasibleError
from railmarket.network import Blocked, PathRequest, TrainPath, find_path
from railmarket.network.search import name_trains
from railmarket.solver import Limits
from railmarket.timetabling import PassengerWish, passenger_bound, passenger_cost, place_passenger_trains

from .base import Firm, Setting
from .publication import PublishedTimetable

# A new passenger timetable must save this share of the riders' cost, since every change unsettles the freight plans.
_WORTH_RETIMING = 0.01


class Contract(NamedTuple):
    """A dated path, the step of the process that gave it, and its price per running day."""

    path: TrainPath
    process: str
    price: float


class InfrastructureManager(Firm):
    """Sees applications, bids and bookings, but no operator's costs or values."""

    def __init__(self, model: mesa.Model, setting: Setting) -> None:
        super().__init__(model, setting, parties.MANAGER, "manager")
        policy, solver = setting.scenario.policy, setting.scenario.solver
        self.timetable = PublishedTimetable(setting)
        self.rule = ALLOCATION_RULES[policy.annual_allocation]()
        self._short_term = SHORT_TERM_RULES[policy.short_term]()
        self.terms = AllocationTerms(
            policy.lost_train_cost_per_km,
            policy.late_cost_per_hour,
            policy.wait_cost_per_hour,
            0.0 if self.rule.pricing == "none" else policy.reserve_price_per_km,
            solver.candidate_passes,
            solver.formulation,
            Limits(solver.relative_gap, solver.nodes),
        )
        self._passenger_paths: tuple[TrainPath, ...] = ()
        self._contracts: list[Contract] = []
        self._published_days = 0
        self._booked: defaultdict[int, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))

    def reserve(self, period: int, wishes: Sequence[PassengerWish]) -> list[TrainPath]:
        """Place the subsidised trains for least schedule delay, and publish them. Returns their undated paths."""
        days = self._setting.days_of(period)
        self._published_days = days.stop
        if not wishes:
            return []
        wishes = self._streams.shuffled(wishes, lambda wish: wish.trains[0], "passenger order")
        bound = passenger_bound(wishes)
        if not self._passenger_paths:
            self._passenger_paths = place_passenger_trains(self._setting.railway, wishes).paths
        elif bound < (to_beat := (1 - _WORTH_RETIMING) * passenger_cost(wishes, self._passenger_paths)):
            self._retime(wishes, to_beat, days.start)
        cost = passenger_cost(wishes, self._passenger_paths)
        self._record_solve(period, "passenger timetable", cost, cost - bound)

        paths = [replace(p, train=f"{p.operator} {period}.{p.train.split()[-1]}") for p in self._passenger_paths]
        for path in paths:
            self._grant(replace(path, first_day=days.start, last_day=self._last_day(days)), "reserved", 0.0)
        return paths

    def allocate(
        self, period: int, reserved: Sequence[TrainPath], applications: Sequence[Application]
    ) -> list[Decision]:
        """Decide the applications, which are filed in an order drawn by lot, and publish the period's timetable."""
        streams, days = self._streams.within("annual round", period), self._setting.days_of(period)
        filed = streams.shuffled(applications, lambda application: application.legs[0].train, "filing order")
        allocation = allocate(self._setting.railway, reserved, filed, self.rule, self.terms, streams)
        if math.isfinite(allocation.value) and filed:
            self._record_solve(period, "choice among candidate paths", allocation.value, allocation.slack)
        if self.rule.pricing == "rivals-bids" and filed:
            paid = sum(decision.price for decision in allocation.decisions)
            self._record_solve(period, "auction prices", paid, allocation.price_slack)

        decisions = []
        for decision in allocation.decisions:
            paths = [path.within_its_day() for path in decision.paths]
            first_day, others = self.timetable.first_clear_day(paths, days.start)
            if others:
                obstacle = f"the track is still taken by {name_trains(others)} of the previous timetable"
                decision = replace(decision, reason=f"starts on day {first_day}: {obstacle}")
                if first_day not in days:
                    decision = Decision(decision.application, (), reason=obstacle)
            for path in paths if decision.paths else ():
                price = decision.price * path.route.length_km / decision.application.length_km
                self._grant(replace(path, first_day=first_day, last_day=self._last_day(days)), "annual", price)
            decisions.append(decision)
        self.timetable.verify(self.model.day)
        return decisions

    def quote(self, request: PathRequest) -> Contract | str:
        """A path and its price for one extra train, or why there is none."""
        scenario, terms = self._setting.scenario, self.terms
        found = find_path(self.timetable, request, terms.late_cost_per_hour / 60, terms.wait_cost_per_hour / 60)
        if isinstance(found, Blocked):
            return str(found)
        cleared = found.end + scenario.railway.headway_minutes + scenario.railway.clearance_minutes
        if found.first_day + cleared // MINUTES_PER_DAY >= self._published_days < scenario.days:
            return f"it would still be running on day {self._published_days}, whose timetable is not yet planned"
        enquiry = Enquiry(found, self.timetable, request.first_day, scenario.policy.extra_path_charge)
        return Contract(found, "short-term", self._short_term.price(enquiry))

    def sell(self, contract: Contract) -> None:
        self._grant(*contract)

    def running(self, day: int) -> list[Contract]:
        return [contract for contract in self._contracts if contract.path.runs_on(day)]

    def booked_tonnes(self, train: str, day: int) -> float:
        return self._booked[day].get(train, 0.0)

    def add_booking(self, train: str, day: int, tonnes: float) -> None:
        self._booked[day][train] += tonnes

    def charge(self, contract: Contract) -> None:
        """The money that moves when one train runs."""
        path, scenario, ledger = contract.path, self._setting.scenario, self._setting.ledger
        km, train_type = path.route.length_km, path.route.train_type
        ledger.pay(path.operator, self.name, scenario.policy.access_charge_per_km * km, "access charge")
        ledger.pay(path.operator, self.name, contract.price, f"{contract.process} path price")
        self._pay(parties.SUPPLIERS, scenario.railway.wear_cost_per_km * km, "track wear")
        harm = scenario.train_types[train_type.name].external_cost_per_km * km
        ledger.impact(parties.THIRD_PARTIES, f"{train_type.kind} trains", -harm)

    def close_day(self, day: int) -> Mapping[str, float]:
        """Pay for the day's upkeep. Returns the load of each of the day's freight trains."""
        self._pay(parties.SUPPLIERS, self._setting.scenario.railway.fixed_cost_per_day, "overheads")
        self._contracts = [contract for contract in self._contracts if contract.path.last_day > day]
        if day + 1 == self._setting.scenario.days:
            self.timetable.verify(day)
        return self._booked.pop(day, {})

    def _last_day(self, days: range) -> int:
        """The last timetable goes on for a day after the run, so that the last orders can book tomorrow's trains."""
        return days[-1] + (days.stop == self._setting.scenario.days)

    def _retime(self, wishes: Sequence[PassengerWish], to_beat: float, first_day: int) -> None:
        try:
            plan = place_passenger_trains(self._setting.railway, wishes)
        except InfeasibleError:
            return  # the search is a heuristic, and the present timetable shows that the trains fit
        if plan.cost < to_beat and not self.timetable.first_clear_day(plan.paths, first_day)[1]:
            self._passenger_paths = plan.paths

    def _grant(self, path: TrainPath, process: str, price: float) -> None:
        self.timetable.publish(path)
        self._contracts.append(Contract(path, process, price))

    def _record_solve(self, period: int, problem: str, objective: float, gap: float) -> None:
        proven = gap <= 1e-9 * max(abs(objective), 1.0)
        self._setting.records.add(
            "solves",
            day=self.model.day,
            period=period,
            problem=problem,
            status="optimal" if proven else "not proven optimal",
            objective=objective,
            gap=0.0 if proven else gap,
            relative_gap=0.0 if proven else gap / max(abs(objective), gap),
        )
