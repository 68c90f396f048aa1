"""The market's booking desk. To add a policy, put its class in `BOOKING_POLICIES` before loading the scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Ints
from ..clock import MINUTES_PER_DAY
from .choice import UNSERVED
from .expectation import Expectation, Sheet

NO_ROOM, UNPROFITABLE = 1, 2


@dataclass(frozen=True)
class BookingRequest:
    """An order without a contract, which would earn the operator ``margin`` above the cost of handling it.

    ``options`` holds the numbers of the trains of each way that has room for it and that the shipper would take before
    another carrier's, its favourite first.
    """

    tonnes: float
    minute: float
    margin: float
    options: Sequence[tuple[int, ...]]
    _expectation: Expectation

    def opportunity_cost(self, option: int) -> float:
        """The margin expected of later orders if this one is refused, less that if it takes this option."""
        return self._expectation.opportunity_cost(self.minute, self.options[option], self.tonnes)

    def bid_price(self, option: int) -> float:
        """An estimate of the same, from prices of room that are set every few hours."""
        return self._expectation.bid_price(self.minute, self.options[option]) * self.tonnes


class BookingPolicy(Protocol):
    def choose(self, request: BookingRequest) -> int | None:
        """The number of the option to sell, or None to refuse."""


class FirstCome:
    """Give every order its favourite among the ways that have room."""

    def choose(self, request: BookingRequest) -> int | None:
        return 0


class ProtectiveRouting:
    """Bilegan et al.'s RM1: accept whatever fits, on the way that costs later orders least."""

    def choose(self, request: BookingRequest) -> int | None:
        return _cheapest(request, request.opportunity_cost)[0] if len(request.options) > 1 else 0


class RevenueManagement:
    """Their RM2: the same, but refuse an order that earns less than that cost."""

    def choose(self, request: BookingRequest) -> int | None:
        option, cost = _cheapest(request, request.opportunity_cost)
        return option if cost <= max(request.margin, 0) else None


class BidPrices:
    """RM2 with bid prices for opportunity costs, which needs no solve for each order."""

    def choose(self, request: BookingRequest) -> int | None:
        option, cost = _cheapest(request, request.bid_price)
        return option if cost <= max(request.margin, 0) else None


def _cheapest(request: BookingRequest, cost_of: Callable[[int], float]) -> tuple[int, float]:
    """The first option of least cost, and that cost less the solver's rounding."""
    best, least, rounding = 0, float("inf"), 1e-6 * abs(request.margin)
    for option in range(len(request.options)):
        if least > 0 and (cost := cost_of(option)) < least:
            best, least = option, cost - rounding
    return best, least


BOOKING_POLICIES: dict[str, Callable[[], BookingPolicy]] = {
    "first-come": FirstCome,
    "rm1": ProtectiveRouting,
    "rm2": RevenueManagement,
    "bid-price": BidPrices,
}


class Counter(NamedTuple):
    """What the desk keeps for one rail carrier."""

    policy: BookingPolicy
    expectation: Expectation


class Answers(NamedTuple):
    """Each order's offer, and for each order and carrier whether it was refused, for `NO_ROOM` or as `UNPROFITABLE`."""

    chosen: Ints
    refused: Ints


def book(sheets: Sequence[Sheet], room: list[float], counters: Mapping[int, Counter]) -> list[Answers]:
    """Give each order, whole, the best offer that takes it: contract orders first, then the rest, as they are placed.

    ``room`` holds each train's free tonnes, and is used up. Contract orders bypass the policies.
    """
    answers = [Answers(s.ranking[:, 0].copy(), np.zeros(s.orders.carrier_costs.shape, dtype=np.int64)) for s in sheets]
    queue = []
    for flow, sheet in enumerate(sheets):
        orders, by_rail = sheet.orders, np.array([*map(bool, sheet.trains), False])
        rows = np.flatnonzero(by_rail[sheet.ranking[:, 0]])
        columns = ~orders.contract, orders.ready_minute % MINUTES_PER_DAY, np.arange(len(orders)), orders.tonnes
        queue += [
            (spot, minute, flow, *rest)
            for spot, minute, *rest in zip(*(c[rows].tolist() for c in columns), strict=True)
        ]
    for counter in counters.values():
        counter.expectation.open(sheets, room)
    # Trucks and not shipping are alike here: they take every order.
    carriers = [
        [o.carrier if own else None for o, own in zip(s.offers, s.trains, strict=True)] + [None] for s in sheets
    ]
    for spot, minute, flow, row, tonnes in sorted(queue):
        sheet, taken = sheets[flow], UNSERVED
        for carrier, group in groupby(sheet.ranking[row].tolist(), carriers[flow].__getitem__):
            wishes = list(group)
            if carrier is None:
                taken = wishes[0]
                break
            policy, expectation = counters[carrier]
            expectation.note(flow, row, wishes)
            fitting = [wish for wish in wishes if all(tonnes <= room[train] for train in sheet.trains[wish])]
            option: int | None = 0 if fitting else None
            if fitting and spot:
                margin = tonnes * expectation.margin(float(sheet.prices[row, fitting[0]]), sheet.trains[fitting[0]])
                options = [sheet.trains[wish] for wish in fitting]
                option = policy.choose(BookingRequest(tonnes, minute, margin, options, expectation))
            if option is not None:
                taken = fitting[option]
                for train in sheet.trains[taken]:
                    room[train] -= tonnes
                break
            answers[flow].refused[row, carrier] = max(answers[flow].refused[row, carrier], NO_ROOM + bool(fitting))
        answers[flow].chosen[row] = taken
    return answers
