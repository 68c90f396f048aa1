"""One operating day: orders and bookings, extra trains, and the running of trains."""

from collections import defaultdict
from collections.abc import Sequence

from railmarket.clock import MINUTES_PER_DAY
from railmarket.freight.demand import Orders
from railmarket.freight.planning import Run

from .base import Setting
from .freight_operator import Ends, FreightOperator
from .passenger_operator import PassengerOperator
from .period import Cast
from .trading import FlowMarket, Listing
from .truck import TruckCompetitor


def trade(setting: Setting, cast: Cast, orders: Sequence[Orders], day: int) -> list[FlowMarket]:
    """Put today's and tomorrow's trains and the trucks before each flow's orders, and book them."""
    manager, operators = cast.manager, {operator.name: operator for operator in cast.freight_operators}
    trains: defaultdict[Ends, list[Listing]] = defaultdict(list)
    for running_day in (day, day + 1):
        for path, _, _ in manager.running(running_day):
            ends = path.route.stations[0], path.route.stations[-1]
            if (operator := operators.get(path.operator)) and ends in operator.prices:
                run = Run(path.start + (running_day - day) * MINUTES_PER_DAY, path.end - path.start)
                room = operator.capacity_tonnes - manager.booked_tonnes(path.train, running_day)
                trains[ends].append(Listing(path.train, running_day, operator.offer(ends, run, room)))

    policies = {operator.number: operator.booking_policy for operator in cast.freight_operators}
    trucks = [carrier for carrier in cast.carriers if isinstance(carrier, TruckCompetitor)]
    markets = []
    for flow, own in zip(setting.demand.flows, orders, strict=True):
        by_road = [Listing(truck.name, day, offer) for truck in trucks for offer in truck.daily_offers(flow)]
        markets.append(
            FlowMarket(flow, own, trains[flow.ends] + by_road, policies, setting.streams.within("ties", day))
        )

    askers = [(operator, number) for operator in cast.freight_operators for number in range(len(markets))]
    for operator, number in setting.streams.shuffled(askers, lambda a: f"{a[0].name} {a[1]}", "extra paths", day):
        _seek_extra_train(setting, cast, operator, markets[number], f"{operator.name} X{day}.{number + 1}", day)

    for market in markets:
        for (name, running_day, offer), tonnes in zip(market.listings, market.loads().tolist(), strict=True):
            if offer.closes_minute is not None:
                manager.add_booking(name, running_day, tonnes)
    return markets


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
        path = quote.path
        offer = operator.offer(market.flow.ends, Run(path.start, path.end - path.start), operator.capacity_tonnes)
        takers = market.takers(offer)
        tonnes = float(market.orders.tonnes[takers].sum())
        value = operator.value_extra_train(market, path, tonnes)
        if value > quote.price:
            cast.manager.sell(quote)
            market.move(takers, Listing(train, day, offer))
            outcome, reason, price, delay = "granted", "", quote.price, path.end - request.earliest - path.route.minutes
        else:
            outcome = "withdrawn"
            reason = (
                f"the {tonnes:,.0f} tonnes that would take it do not pay for the train and a path at {quote.price:,.0f}"
            )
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
    loads = dict(cast.manager.close_day(day))
    operators: dict[str, FreightOperator | PassengerOperator] = {o.name: o for o in cast.freight_operators}
    for service in cast.passenger_operators:
        operators[service.name] = service
        loads |= service.carry_riders(day, [path for path, _, _ in contracts if path.operator == service.name])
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
            load=loads.get(path.train, 0.0),
        )
    for service in cast.passenger_operators:
        service.claim_subsidy()
