"""Pricing strategies. To add one, put its class in `PRICING_STRATEGIES` before loading the scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

# The prices that a best response compares, as multiples of the present one.
_FACTORS = 1.03 ** np.arange(-8, 9)


@dataclass(frozen=True)
class PriceReview:
    """What a carrier knows when it reviews its price on one flow. Prices and costs are per tonne.

    The two functions of a price give the daily tonnes, and what they pay above their marginal cost in all fare classes.
    """

    price: float
    cost_plus_price: float
    marginal_cost: float
    expected_tonnes: Callable[[float], float]
    expected_margin: Callable[[float], float]


class PricingStrategy(Protocol):
    """One object serves one carrier on one flow for a whole run."""

    @property
    def follows_market(self) -> bool:
        """Whether the carrier may depart from its cost-plus price to enter a flow."""

    def price(self, review: PriceReview) -> float: ...


class CostPlus:
    """Average cost and a fixed markup, whatever happens."""

    follows_market = False

    def price(self, review: PriceReview) -> float:
        return review.cost_plus_price


class BestResponse:
    """Go half the way to the nearby price that would earn most if the rivals kept theirs.

    While the highest price tried is the best, it looks higher, so that a low first price does not last.
    """

    follows_market = True

    def price(self, review: PriceReview) -> float:
        centre = present = max(review.price, review.marginal_cost, 1e-6)
        while True:
            prices = [max(float(factor) * centre, review.marginal_cost) for factor in _FACTORS]
            profits = [review.expected_margin(price) for price in prices]
            # With nothing to sell at any of them, the first and lowest price wins.
            centre = prices[int(np.argmax(profits))]
            if centre < prices[-1]:
                return (present + centre) / 2


PRICING_STRATEGIES: dict[str, Callable[[], PricingStrategy]] = {"cost-plus": CostPlus, "best-response": BestResponse}
