"""The freight operators: their train plans, bids and extra trains."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import mesa
import numpy as np

from railmarket import parties
from railmarket.capacity import Application, Decision, Pricing
from railmarket.clock import MINUTES_PER_DAY
from railmarket.freight import BOOKING_POLICIES
from railmarket.freight.choice import Offer
from railmarket.freight.demand import Flow
from railmarket.freight.outlook import Outlook
from railmarket.freight.planning import Direction, Lane, RoundTrip, Run
from railmarket.games import BIDDING_STRATEGIES, BidResult
from railmarket.network import PathRequest, TrainPath

from .base import Setting
from .carrier import Carrier
from .trading import FlowMarket

Ends = tuple[str, str]
# Everyone's daily offers, by origin and destination.
Posted = Mapping[Ends, Sequence[Offer]]


class Filed(NamedTuple):
    """What an operator remembers of an application. Its value is private, and recorded only for the analyst."""

    lane: Ends
    trip: RoundTrip
    value: float


def lanes_of(flows: Sequence[Flow]) -> list[Ends]:
    """The pairs of stations with freight between them, either way."""
    return sorted({(min(flow.ends), max(flow.ends)) for flow in flows})


class FreightOperator(Carrier):
    """Runs direct trains, out and back, between the ends of any flow on which it expects them to pay."""

    mode = "rail"

    def __init__(self, model: mesa.Model, setting: Setting, name: str) -> None:
        scenario, lanes = setting.scenario, lanes_of(setting.demand.flows)
        self.spec = scenario.freight_operators[name]
        self.capacity_tonnes = scenario.train_types[self.spec.train_type].capacity
        train_type = scenario.train_type(self.spec.train_type)
        self._routes = {ends: setting.railway.route(train_type, ends) for lane in lanes for ends in (lane, lane[::-1])}
        super().__init__(model, setting, name, "freight-operator", self.spec)
        self.booking_policy = BOOKING_POLICIES[self.spec.booking]()
        self._bidding = BIDDING_STRATEGIES[self.spec.bidding]()
        self._trips: dict[Ends, tuple[RoundTrip, ...]] = dict.fromkeys(lanes, ())
        self._runs: dict[Ends, dict[int, Run]] = {}
        starts = range(0, MINUTES_PER_DAY, scenario.planning.start_step_minutes)
        self._outlook = Outlook(
            setting.railway, [self._request("", e, start) for e in self._routes for start in starts]
        )
        self._filed: dict[Application, Filed] = {}
        self._refused: dict[Ends, set[tuple[int, int]]] = {lane: set() for lane in lanes}
        self._shrinking: set[Ends] = set()
        self._reserve_price_per_km = 0.0
        self._paths: dict[int, list[TrainPath]] = {}

    def offer(self, ends: Ends, run: Run, room_tonnes: float) -> Offer:
        closes, minutes = run.with_terminals(self.spec.terminal_minutes)
        return Offer(self.number, self.prices[ends], closes, minutes, room_tonnes, self.capacity_tonnes)

    def daily_offers(self, flow: Flow, draft: bool = False) -> list[Offer]:
        if draft:
            lane, side = (min(flow.ends), max(flow.ends)), int(flow.origin > flow.destination)
            runs = [self._runs[flow.ends][trip[side]] for trip in self._trips[lane]]
        else:
            paths = self._paths[self.model.period]
            runs = [Run(path.start, path.end - path.start) for path in paths if path.route == self._routes[flow.ends]]
        return [self.offer(flow.ends, run, self.capacity_tonnes) for run in runs]

    def open_draft(self, reserved: Sequence[TrainPath], reserve_price_per_km: float) -> None:
        """Start from the round trips that it holds, and work out what it expects of each start."""
        self._reserve_price_per_km = reserve_price_per_km
        self._shrinking.clear()
        self._runs = self._outlook.expected_runs(reserved)
        for lane, trips in self._trips.items():
            self._trips[lane] = tuple(t for t in trips if t[0] in self._runs[lane] and t[1] in self._runs[lane[::-1]])

    def revise_draft(self, lane: Ends, posted: Posted) -> bool:
        """Make the best single change to its plan on one lane. Returns whether there was one.

        Once it has dropped a train it adds none in the same draft, and it avoids the starts refused last time.
        """
        trips, both = self._trips[lane], [ends for ends in (lane, lane[::-1]) if ends in self.prices]
        may_price = all(self._strategies[ends].follows_market for ends in both)
        change = self._lane(lane, posted).best_change(
            trips, self._refused[lane], lane not in self._shrinking, may_price
        )
        if change is None:
            return False
        if len(change.trips) < len(trips):
            self._shrinking.add(lane)
        self._trips[lane] = tuple(sorted(change.trips))
        self.prices |= {ends: change.tariffs[ends != lane] for ends in both}
        return True

    def apply(self, period: int, posted: Posted, pricing: Pricing) -> dict[Application, Filed]:
        """One application for each round trip of the draft, with a bid on the profit that the trip adds."""
        self._filed = {}
        for lane, trips in self._trips.items():
            plan = self._lane(lane, posted)
            for number, trip in enumerate(trips):
                first = 2 * len(self._filed) + 1
                out = self._request(f"{self.name} {period}.{first}", lane, trip[0])
                back = self._request(f"{self.name} {period}.{first + 1}", lane[::-1], trip[1])
                value = plan.valuation(trips, number)
                application = Application(self.name, (out, back), self._bidding.bid(value, plan.path_price, pricing))
                self._filed[application] = Filed(lane, trip, value.amount)
        return dict(self._filed)

    def hear(self, period: int, decisions: Sequence[Decision]) -> None:
        """Take in the answers to its own applications."""
        self._refused = {lane: set() for lane in self._trips}
        results = []
        for decision in decisions:
            lane, trip, value = self._filed[decision.application]
            results.append(BidResult(value, bool(decision.paths), decision.price))
            if not decision.paths:
                self._trips[lane] = tuple(other for other in self._trips[lane] if other != trip)
                self._refused[lane] |= {(0, trip[0]), (1, trip[1])}
        self._bidding.learn(results)
        self._outlook.learn([pair for d in decisions for pair in zip(d.application.legs, d.paths, strict=False)])
        paths = [path for decision in decisions for path in decision.paths]
        self._paths = {period - 1: self._paths.get(period - 1, []), period: paths}

    def wish_extra_train(self, market: FlowMarket, train: str, day: int) -> PathRequest | None:
        """A request for one more train today, if it turned away enough orders that then left the railway."""
        ends, orders = market.flow.ends, market.orders
        lost = orders.take(market.refused[:, self.number] & ~market.by_rail)
        if not len(lost):
            return None
        minutes = self._routes[ends].minutes
        closes = np.ceil(lost.ready_minute)[:, None]
        in_time = (lost.ready_minute <= closes) & (closes + minutes + 2 * self.spec.terminal_minutes <= lost.due_minute)
        tonnes = np.minimum((in_time * lost.tonnes).sum(axis=1), self.capacity_tonnes)
        # The earliest start that could take a trainload, or else the most: later ones keep everyone waiting.
        best = int(tonnes.argmax())
        takings = float(tonnes[best]) * (self.prices[ends] - self.spec.handling_cost_per_tonne)
        if takings <= self.spec.extra_path_threshold * self._extra_cost(ends, minutes):
            return None
        return self._request(train, ends, int(closes[best, 0]) + self.spec.terminal_minutes, (day, day))

    def value_extra_train(self, market: FlowMarket, path: TrainPath, tonnes: float) -> float:
        """The profit that an extra train adds with this load, before the price of its path."""
        ends = market.flow.ends
        margin = self.prices[ends] - self.spec.handling_cost_per_tonne
        return tonnes * margin - self._extra_cost(ends, path.end - path.start)

    def run_train(self, path: TrainPath, extra: bool) -> None:
        cost = self.spec.cost_per_train + self.spec.cost_per_hour * (path.end - path.start) / 60
        self._pay(parties.SUPPLIERS, cost + extra * self.spec.extra_train_cost, "train operation")

    def _request(self, train: str, ends: Ends, start: int, days: tuple[int, ...] = ()) -> PathRequest:
        delay = self._max_delay(ends)
        return PathRequest(train, self.name, self._routes[ends], start, delay, delay, *days)

    def _max_delay(self, ends: Ends) -> int:
        tolerated = math.floor(self.spec.delay_tolerance * self._routes[ends].minutes) + self.spec.flexibility_minutes
        return min(tolerated, MINUTES_PER_DAY - 1)

    def _lane(self, lane: Ends, posted: Posted) -> Lane:
        out, back = (
            Direction(
                forecast=self._forecasts.get(ends),
                rivals=[offer for offer in posted.get(ends, ()) if offer.carrier != self.number],
                runs=self._runs[ends],
                carrier=self.number,
                tariff_per_tonne=self.prices.get(ends, 0.0),
                cost_per_tonne=self.spec.handling_cost_per_tonne,
                cost_per_train=self._train_cost(ends, 0),
                cost_per_minute=self.spec.cost_per_hour / 60,
                capacity_tonnes=self.capacity_tonnes,
                terminal_minutes=self.spec.terminal_minutes,
                load_factor=self._load_factor,
                unhindered_minutes=self._routes[ends].minutes,
                max_delay_minutes=self._max_delay(ends),
            )
            for ends in (lane, lane[::-1])
        )
        path_price = 2 * self._reserve_price_per_km * self._routes[lane].length_km
        return Lane((out, back), self.spec.turnaround_minutes, path_price, self.spec.required_margin)

    def _train_cost(self, ends: Ends, minutes: int) -> float:
        access = self._setting.scenario.policy.access_charge_per_km * self._routes[ends].length_km
        return self.spec.cost_per_train + access + self.spec.cost_per_hour * minutes / 60

    def _extra_cost(self, ends: Ends, minutes: int) -> float:
        return self._train_cost(ends, minutes) + self.spec.extra_train_cost

    @property
    def _load_factor(self) -> float:
        return self.spec.planning_load_factor

    def _marginal_cost(self, flow: Flow) -> float:
        return self.spec.handling_cost_per_tonne

    def _direct_cost(self, flow: Flow) -> float:
        """A flow with nothing to bring back bears both trains of a round trip."""
        one_way = all(other.ends != flow.ends[::-1] for other in self._setting.demand.flows)
        train = (1 + one_way) * self._train_cost(flow.ends, self._routes[flow.ends].minutes)
        return self._marginal_cost(flow) + train / (self._load_factor * self.capacity_tonnes)
