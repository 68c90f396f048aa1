"""The freight operators: their train plans, bids and extra trains."""

import math
from collections.abc import Mapping, Sequence

import mesa
import numpy as np

from railmarket import parties
from railmarket.capacity import Application, Decision, Pricing
from railmarket.clock import MINUTES_PER_DAY
from railmarket.freight import BOOKING_POLICIES
from railmarket.freight.choice import Offer
from railmarket.freight.demand import Flow
from railmarket.freight.outlook import Ends
from railmarket.freight.planning import FreightDirection, Lane, Run
from railmarket.network import PathRequest, TrainPath

from .base import Setting
from .carrier import Carrier
from .drafting import Drafting, Filed
from .trading import FlowMarket

# Everyone's daily offers, by origin and destination.
Posted = Mapping[Ends, Sequence[Offer]]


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
        starts = range(0, MINUTES_PER_DAY, scenario.planning.start_step_minutes)
        self.drafting = Drafting(name, lanes, starts, self._request, self.spec.bidding)
        self._paths: dict[int, list[TrainPath]] = {}

    def offer(self, ends: Ends, run: Run, room_tonnes: float) -> Offer:
        closes, minutes = run.with_terminals(self.spec.terminal_minutes)
        return Offer(self.number, self.prices[ends], closes, minutes, room_tonnes, self.capacity_tonnes)

    def daily_offers(self, flow: Flow, draft: bool = False) -> list[Offer]:
        if draft:
            runs = self.drafting.drafted(flow.ends)
        else:
            paths = self._paths[self.model.period]
            runs = [Run(path.start, path.end - path.start) for path in paths if path.route == self._routes[flow.ends]]
        return [self.offer(flow.ends, run, self.capacity_tonnes) for run in runs]

    def revise_draft(self, lane: Ends, posted: Posted) -> bool:
        """Take one turn on a lane. Returns whether its plan changed."""
        both = [ends for ends in (lane, lane[::-1]) if ends in self.prices]
        may_price = all(self._strategies[ends].follows_market for ends in both)
        if change := self.drafting.revise(lane, self._lane(lane, posted), may_price=may_price):
            self.prices |= {ends: change.tariffs[ends != lane] for ends in both}
        return bool(change)

    def apply(self, period: int, posted: Posted, pricing: Pricing) -> dict[Application, Filed]:
        return self.drafting.apply(period, {lane: self._lane(lane, posted) for lane in self.drafting.trips}, pricing)

    def hear(self, period: int, decisions: Sequence[Decision]) -> None:
        self.drafting.hear(decisions)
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
            FreightDirection(
                forecast=self._forecasts.get(ends),
                rivals=[offer for offer in posted.get(ends, ()) if offer.carrier != self.number],
                runs=self.drafting.runs[ends],
                carrier=self.number,
                tariff=self.prices.get(ends, 0.0),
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
        path_price = 2 * self.drafting.reserve_price_per_km * self._routes[lane].length_km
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
