"""The planning of one timetable period: reserve, draft, apply, allocate."""

from collections.abc import Sequence
from dataclasses import dataclass

from railmarket.capacity import Decision
from railmarket.freight.choice import Offer
from railmarket.freight.demand import Flow
from railmarket.network import TrainPath

from .base import Setting
from .carrier import Carrier
from .freight_operator import Ends, FreightOperator, lanes_of
from .manager import InfrastructureManager
from .passenger_operator import PassengerOperator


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
    if period == 0:
        # Plans and prices settle together, one small step at a time, so that the run starts in a going market.
        for settling in range(setting.scenario.planning.settling_rounds):
            _consult(setting, cast, reserved, 1, "settling", settling)
            cast.review_prices(flows, draft=True)
    _consult(setting, cast, reserved, setting.scenario.planning.draft_turns, "draft", period)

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


def _consult(setting: Setting, cast: Cast, reserved: Sequence[TrainPath], turns: int, *names: str | int) -> None:
    """Operators see one another's drafts and take turns, in an order drawn by lot, to make one change each.

    The turns are few on purpose. Competition in departure times often has no equilibrium, and left to go on, rivals
    would leapfrog one another into a new timetable every period.
    """
    for operator in cast.freight_operators:
        operator.open_draft(reserved, cast.manager.terms.reserve_price_per_km)
    for lane in lanes_of(setting.demand.flows):
        flows = [flow for flow in setting.demand.flows if set(flow.ends) == set(lane)]
        order = setting.streams.shuffled(cast.freight_operators, lambda operator: operator.name, *names, *lane)
        content = 0
        for operator in order * turns:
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
