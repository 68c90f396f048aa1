"""One operating day: orders and bookings, extra trains, and the running of trains."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from railmarket import parties
from railmarket.clock import MINUTES_PER_DAY
from railmarket.freight.demand import Orders
from railmarket.freight.outlook import Ends
from railmarket.freight.planning import Run

from .base import Setting
from .freight_operator import FreightOperator
from .passenger_operator import PassengerOperator
from .period import Cast
from .trading import FlowMarket, Listing
from .truck import TruckCompetitor


def trade(setting: Setting, cast: Cast, orders: Sequence[Orders], day: int) -> list[FlowMarket]:
    """Put today's and tomorrow's trains and the trucks before each flow's orders, and book them."""
    manager, operators = cast.manager, {operator.name: operator for operator in cast.freight_operators}
    trains: defaultdict[Ends, list[Listing]] = defaultdict(list)
    for running_day in (day, day + 1):
        for path, _, _, service in manager.running(running_day):
            ends = path.route.stations[0], path.route.stations[-1]
            if (operator := operators.get(path.operator)) and ends in operator.prices:
                run = Run(path.start + (running_day - day) * MINUTES_PER_DAY, path.end - path.start)
                room = operator.capacity_tonnes - manager.cargo(service, running_day).tonnes
                trains[ends].append(Listing(service, running_day, operator.offer(ends, run, room)))

    policies = {operator.number: operator.booking_policy for operator in cast.freight_operators}
    trucks = [carrier for carrier in cast.carriers if isinstance(carrier, TruckCompetitor)]
    markets = []
    for flow, own in zip(setting.demand.flows, orders, strict=True):
        by_road = [Listing(truck.name, day, offer) for truck in trucks for offer in truck.daily_offers(flow)]
        markets.append(
            FlowMarket(flow, own, trains[flow.ends] + by_road, policies, setting.streams.within("ties", day))
        )
        _register(setting, cast, markets[-1], range(len(trains[flow.ends])))

    askers = [(operator, number) for operator in cast.freight_operators for number in range(len(markets))]
    for operator, number in setting.streams.shuffled(askers, lambda a: f"{a[0].name} {a[1]}", "extra paths", day):
        _seek_extra_train(setting, cast, operator, markets[number], f"{operator.name} X{day}.{number + 1}", day)

    return markets


def _register(setting: Setting, cast: Cast, market: FlowMarket, listings: Iterable[int]) -> None:
    """Enter the orders that these trains got at the booking desk."""
    orders = market.orders
    for number in listings:
        service, running_day, offer = market.listings[number]
        if offer.closes_minute is not None and len(rows := np.flatnonzero(market.chosen == number)):
            cargo = cast.manager.cargo(service, running_day)
            cargo.tonnes += float(orders.tonnes[rows].sum())
            spare = float(orders.due_minute[rows].min()) - offer.closes_minute - offer.minutes_to_delivery
            cargo.spare_minutes = min(cargo.spare_minutes, spare)
            hourly = np.bincount(orders.cargo[rows], orders.tonnes[rows] * orders.value_of_time_per_tonne_hour[rows])
            for kind, cost in zip(setting.demand.cargo, hourly.tolist(), strict=False):
                cargo.cost_per_hour[parties.shippers_of(kind.name)] += cost


def _seek_extra_train(
    setting: Setting, cast: Cast, operator: FreightOperator, market: FlowMarket, train: str, day: int
) -> None:
    """The operator asks for a path, offers it to the orders that are off rail, and buys it if they pay for it."""
    request = operator.wish_extra_train(market, train, day)
    if request is None:
        return
    quote = cast.manager.quote(request)
    outcome, reason, price, value, delay = "refused", str(quote), 0.0, 0.0, 0
    if not isinstance(quote, str):
        path, asked = quote.contract.path, quote.contract.price
        offer = operator.offer(market.flow.ends, Run(path.start, path.end - path.start), operator.capacity_tonnes)
        takers = market.takers(offer)
        tonnes = float(market.orders.tonnes[takers].sum())
        value = operator.value_extra_train(market, path, tonnes)
        if value > asked:
            cast.manager.sell(quote)
            market.move(takers, Listing(train, day, offer))
            _register(setting, cast, market, [len(market.listings) - 1])
            outcome, reason, price, delay = "granted", "", asked, path.end - request.earliest - path.route.minutes
        else:
            outcome = "withdrawn"
            reason = f"the {tonnes:,.0f} tonnes that would take it do not pay for the train and a path at {asked:,.0f}"
    setting.records.add(
        "applications",
        day=day,
        operator=operator.name,
        process="short-term",
        outcome=outcome,
        price=price,
        reason=reason,
        period=day // setting.scenario.period_days,
        origin=market.flow.origin,
        destination=market.flow.destination,
        trains=train,
        length_km=request.route.length_km,
        bid=0.0,
        value=value,
        delay_minutes=delay,
    )


def run_trains(setting: Setting, cast: Cast, day: int) -> None:
    """Every path of the day is used and paid for, whatever its load."""
    contracts = cast.manager.running(day)
    tonnes, aboard = cast.manager.close_day(day), dict[str, int]()
    operators: dict[str, FreightOperator | PassengerOperator] = {o.name: o for o in cast.freight_operators}
    operators |= {operator.name: operator for operator in cast.passenger_operators}
    for owner in (operator for operator in cast.passenger_operators if operator.riders.operator == operator.name):
        on_line = {operator.name for operator in cast.passenger_operators if operator.riders is owner.riders}
        aboard |= owner.riders.travel(day, [c.path for c in contracts if c.path.operator in on_line], owner.frequency)
    for contract in contracts:
        path = contract.path
        operators[path.operator].run_train(path, extra=contract.process == "short-term")
        cast.manager.charge(contract)
        setting.records.add(
            "trains",
            day=day,
            train=path.train,
            operator=path.operator,
            kind=path.route.train_type.kind,
            process=contract.process,
            length_km=path.route.length_km,
            minutes=path.end - path.start,
            capacity=setting.scenario.train_types[path.route.train_type.name].capacity,
            load=aboard.get(path.train, tonnes.get(contract.service, 0.0)),
        )
    for service in cast.passenger_operators:
        service.claim_subsidy()
