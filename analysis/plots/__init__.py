"""Plots of a run. Each returns a Matplotlib figure, and opens no window."""

from .market import (
    concentration,
    freight_prices,
    modal_share,
    operator_profits,
    operator_shares,
    path_prices,
    welfare_by_party,
)
from .track import time_distance, track_use_by_hour

__all__ = [
    "concentration",
    "freight_prices",
    "modal_share",
    "operator_profits",
    "operator_shares",
    "path_prices",
    "time_distance",
    "track_use_by_hour",
    "welfare_by_party",
]
