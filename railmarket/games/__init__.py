"""How carriers set prices and how operators bid."""

from .bidding import BIDDING_STRATEGIES, BiddingStrategy, BidResult
from .pricing import PRICING_STRATEGIES, PriceReview, PricingStrategy

__all__ = ["BIDDING_STRATEGIES", "PRICING_STRATEGIES", "BidResult", "BiddingStrategy", "PriceReview", "PricingStrategy"]
