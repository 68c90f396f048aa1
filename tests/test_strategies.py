import math

import pytest
from scipy.optimize import brentq

from railmarket.capacity import Valuation
from railmarket.games import BIDDING_STRATEGIES, PRICING_STRATEGIES, BidResult, PriceReview


def review(price, cost_plus_price, cost, tonnes):
    return PriceReview(price, cost_plus_price, cost, tonnes, lambda tried: (tried - cost) * tonnes(tried))


def test_best_responses_reach_the_logit_nash_price():
    def share(own, rival):
        return math.exp(-own) / (math.exp(-own) + math.exp(-rival) + math.exp(-6))

    nash = brentq(lambda price: price - 2 - 1 / (1 - share(price, price)), 2, 10)
    strategy, prices = PRICING_STRATEGIES["best-response"](), [2.0, 9.0]
    for _ in range(60):
        prices = [
            strategy.price(review(own, 2.3, 2.0, lambda price, rival=rival: share(price, rival)))
            for own, rival in (prices, prices[::-1])
        ]
    assert prices == pytest.approx([nash, nash], rel=0.03)  # one step of the grid of prices


def test_a_carrier_that_sells_nothing_cuts_its_price_to_cost_and_no_further():
    price = 10.0
    for _ in range(60):
        price = PRICING_STRATEGIES["best-response"]().price(review(price, 5.0, 4.0, lambda price: 0.0))
    assert price == pytest.approx(4.0)


def test_a_monopolist_without_costs_does_not_stay_at_a_price_of_nothing():
    free = review(0.0, 0.0, 0.0, lambda price: max(40 - price, 0))
    assert PRICING_STRATEGIES["best-response"]().price(free) == pytest.approx(20 / 2, rel=0.03)


def test_adaptive_bidders_shade_only_when_they_pay_their_bids():
    strategy, value = BIDDING_STRATEGIES["adaptive"](), Valuation(1000, 2, 4)
    assert strategy.bid(value, 200, "rivals-bids") == value
    assert strategy.bid(value, 200, "own-bid") == Valuation(600, 1, 2)
    strategy.learn([BidResult(1000, True, 600)])
    assert strategy.bid(value, 200, "own-bid").amount == 400
    strategy.learn([BidResult(1000, False, 0)])
    assert strategy.bid(value, 200, "own-bid").amount == 700
