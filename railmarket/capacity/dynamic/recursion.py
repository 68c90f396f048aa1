"""The recursion 7.1, for revenue and for welfare."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Floats
from ...solver import Formulation

Objective = Literal["revenue", "welfare"]


class PathDemand(NamedTuple):
    """A future commitment. In each period it asks for ``paths`` with the probability ``chance·exp(-price/mean_value)``.

    The arrivals are independent. Equation 7.10 instead divides by their sum, so that a price would not deter.
    """

    chance: float
    paths: int
    mean_value: float


class PathPrices(NamedTuple):
    """Each array has an entry for every supply from 0 up.

    ``values`` is the objective expected over all the periods, ``revenues`` and ``sales`` what comes with it, and
    ``prices`` the best of the listed ones in the first period. ``later_values`` leaves that period out.
    """

    values: Floats
    revenues: Floats
    sales: Floats
    prices: Floats
    later_values: Floats


@dataclass(frozen=True, kw_only=True)
class PathSale:
    """Under `welfare`, a path sold counts its worth to the buyer: the price and, on average, a mean value more."""

    supply: int
    periods: int
    prices: Sequence[float]
    future: Sequence[PathDemand]
    objective: Objective = "revenue"


def price_paths(sale: PathSale, formulation: Formulation = "fast") -> PathPrices:
    """Of equally good prices, the lowest is taken."""
    prices, size = np.unique(np.array(sale.prices, dtype=float)), sale.supply + 1
    chances = [f.chance * np.exp(-prices / f.mean_value) for f in sale.future]
    worth = prices.copy()
    if sale.objective == "welfare" and sale.future:
        asked = np.array([chance * f.paths for chance, f in zip(chances, sale.future, strict=True)])
        worth += [f.mean_value for f in sale.future] @ asked / np.maximum(asked.sum(axis=0), 1e-300)
    if formulation == "reference":
        return _by_loops(sale, prices.tolist(), worth.tolist())

    # The chance of each demand in one period. The last column is for all that there is, or more.
    most = min(sale.supply, sum(f.paths for f in sale.future))
    demand = np.zeros((len(prices), most + 1))
    demand[:, 0] = 1
    for chance, future in zip(chances, sale.future, strict=True):
        comes, stays = demand * chance[:, None], max(most - future.paths, 0)
        demand -= comes
        demand[:, most - stays : most] += comes[:, :stays]
        demand[:, most] += comes[:, stays:].sum(axis=1)
    supplies = np.arange(size)
    left = np.maximum(supplies - np.arange(most + 1)[:, None], 0)
    sold = demand @ (supplies - left)
    now = np.array([worth[:, None] * sold, prices[:, None] * sold, sold])
    later = expected = np.zeros((3, size))
    best = np.zeros(size, dtype=np.int64)
    for _ in range(sale.periods):
        later, totals = expected, now + demand @ expected[:, left]
        best = (totals[0] >= (1 - 1e-12) * totals[0].max(axis=0)).argmax(axis=0)
        expected = totals[:, best, supplies]
    return PathPrices(expected[0], expected[1], expected[2], prices[best], later[0])


def _by_loops(sale: PathSale, prices: list[float], worths: list[float]) -> PathPrices:
    """Equations 7.1 and 7.2 as they read."""
    demands = []
    for price in prices:
        demand = {0: 1.0}
        for chance, paths, mean_value in sale.future:
            comes, joined = chance * math.exp(-price / mean_value), defaultdict[int, float](float)
            for units, probability in demand.items():
                joined[units] += probability * (1 - comes)
                joined[units + paths] += probability * comes
            demand = joined
        demands.append(demand)
    later = table = [(0.0, 0.0, 0.0, prices[0])] * (sale.supply + 1)
    for _ in range(sale.periods):
        later, table = table, []
        for x in range(sale.supply + 1):
            options = []
            for price, worth, demand in zip(prices, worths, demands, strict=True):
                value, revenue, sales = (
                    sum(p * (gain * min(x, d) + later[x - min(x, d)][part]) for d, p in demand.items())
                    for part, gain in enumerate((worth, price, 1.0))
                )
                options.append((value, revenue, sales, price))
            table.append(next(each for each in options if each[0] >= (1 - 1e-12) * max(options)[0]))
    values, revenues, sales_by_supply, first = np.array(table).T
    return PathPrices(values, revenues, sales_by_supply, first, np.array(later)[:, 0])
