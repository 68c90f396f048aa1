"""Offers, and how shippers rank them by generalized cost.

Per tonne, an offer costs its price, plus the value of the time from readiness to delivery, plus what it costs this
shipper to use this carrier (access, service quality and fit). An offer that closes before the cargo is ready, delivers
after the due date, or takes no orders of that size, is out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..clock import MINUTES_PER_DAY
from ..randomness import Streams
from .demand import Orders

UNSERVED = -1
# Costs closer than this are a tie. Rail wins it against road, and lot decides the rest.
_TIE = 1e-9


class Tariff(NamedTuple):
    """Factors on a price: by cargo, infinite for one that is not taken, and for orders from so many tonnes up."""

    by_cargo: tuple[float, ...] = ()
    bulk: tuple[float, float] = (math.inf, 1.0)
    cap: float = math.inf


class Offer(NamedTuple):
    """Carriage on one flow. A train takes cargo until ``closes_minute``; a truck (None) comes when it is ready.

    ``room_tonnes`` is what it holds, and ``capacity_tonnes`` the largest order that it takes.
    """

    carrier: int
    price_per_tonne: float
    closes_minute: int | None
    minutes_to_delivery: float
    room_tonnes: float = math.inf
    capacity_tonnes: float = math.inf
    tariff: Tariff | None = None
    min_order_tonnes: float = 0.0

    def price_for(self, cargo: int) -> float:
        """The price per tonne before any discount for size."""
        if not self.tariff or not self.tariff.by_cargo:
            return self.price_per_tonne
        factor = self.tariff.by_cargo[cargo]
        return min(self.price_per_tonne * factor, self.tariff.cap) if factor < math.inf else math.inf

    def prices(self, orders: Orders) -> Floats:
        if not self.tariff:
            return np.full(len(orders), self.price_per_tonne)
        by_cargo, (from_tonnes, factor), _ = self.tariff
        prices = np.array([self.price_for(cargo) for cargo in range(len(by_cargo) or 1)])[orders.cargo * bool(by_cargo)]
        return np.where(orders.tonnes >= from_tonnes, factor * prices, prices)

    def margin(self, orders: Orders, cost_per_tonne: float, tonnes: float) -> float:
        """What so many tonnes of these orders pay above a cost."""
        if not self.tariff or not tonnes:
            return tonnes * (self.price_per_tonne - cost_per_tonne)
        return tonnes * (float(np.average(self.prices(orders), weights=orders.tonnes)) - cost_per_tonne)


def delivery_minutes(orders: Orders, offer: Offer, daily: bool = False) -> Floats:
    """When each order would be delivered: never if it misses the train, or by the next one if that runs ``daily``."""
    ready = orders.ready_minute
    if offer.closes_minute is None:
        return ready + offer.minutes_to_delivery
    if daily:
        return ready + (offer.closes_minute - ready) % MINUTES_PER_DAY + offer.minutes_to_delivery
    return np.where(ready <= offer.closes_minute, offer.closes_minute + offer.minutes_to_delivery, np.inf)


def own_costs(orders: Orders, offer: Offer, daily: bool = False) -> Floats:
    """Each order's generalized cost per tonne without the price; infinite where the offer is out."""
    delivery = delivery_minutes(orders, offer, daily)
    hours = (np.minimum(delivery, orders.due_minute) - orders.ready_minute) / 60
    costs = orders.value_of_time_per_tonne_hour * hours + orders.carrier_costs[:, offer.carrier]
    taken = (offer.min_order_tonnes <= orders.tonnes) & (orders.tonnes <= offer.capacity_tonnes)
    return np.where((delivery <= orders.due_minute) & taken, costs, np.inf)


def generalized_costs(orders: Orders, offers: Sequence[Offer]) -> Floats:
    """A row for each order and a column for each offer; infinite where it is out or above the reservation value."""
    costs = np.empty((len(orders), len(offers)))
    for column, offer in enumerate(offers):
        costs[:, column] = own_costs(orders, offer) + offer.prices(orders)
    return np.where(costs <= orders.reservation[:, None] + _TIE, costs, np.inf)


def rank_offers(costs: Floats, orders: Orders, offers: Sequence[Offer], names: Sequence[str], streams: Streams) -> Ints:
    """For each order, the offers that it would take, best first and filled up with at least one `UNSERVED`."""
    lots = np.array([streams.key("offer", name) >> 1 for name in names], dtype=np.int64)
    by_road = np.array([offer.closes_minute is None for offer in offers])
    costs = costs + _TIE * (2 * by_road + streams.uniform(orders.id[:, None] ^ lots, "tie"))
    ranking = np.full((len(orders), len(offers) + 1), UNSERVED, dtype=np.int64)
    order = np.argsort(costs, axis=1)
    ranking[:, :-1] = np.where(np.isfinite(np.take_along_axis(costs, order, axis=1)), order, UNSERVED)
    return ranking


def would_switch(train_costs: Floats, present_costs: Floats) -> Bools:
    """Which orders find a train no dearer than the truck that they have, or than not shipping."""
    return train_costs <= present_costs + _TIE
