"""Ways to learn which action pays best, from nothing but one's own payoffs."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import product
from typing import Protocol

import numpy as np

from ..arrays import Floats


class Learner(Protocol):
    def choose(self, chance: np.random.Generator) -> int: ...

    def learn(self, payoff: float) -> None:
        """The payoff of the action last chosen."""


class Exp3:
    """Exponential weights on estimated payoffs (Auer, Cesa-Bianchi, Freund and Schapire, 2002), which has no regret.

    A payoff counts by how far it lies from the recent mean, in units of the recent spread, so its scale is no matter.
    """

    def __init__(self, actions: int) -> None:
        self._scores, self._rounds = np.zeros(actions), 0
        self._action, self._probability = 0, 1.0
        self._mean = self._square = 0.0

    @property
    def probabilities(self) -> np.ndarray:
        actions, rounds = len(self._scores), self._rounds + 1
        weights = np.exp(math.sqrt(math.log(actions) / (actions * rounds)) * (self._scores - self._scores.max()))
        exploring = min(math.sqrt(actions / rounds), 1.0)
        mixed: np.ndarray = (1 - exploring) * weights / weights.sum() + exploring / actions
        return mixed

    def choose(self, chance: np.random.Generator) -> int:
        probabilities = self.probabilities
        self._action = min(int(probabilities.cumsum().searchsorted(chance.random())), len(probabilities) - 1)
        self._probability = float(probabilities[self._action])
        return self._action

    def learn(self, payoff: float) -> None:
        self._rounds += 1
        surprise, weight = payoff - self._mean, 1 / math.sqrt(self._rounds)
        self._mean += weight * surprise
        if self._rounds > 1:
            self._square += (surprise**2 - self._square) / min(self._rounds - 1, 1000)
            self._scores[self._action] += surprise / (math.sqrt(self._square) or 1.0) / self._probability


class QLearner:
    """Q-learning (Watkins and Dayan, 1992) with a single state, since it sees no rival's move.

    It tries every action once, and then explores ever less often. Old payoffs fade, because rivals learn too.
    """

    def __init__(self, actions: int) -> None:
        self._values, self._tries, self._action = np.zeros(actions), np.zeros(actions), 0

    def choose(self, chance: np.random.Generator) -> int:
        actions, untried = len(self._values), np.flatnonzero(self._tries == 0)
        if len(untried):
            self._action = int(chance.choice(untried))
        elif chance.random() < math.sqrt(actions / self._tries.sum()):
            self._action = int(chance.integers(actions))
        else:
            self._action = int(self._values.argmax())
        return self._action

    def learn(self, payoff: float) -> None:
        self._tries[self._action] += 1
        self._values[self._action] += (payoff - self._values[self._action]) / self._tries[self._action] ** 0.7


class Thompson:
    """Thompson sampling (1933) with normal errors: it takes each action about as often as that may be the best.

    It tries every action once, and never forgets, so it suits a market that stands still.
    """

    def __init__(self, actions: int) -> None:
        self._means, self._tries, self._action = np.zeros(actions), np.zeros(actions), 0
        # The squared errors of the actions tried again, and their count.
        self._squares, self._repeats = 0.0, 0

    def choose(self, chance: np.random.Generator) -> int:
        if len(untried := np.flatnonzero(self._tries == 0)):
            self._action = int(chance.choice(untried))
        else:
            # Until errors are known, a tenth of the best payoff counts as one of them.
            variance = ((0.1 * np.abs(self._means).max()) ** 2 + self._squares) / (1 + self._repeats)
            self._action = int(chance.normal(self._means, np.sqrt(variance / self._tries)).argmax())
        return self._action

    def learn(self, payoff: float) -> None:
        before, surprise = self._tries[self._action], payoff - self._means[self._action]
        self._tries[self._action] += 1
        self._means[self._action] += surprise / (before + 1)
        if before and (payoff or surprise):
            self._squares += surprise**2 * before / (before + 1)
            self._repeats += 1


class Climber:
    """Stochastic approximation (Kiefer and Wolfowitz, 1952) in the logarithms of a few positive quantities.

    Each round tries the corners of a box round the present point, in random order, and moves up the slope. A slope
    counts in units of its recent size, and steps and box shrink each time that it turns (Kesten, 1958). A quantity
    that makes no difference, like a price that nobody pays, goes down. ``widths`` are the box's first half-widths.
    """

    def __init__(
        self, start: Sequence[float], lowest: Sequence[float], highest: Sequence[float], widths: Sequence[float]
    ) -> None:
        self._bounds, self._widths = (np.log(lowest), np.log(highest)), np.array(widths)
        self._point = np.clip(np.log(start), *self._bounds)
        self._corners = np.array(list(product((-1.0, 1.0), repeat=len(start))))
        self._untried: list[int] | None = None
        self._waiting: deque[int | None] = deque()
        self._payoffs: dict[int, float] = {}
        self._slope, self._square, self._turns = np.zeros((3, len(start)))

    def choose(self, chance: np.random.Generator) -> Floats:
        """The next trial, or the present point while the round's last payoffs are still to come."""
        if self._untried is None:
            self._untried = chance.permutation(len(self._corners)).tolist()
        self._waiting.append(corner := self._untried.pop() if self._untried else None)
        offset = 0 if corner is None else self._corners[corner] * self._widths / np.minimum(1 + self._turns, 81) ** 0.25
        trial: Floats = np.exp(np.clip(self._point + offset, *self._bounds))
        return trial

    def learn(self, payoff: float) -> None:
        """The payoff of the oldest choice that has had none."""
        if (corner := self._waiting.popleft()) is not None:
            self._payoffs[corner] = payoff
        if len(self._payoffs) == len(self._corners):
            payoffs = np.array([self._payoffs[corner] for corner in range(len(self._corners))])
            self._payoffs, self._untried = {}, None
            self._move(payoffs @ self._corners, 1e-9 * np.abs(payoffs).sum())

    def _move(self, slope: Floats, rounding: float) -> None:
        flat = np.abs(slope) <= rounding
        self._square += (slope**2 - self._square) / np.minimum(2 + self._turns, 20)
        slope = np.where(flat, -1.0, slope / np.sqrt(np.where(flat, 1.0, self._square)))
        self._turns += slope * self._slope < 0
        self._slope = slope
        self._point = np.clip(self._point + 0.4 * slope / np.minimum(1 + self._turns, 200), *self._bounds)
