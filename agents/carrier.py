"""What freight operators and truck firms share: posted prices, forecasts, and the takings of a day."""

import math
from collections.abc import Sequence

import mesa

from railmarket import parties
from railmarket.errors import InputError
from railmarket.freight.choice import Offer
from railmarket.freight.demand import Flow
from railmarket.freight.forecast import Forecast
from railmarket.games import PRICING_STRATEGIES, PriceReview
from railmarket.scenarios import CarrierSpec

from .base import Firm, Setting
from .trading import FlowMarket


class Carrier(Firm):
    """``prices`` holds its posted price per tonne for each origin and destination."""

    mode: str

    def __init__(self, model: mesa.Model, setting: Setting, name: str, role: str, spec: CarrierSpec) -> None:
        super().__init__(model, setting, name, role)
        demand, planning = setting.demand, setting.scenario.planning
        self.number = [carrier.name for carrier in demand.carriers].index(name)
        self._terms = spec
        self.prices = {flow.ends: self._cost_plus_price(flow) for flow in demand.flows}
        self._strategies = {flow.ends: PRICING_STRATEGIES[spec.pricing]() for flow in demand.flows}
        self._forecasts = {
            flow.ends: Forecast(
                demand.sample(number, planning.survey_orders, self._streams.within("survey", *flow.ends)),
                setting.scenario.shippers.count * demand.tonnes_per_shipper_day(flow),
                planning.memory_days,
            )
            for number, flow in enumerate(demand.flows)
        }
        self._surveyed_tonnes = dict.fromkeys(self.prices, 0.0)

    def daily_offers(self, flow: Flow, draft: bool = False) -> list[Offer]:
        """What it offers every day, as everyone can see: now, or in the draft of the next timetable."""
        raise NotImplementedError

    def _marginal_cost(self, flow: Flow) -> float:
        """The cost of one more tonne."""
        raise NotImplementedError

    def _direct_cost(self, flow: Flow) -> float:
        """The mean cost of a tonne, without overheads."""
        return self._marginal_cost(flow)

    def _cost_plus_price(self, flow: Flow) -> float:
        return (1 + self._terms.markup) * self._direct_cost(flow)

    def review_price(self, flow: Flow, posted: Sequence[Offer]) -> None:
        """Set the price on one flow, given everyone's daily offers."""
        own = [offer for offer in posted if offer.carrier == self.number]
        rivals = [offer for offer in posted if offer.carrier != self.number]

        def expected_tonnes(price: float) -> float:
            offers = [*(offer._replace(price_per_tonne=price) for offer in own), *rivals]
            return float(self._forecasts[flow.ends].sales(offers, self._load_factor)[: len(own)].sum())

        price = self._cost_plus_price(flow)
        if own:
            review = PriceReview(self.prices[flow.ends], price, self._marginal_cost(flow), expected_tonnes)
            price = self._strategies[flow.ends].price(review)
        if not 0 <= price < math.inf:
            raise InputError(f"The pricing strategy '{self._terms.pricing}' gave {price}. Make it return 0 or more.")
        self.prices[flow.ends] = price

    def expect(self, flow: Flow, posted: Sequence[Offer]) -> None:
        """Note what the survey predicts at the prices now posted, to compare with the orders that come."""
        self._surveyed_tonnes[flow.ends] = self._forecasts[flow.ends].first_choices(posted, self.number)

    def settle(self, market: FlowMarket) -> float:
        """Handle and record the day's sales on one flow, and learn from them. Returns their tonnes."""
        flow, ordered = market.flow, market.orders.tonnes
        tonnes = float(ordered[market.carriers == self.number].sum())
        self._pay(parties.SUPPLIERS, tonnes * self._terms.handling_cost_per_tonne, "handling")
        asked = float(ordered[market.first_carriers == self.number].sum())
        self._forecasts[flow.ends].learn(asked, self._surveyed_tonnes[flow.ends])
        if any(listing.offer.carrier == self.number for listing in market.listings):
            self._setting.records.add(
                "sales",
                day=self.model.day,
                origin=flow.origin,
                destination=flow.destination,
                carrier=self.name,
                mode=self.mode,
                price_per_tonne=self.prices[flow.ends],
                tonnes=tonnes,
                tonne_km=tonnes * (flow.rail_km if self.mode == "rail" else flow.road_km),
                refused_tonnes=float(ordered[market.refused[:, self.number] & (market.carriers != self.number)].sum()),
            )
        return tonnes

    def pay_overheads(self) -> None:
        self._pay(parties.SUPPLIERS, self._terms.fixed_cost_per_day, "overheads")

    @property
    def _load_factor(self) -> float:
        """The share of a train, its own or a rival's, that it expects can be filled."""
        return 1.0
