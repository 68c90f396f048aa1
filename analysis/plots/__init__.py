"""Plots of a run or a solution. Each returns a Matplotlib figure, and opens no window."""

from .market import (
    concentration,
    freight_prices,
    modal_share,
    operator_profits,
    operator_shares,
    path_prices,
    welfare_by_party,
)
from .solution import solution_diagram
from .track import time_distance, track_use_by_hour

__all__ = [
    "concentration",
    "freight_prices",
    "modal_share",
    "operator_profits",
    "operator_shares",
    "path_prices",
    "solution_diagram",
    "time_distance",
    "track_use_by_hour",
    "welfare_by_party",
]
