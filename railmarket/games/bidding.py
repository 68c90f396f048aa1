"""Bidding strategies. To add one, put its class in `BIDDING_STRATEGIES` before loading the scenario."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from ..capacity import Pricing, Valuation
from .learning import Exp3, Learner, QLearner

# What learners may offer of their value above the reserve price. They must find out that more than all is too much.
SHARES = tuple(np.linspace(0.1, 1.3, 13).tolist())
# And the finer steps of one that can judge every share after every round.
FINE_SHARES = tuple(np.linspace(0.1, 1.3, 49).tolist())


@dataclass(frozen=True)
class Tender:
    """One application as its operator sees it. Money is per running day, and ``chance`` is the operator's own."""

    value: Valuation
    reserve_price: float
    pricing: Pricing
    length_km: float
    chance: np.random.Generator

    def shaded(self, share: float) -> Valuation:
        """A bid of the reserve price and a share of the value above it."""
        if self.value.amount <= self.reserve_price:
            return self.value
        premium = share * (self.value.amount - self.reserve_price)
        return replace(self.value.scaled(share), amount=self.reserve_price + premium)


@dataclass(frozen=True)
class BidResult:
    """How one of an operator's own applications fared. ``value`` is less the cost of any delay.

    After an auction, the manager tells ``premium_to_beat``: about how much above the reserve price would just have won.
    """

    value: float
    won: bool
    price: float
    length_km: float = 1.0
    premium_to_beat: float = 0.0


class BiddingStrategy(Protocol):
    """One object serves one operator for a whole run."""

    def bid(self, tender: Tender) -> Valuation: ...

    def learn(self, results: Sequence[BidResult]) -> None:
        """The results of one round."""


class Truthful:
    """Bid the value under every rule."""

    def bid(self, tender: Tender) -> Valuation:
        return tender.value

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

    def bid(self, tender: Tender) -> Valuation:
        return tender.shaded(self.share) if tender.pricing == "own-bid" else tender.value

    def learn(self, results: Sequence[BidResult]) -> None:
        if (total := sum(max(result.value, 0.0) for result in results)) > 0:
            lost = sum(max(result.value, 0.0) for result in results if not result.won) / total
            # The floor keeps a bid above the reserve price by more than rounding.
            self.share = max((self.share + min(2 * lost, 1.0)) / 2, 0.01)


class BestBid:
    """The bid that would have gained most against the premiums that it had to beat before. Under VCG, its value."""

    def __init__(self) -> None:
        self._to_beat: deque[float] = deque(maxlen=500)

    def bid(self, tender: Tender) -> Valuation:
        room = tender.value.amount - tender.reserve_price
        if tender.pricing != "own-bid" or room <= 0:
            return tender.value
        if not self._to_beat:
            return tender.shaded(0.5)
        shares = np.sort(self._to_beat) * tender.length_km / room + 0.01
        return tender.shaded(min(float(shares[((1 - shares) * np.arange(1, len(shares) + 1)).argmax()]), 1.0))

    def learn(self, results: Sequence[BidResult]) -> None:
        self._to_beat.extend(result.premium_to_beat / result.length_km for result in results)


class HindsightBidder:
    """Fictitious play: the share that would have gained most, with its past values against the past premiums to beat.

    It knows what a winner pays, but nothing of equilibrium. Its first shares, and its choice among equals, are by lot.
    """

    def __init__(self) -> None:
        self._rooms: deque[float] = deque(maxlen=200)
        self._to_beat: deque[float] = deque(maxlen=200)

    def bid(self, tender: Tender) -> Valuation:
        room = tender.value.amount - tender.reserve_price
        if tender.pricing == "none" or room <= 0:
            return tender.value
        self._rooms.append(room / tender.length_km)
        rooms, to_beat = np.array(self._rooms), np.sort(self._to_beat)
        bids = np.outer(FINE_SHARES, rooms)
        wins = to_beat.searchsorted(bids)
        paid = wins * bids if tender.pricing == "own-bid" else np.append(0, to_beat.cumsum())[wins]
        gains = (wins * rooms - paid).sum(axis=1)
        return tender.shaded(FINE_SHARES[tender.chance.choice(np.flatnonzero(gains == gains.max()))])

    def learn(self, results: Sequence[BidResult]) -> None:
        self._to_beat.extend(result.premium_to_beat / result.length_km for result in results)


class LearningBidder:
    """Offers one of `SHARES` on all its applications of a round, and learns from the profit of that round."""

    def __init__(self, learner: Callable[[int], Learner]) -> None:
        self._learner = learner(len(SHARES))
        self._share: float | None = None

    def bid(self, tender: Tender) -> Valuation:
        if self._share is None:
            self._share = SHARES[self._learner.choose(tender.chance)]
        return tender.value if tender.pricing == "none" else tender.shaded(self._share)

    def learn(self, results: Sequence[BidResult]) -> None:
        if self._share is not None:
            self._learner.learn(sum(result.value - result.price for result in results if result.won))
            self._share = None


BIDDING_STRATEGIES: dict[str, Callable[[], BiddingStrategy]] = {
    "truthful": Truthful,
    "adaptive": Adaptive,
    "best-response": BestBid,
    "hindsight": HindsightBidder,
    "no-regret": partial(LearningBidder, Exp3),
    "q-learning": partial(LearningBidder, QLearner),
}
