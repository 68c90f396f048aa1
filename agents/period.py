"""The planning of one timetable period: reserve, draft, apply, allocate."""

from collections.abc import Sequence
from dataclasses import dataclass

from railmarket.capacity import Decision
from railmarket.freight.choice import Offer
from railmarket.freight.demand import Flow

from .base import Setting
from .carrier import Carrier
from .freight_operator import Ends, FreightOperator, lanes_of
from .manager import InfrastructureManager
from .passenger_operator import PassengerOperator

# Retimings can chase one another for ever, so a draft closes after this many turns for each operator and lane.
_MOST_TURNS = 48
_REVIEWS_PER_SETTLING_ROUND = 4


@dataclass(frozen=True)
class Cast:
    """The firms of a market, each kind sorted by name."""

    manager: InfrastructureManager
    passenger_operators: Sequence[PassengerOperator]
    freight_operators: Sequence[FreightOperator]
    carriers: Sequence[Carrier]

    def posted(self, flows: Sequence[Flow], draft: bool = False) -> dict[Ends, list[Offer]]:
        """Everyone's daily offers on these flows."""
        return {
            flow.ends: [o for carrier in self.carriers for o in carrier.daily_offers(flow, draft)] for flow in flows
        }

    def review_prices(self, flows: Sequence[Flow], draft: bool = False) -> None:
        """All carriers answer the same posted prices, so none has the advantage of moving last."""
        posted = self.posted(flows, draft)
        for carrier in self.carriers:
            for flow in flows:
                carrier.review_price(flow, posted[flow.ends])


def plan_period(setting: Setting, cast: Cast, period: int, today: int) -> None:
    manager, flows = cast.manager, setting.demand.flows
    reserved = manager.reserve(period, [wish for operator in cast.passenger_operators for wish in operator.wishes()])
    for settling in range(setting.scenario.planning.settling_rounds * (period == 0), -1, -1):
        for operator in cast.freight_operators:
            operator.open_draft(reserved, manager.terms.reserve_price_per_km)
        for lane in lanes_of(flows):
            _consult(setting, cast, lane, period, settling)
        for _ in range(_REVIEWS_PER_SETTLING_ROUND if settling else 0):
            cast.review_prices(flows, draft=True)

    posted = cast.posted(flows, draft=True)
    filed = {
        application: entry
        for operator in cast.freight_operators
        for application, entry in operator.apply(period, posted, manager.rule.pricing).items()
    }
    decisions = manager.allocate(period, reserved, list(filed))
    for operator in cast.freight_operators:
        operator.hear(period, [decision for decision in decisions if decision.application.operator == operator.name])
    for decision in decisions:
        _record(setting, decision, filed[decision.application].value, period, today)


def _consult(setting: Setting, cast: Cast, lane: Ends, period: int, settling: int) -> None:
    """Operators see one another's drafts and take turns, in an order drawn by lot, until none wants a change."""
    flows = [flow for flow in setting.demand.flows if set(flow.ends) == set(lane)]
    order = setting.streams.shuffled(cast.freight_operators, lambda o: o.name, "draft", period, settling, *lane)
    content = 0
    for operator in order * _MOST_TURNS:
        content = 0 if operator.revise_draft(lane, cast.posted(flows, draft=True)) else content + 1
        if content == len(order):
            break


def _record(setting: Setting, decision: Decision, value: float, period: int, today: int) -> None:
    application = decision.application
    stations = application.legs[0].route.stations
    setting.records.add(
        "applications",
        day=today,
        operator=application.operator,
        process="annual",
        outcome="granted" if decision.paths else "refused",
        price=decision.price,
        reason=decision.reason,
        period=period,
        origin=stations[0],
        destination=stations[-1],
        trains=" and ".join(leg.train for leg in application.legs),
        length_km=application.length_km,
        bid=application.bid.amount,
        value=value,
        delay_minutes=sum(
            path.end - leg.earliest - leg.route.minutes
            for leg, path in zip(application.legs, decision.paths, strict=False)
        ),
    )
