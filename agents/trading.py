"""One day's market on one flow: the orders, the offers, and who took what."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railmarket.arrays import Bools, Floats, Ints
from railmarket.freight.booking import BookingPolicy, book
from railmarket.freight.choice import UNSERVED, Offer, generalized_costs, rank_offers, would_switch
from railmarket.freight.demand import Flow, Orders
from railmarket.randomness import Streams


class Listing(NamedTuple):
    """An offer with the train and running day, or the truck firm and day, behind it."""

    name: str
    day: int
    offer: Offer


class FlowMarket:
    """Shippers choose on creation, and the booking desk answers them."""

    def __init__(
        self,
        flow: Flow,
        orders: Orders,
        listings: Sequence[Listing],
        policies: Mapping[int, BookingPolicy],
        streams: Streams,
    ) -> None:
        self.flow = flow
        self.orders = orders
        self.listings = list(listings)
        offers = [listing.offer for listing in listings]
        costs = generalized_costs(orders, offers)
        ranking = rank_offers(costs, orders, offers, [f"{name} {day}" for name, day, _ in listings], streams)
        # For each order: the number of its listing or UNSERVED, and its generalized cost per tonne there.
        self.chosen, self.refused = book(orders, offers, ranking, policies)
        self.chosen_costs = np.column_stack((costs, orders.reservation))[np.arange(len(orders)), self.chosen]
        self.first_carriers = self._carriers[ranking[:, 0]]

    @property
    def served(self) -> Bools:
        return np.not_equal(self.chosen, UNSERVED)

    @property
    def by_rail(self) -> Bools:
        return np.array([x.offer.closes_minute is not None for x in self.listings] + [False])[self.chosen]

    @property
    def carriers(self) -> Ints:
        return self._carriers[self.chosen]

    @property
    def prices(self) -> Floats:
        return np.array([listing.offer.price_per_tonne for listing in self.listings] + [0.0])[self.chosen]

    def takers(self, train: Offer) -> Ints:
        """The orders still off rail that would move to one more train: contracts first, and as many as fit."""
        keen = ~self.by_rail & would_switch(generalized_costs(self.orders, [train])[:, 0], self.chosen_costs)
        rows, room, taken = np.flatnonzero(keen), train.room_tonnes, []
        for row in rows[np.argsort(~self.orders.contract[rows], kind="stable")]:
            if self.orders.tonnes[row] <= room:
                room -= self.orders.tonnes[row]
                taken.append(row)
        return np.array(taken, dtype=np.int64)

    def move(self, rows: Ints, listing: Listing) -> None:
        """Put these orders on a train that was added today."""
        self.chosen[rows] = len(self.listings)
        self.chosen_costs[rows] = generalized_costs(self.orders.take(rows), [listing.offer])[:, 0]
        self.listings.append(listing)

    @property
    def _carriers(self) -> Ints:
        return np.array([listing.offer.carrier for listing in self.listings] + [UNSERVED], dtype=np.int64)
