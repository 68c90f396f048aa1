"""The manager's booking desk: what is booked on each train, under each carrier's own policy."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from railmarket import parties
from railmarket.freight.booking import NO_ROOM, UNPROFITABLE, Counter, book

from .base import Setting
from .trading import FlowMarket


@dataclass
class Load:
    """What is booked on one train on one day, and how much later than published the train may deliver it."""

    tonnes: float = 0.0
    spare_minutes: float = math.inf
    delayed_minutes: int = 0
    cost_per_hour: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))


class BookingDesk:
    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._booked: defaultdict[int, defaultdict[str, Load]] = defaultdict(lambda: defaultdict(Load))

    def cargo(self, service: str, day: int) -> Load:
        return self._booked[day][service]

    def book(self, markets: Sequence[FlowMarket], counters: Mapping[int, Counter]) -> None:
        """Answer the orders of all flows together, since they may share trains."""
        listings = (listing for market in markets for listing in market.listings)
        sizes = {train: listing.offer.room_tonnes for listing in listings for train in listing.trains}
        numbers = {train: number for number, train in enumerate(sizes)}
        room = [tonnes - self.cargo(train.service, train.day).tonnes for train, tonnes in sizes.items()]
        for market, answers in zip(
            markets, book([each.sheet(numbers) for each in markets], room, counters), strict=True
        ):
            market.hear(answers)
            self.enter(market, np.unique(market.chosen[market.by_rail]).tolist())

    def enter(self, market: FlowMarket, listings: Iterable[int]) -> None:
        """Put the orders that these listings got on their trains."""
        for number in listings:
            _, _, offer, trains, transfer_minutes = market.listings[number]
            orders = market.orders.take(market.chosen == number)
            spares = [b.run.start - a.run.start - a.run.minutes - transfer_minutes for a, b in pairwise(trains)]
            due = float(orders.due_minute.min()) - (offer.closes_minute or 0) - offer.minutes_to_delivery
            for train, spare in zip(trains, (*spares, due), strict=True):
                load = self.cargo(train.service, train.day)
                load.tonnes += float(orders.tonnes.sum())
                load.spare_minutes = min(load.spare_minutes, spare)
            # Only the last train's delay reaches the shipper.
            hourly = np.bincount(orders.cargo, orders.tonnes * orders.value_of_time_per_tonne_hour)
            for kind, cost in zip(self._setting.demand.cargo, hourly.tolist(), strict=False):
                load.cost_per_hour[parties.shippers_of(kind.name)] += cost

    def record(self, markets: Sequence[FlowMarket], carriers: Iterable[int], day: int) -> None:
        """For each rail carrier, what it took, why it turned the rest away, and where that went."""
        for number in carriers:
            totals: defaultdict[str, float] = defaultdict(float)
            for market in markets:
                own, by_rail, served = market.carriers == number, market.by_rail, market.served
                why = market.refused[:, number] * ~own
                masks = {"accepted": own, "no_room": why == NO_ROOM, "unprofitable": why == UNPROFITABLE}
                fates = {"to_rival": by_rail, "to_road": served & ~by_rail, "unserved": ~served}
                for name, mask in (masks | {name: fate & (why > 0) for name, fate in fates.items()}).items():
                    totals[f"{name}_tonnes"] += float(market.orders.tonnes[mask].sum())
            self._setting.records.add(
                "bookings", day=day, operator=self._setting.demand.carriers[number].name, **totals
            )

    def close_day(self, day: int) -> dict[str, float]:
        """The load of each of the day's freight services."""
        return {service: cargo.tonnes for service, cargo in self._booked.pop(day, {}).items()}
