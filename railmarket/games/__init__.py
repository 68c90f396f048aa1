"""How carriers set prices and operators bid, and the equilibrium prices to judge them by."""

from .bidding import BIDDING_STRATEGIES, BiddingStrategy, BidResult, Tender
from .equilibrium import PriceGame
from .learning import Climber
from .pricing import PRICING_STRATEGIES, PriceReview, PricingStrategy

__all__ = [
    "BIDDING_STRATEGIES",
    "PRICING_STRATEGIES",
    "BidResult",
    "BiddingStrategy",
    "PriceGame",
    "PriceReview",
    "PricingStrategy",
    "Tender",
]
# For the layers above, and not public.
__all__ += ["Climber"]
