"""What the manager expects of extra requests, from those that it has answered. It never sees their values."""

from collections import Counter, deque

import numpy as np

from ...network import PathRequest
from .quote import FutureCommitment

# A day's selling is split into so many periods.
PERIODS = 8
_LOGS = np.linspace(-4, 4, 81)


class RequestHistory:
    """A requester buys at a price p a km with the chance ``keen·exp(-p/mean)``. Both are learnt by Bayes' rule.

    The prior of the mean is lognormal, within a factor of e of ``first_guess`` two times in three.
    """

    def __init__(self, first_guess: float, memory_days: int) -> None:
        self._keen, self._prior = np.linspace(0.05, 0.95, 10)[:, None], -(_LOGS**2) / 2
        self._guess = -1.0
        self.revise_guess(first_guess)
        self._days: deque[list[tuple[tuple[str, tuple[str, ...]], FutureCommitment]]] = deque(maxlen=memory_days)
        self._today: list[tuple[tuple[str, tuple[str, ...]], FutureCommitment]] = []
        self._fading = 1 - 1 / (4 * memory_days)

    def revise_guess(self, guess: float) -> None:
        """Learn values anew if the first guess has changed."""
        if guess != self._guess:
            self._guess, self._means, self._evidence = guess, guess * np.exp(_LOGS), np.zeros((10, len(_LOGS)))
            self.mean_value_per_km, self._keen_share = guess, 0.5

    def note(self, request: PathRequest, price: float | None, bought: bool, keen: bool = False) -> None:
        """One requester: the price that it paid or the lowest that it declined, or None if there was no path.

        ``keen`` is for one that is known to want the path if it is free.
        """
        self._today.append((_asker(request), FutureCommitment.of(request, 0, 0)))
        if price is not None and self.mean_value_per_km:
            buys = np.log(self._keen) - price / request.route.length_km / self._means
            if bought:
                self._evidence += buys
            else:
                self._evidence += np.log((self._keen if keen and price else 1) - np.exp(buys) + 1e-300)

    def close_day(self) -> None:
        self._days.append(self._today)
        self._today = []
        self._evidence *= self._fading
        weights = np.exp((logs := self._evidence + self._prior) - logs.max())
        weights /= weights.sum()
        if self.mean_value_per_km:
            self.mean_value_per_km = float(np.exp((weights * np.log(self._means)).sum()))
        self._keen_share = float((weights * self._keen).sum())

    def future(self, besides: PathRequest | None = None, periods: int = PERIODS) -> list[FutureCommitment]:
        """Every remembered request may come again. Beside a present request, those who have asked today cannot.

        One that asks on most days and has not yet done so is the likelier to come in the ``periods`` that are left.
        """
        done = {_asker(besides), *(asker for asker, _ in self._today)} if besides else set()
        days, gone = max(len(self._days), 1), 1 - max(periods, 1) / PERIODS
        counts = Counter(asker for day in self._days for asker, _ in day)
        arrivals = {a: self._keen_share / PERIODS / (days - min(count, days) * gone) for a, count in counts.items()}
        return [
            FutureCommitment(past.name, past.way, arrivals[asker], self.mean_value_per_km)
            for day in self._days
            for asker, past in day
            if asker not in done
        ]


def _asker(request: PathRequest) -> tuple[str, tuple[str, ...]]:
    return request.operator, request.route.stations
