"""What one carrier expects to sell on one flow.

The carrier cannot see the shippers. It has a survey of made-up ones, lets them choose among the posted daily offers,
and scales the result by how the orders that it really got compared with those that it expected.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from .choice import Offer, own_costs
from .demand import Orders

_MOST_COLUMNS = 512


class Forecast:
    """``tonnes_per_day`` is the surveyed size of the flow. A day's results fade over about ``memory_days``."""

    def __init__(self, survey: Orders, tonnes_per_day: float, memory_days: float) -> None:
        self._survey = survey
        self._tonnes_per_day = tonnes_per_day
        self._fading = 1 - 1 / memory_days
        self._asked = self._expected = 0.0
        self._columns: dict[tuple[int, int | None, float, float], Floats] = {}

    @property
    def correction(self) -> float:
        """Real over surveyed demand. The survey counts as one day of the whole flow, so a few orders move it little."""
        prior = self._tonnes_per_day
        return (prior + self._asked) / (prior + self._expected) if prior else 1.0

    def learn(self, asked_tonnes: float, surveyed_tonnes: float) -> None:
        """Take in one day: the tonnes whose first choice was this carrier, and `first_choices` for that day."""
        self._asked = self._fading * self._asked + asked_tonnes
        self._expected = self._fading * self._expected + surveyed_tonnes

    def first_choices(self, offers: Sequence[Offer], carrier: int) -> float:
        """The daily tonnes that would ask this carrier first, by the survey alone."""
        own = np.array([offer.carrier == carrier for offer in offers] + [False])
        return float(own[self._costs(offers).argmin(axis=0)].mean()) * self._tonnes_per_day

    def sales(self, offers: Sequence[Offer], load_factor: float) -> Floats:
        """The daily tonnes of each offer. A train is full at ``load_factor``, and the rest take their next best."""
        costs = self._costs(offers)
        room = np.array([load_factor * offer.room_tonnes for offer in offers] + [np.inf])
        sold = np.zeros(len(room))
        tonnes = np.full(costs.shape[1], self.correction * self._tonnes_per_day / costs.shape[1])
        while True:
            choice = costs.argmin(axis=0)
            asked = np.bincount(choice, tonnes, len(room))
            taken = np.minimum(asked, room - sold)
            sold += taken
            full = taken < asked
            if not full.any():
                return sold[:-1]
            spilled = full[choice]
            choice = choice[spilled]
            tonnes = tonnes[spilled] * (1 - taken[choice] / asked[choice])
            costs = costs[:, spilled]
            costs[full] = np.inf

    def _costs(self, offers: Sequence[Offer]) -> Floats:
        """A row for each offer, and a last one for not shipping. Rail comes first among equals by a hair."""
        if len(self._columns) > _MOST_COLUMNS:
            self._columns.clear()
        costs = np.empty((len(offers) + 1, len(self._survey)))
        for row, offer in enumerate(offers):
            key = offer.carrier, offer.closes_minute, offer.minutes_to_delivery, offer.capacity_tonnes
            if key not in self._columns:
                self._columns[key] = own_costs(self._survey, offer, daily=True) + 1e-9 * (offer.closes_minute is None)
            np.add(self._columns[key], offer.price_per_tonne, out=costs[row])
        costs[-1] = self._survey.reservation + 2e-9
        return costs
