"""Two ways to learn which of a few actions pays best, from nothing but one's own payoffs."""

import math
from typing import Protocol

import numpy as np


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
