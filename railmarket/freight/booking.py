"""The booking desk. To add a policy, put its class in `BOOKING_POLICIES` before loading the scenario."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Bools, Ints
from .choice import UNSERVED, Offer
from .demand import Orders


class BookingRequest(NamedTuple):
    """An order without a contract that wants a train on which ``room_tonnes`` are left."""

    tonnes: float
    ready_minute: float
    offer: Offer
    room_tonnes: float


class BookingPolicy(Protocol):
    def accepts(self, request: BookingRequest) -> bool:
        """Whether to sell. Whatever the answer, the desk never overloads a train."""


class FirstCome:
    """Accept every order that fits."""

    def accepts(self, request: BookingRequest) -> bool:
        return request.tonnes <= request.room_tonnes


BOOKING_POLICIES: dict[str, Callable[[], BookingPolicy]] = {"first-come": FirstCome}


def book(
    orders: Orders, offers: Sequence[Offer], ranking: Ints, policies: Mapping[int, BookingPolicy]
) -> tuple[Ints, Bools]:
    """Give each order, whole, the best offer that takes it: contract orders first, then the rest, each as listed.

    ``policies`` holds each rail carrier's policy, which contract orders bypass. Returns each order's offer, and for
    each order and carrier whether the carrier refused it.
    """
    room = [offer.room_tonnes for offer in offers]
    by_rail = [offer.closes_minute is not None for offer in offers] + [False]  # the last entry answers for UNSERVED
    chosen = ranking[:, 0].copy()
    refused = np.zeros(orders.carrier_costs.shape, dtype=np.bool_)
    waiting = np.flatnonzero(np.array(by_rail)[chosen])
    waiting = waiting[np.argsort(~orders.contract[waiting], kind="stable")]
    columns = (
        waiting,
        ranking[waiting],
        orders.tonnes[waiting],
        orders.ready_minute[waiting],
        orders.contract[waiting],
    )
    for row, wishes, tonnes, ready, contract in zip(*(column.tolist() for column in columns), strict=True):
        wish = UNSERVED
        for wish in wishes:
            if not by_rail[wish]:
                break
            offer = offers[wish]
            willing = contract or policies[offer.carrier].accepts(BookingRequest(tonnes, ready, offer, room[wish]))
            if willing and tonnes <= room[wish]:
                room[wish] -= tonnes
                break
            refused[row, offer.carrier] = True
        chosen[row] = wish
    return chosen, refused
