"""Who gets the track: the annual allocation of recurring paths and the sale of extra ones."""

from .annual import Allocation, Decision, allocate
from .applications import AllocationTerms, Application, Valuation
from .auction import Auction, Bid, run_auction
from .dynamic.recursion import PathDemand, PathSale, price_paths
from .packing import Packing, Selection
from .rules import ALLOCATION_RULES, AllocationRule, Prices, Pricing
from .short_term import SHORT_TERM_RULES, Enquiry, ShortTermRule

__all__ = [
    "ALLOCATION_RULES",
    "SHORT_TERM_RULES",
    "AllocationRule",
    "AllocationTerms",
    "Application",
    "Auction",
    "Bid",
    "Enquiry",
    "Packing",
    "PathDemand",
    "PathSale",
    "Prices",
    "Pricing",
    "Selection",
    "ShortTermRule",
    "Valuation",
    "price_paths",
    "run_auction",
]
# For the layers above, and not public.
__all__ += ["Allocation", "Decision", "allocate"]
