"""The price and cycle of a consolidation shuttle: equation 7, with a survey in place of the paper's demand function."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .choice import Offer, own_costs
from .consolidation import CycleCosts
from .forecast import Forecast


class ShuttlePlan(NamedTuple):
    profit_per_hour: float
    price: float
    cycle_minutes: int
    tonnes_per_hour: float


@dataclass(frozen=True)
class ShuttleView:
    """``offer`` is a departure at a price of one, whose room is the most that is planned for."""

    costs: CycleCosts
    forecast: Forecast
    rival_costs: Floats
    offer: Offer

    def best(self, cycles: Iterable[int], price: float | None, max_price: float) -> ShuttlePlan:
        """The best of these cycles, at a given price or at the best one."""
        return max(self._at(cycle, price, max_price) for cycle in cycles)

    def _at(self, cycle: int, price: float | None, max_price: float) -> ShuttlePlan:
        survey, hours = self.forecast.survey, np.array(cycle / 60)
        # Each order becomes ready at another point of the cycle.
        earlier = cycle * (np.arange(len(survey)) * math.sqrt(29) % 1)
        waiting = replace(survey, ready_minute=-earlier, due_minute=survey.due_minute - survey.ready_minute - earlier)
        factors = self.offer.prices(survey)
        worth = (self.rival_costs - own_costs(waiting, self.offer._replace(closes_minute=0))) / factors
        order = np.argsort(-worth, kind="stable")
        prices = np.array([price]) if price is not None else np.unique(np.clip((1 - 1e-9) * worth, 0, max_price))
        takers = np.searchsorted(-worth[order], -prices, side="right")
        paid = prices * np.append(0, factors[order].cumsum())[takers] / np.maximum(takers, 1)
        tonnes = np.minimum(takers * self.forecast.tonnes_each / 24, self.offer.room_tonnes / hours)
        profits = self.costs.profit(paid * tonnes, tonnes, hours)
        best = int(profits.argmax())
        return ShuttlePlan(float(profits[best]), float(prices[best]), cycle, float(tonnes[best]))
