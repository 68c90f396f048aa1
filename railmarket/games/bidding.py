"""Bidding strategies. To add one, put its class in `BIDDING_STRATEGIES` before loading the scenario."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from ..capacity import Pricing, Valuation


@dataclass(frozen=True)
class BidResult:
    """How one of an operator's own applications fared. Money is per running day."""

    value: float
    won: bool
    price: float


class BiddingStrategy(Protocol):
    """One object serves one operator for a whole run."""

    def bid(self, value: Valuation, reserve_price: float, pricing: Pricing) -> Valuation: ...

    def learn(self, results: Sequence[BidResult]) -> None: ...


class Truthful:
    """Bid the value under every rule."""

    def bid(self, value: Valuation, reserve_price: float, pricing: Pricing) -> Valuation:
        return value

    def learn(self, results: Sequence[BidResult]) -> None:
        """Nothing changes a truthful bid."""


class Adaptive:
    """Bid the value, unless winners pay their own bids. Then offer only a share of the value above the reserve price.

    The share starts at a half. After each round it moves halfway to the share of applications lost, counted by value
    and doubled: a bidder that always wins learns to offer nothing, and one that loses half offers everything. This is
    a rule of thumb, not an equilibrium.
    """

    def __init__(self) -> None:
        self.share = 0.5

    def bid(self, value: Valuation, reserve_price: float, pricing: Pricing) -> Valuation:
        if pricing != "own-bid" or value.amount <= reserve_price:
            return value
        return replace(value.scaled(self.share), amount=reserve_price + self.share * (value.amount - reserve_price))

    def learn(self, results: Sequence[BidResult]) -> None:
        if (total := sum(max(result.value, 0.0) for result in results)) > 0:
            lost = sum(max(result.value, 0.0) for result in results if not result.won) / total
            # The floor keeps a bid above the reserve price by more than rounding.
            self.share = max((self.share + min(2 * lost, 1.0)) / 2, 0.01)


BIDDING_STRATEGIES: dict[str, Callable[[], BiddingStrategy]] = {"truthful": Truthful, "adaptive": Adaptive}
