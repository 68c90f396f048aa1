"""How something is spread over the day."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats


@dataclass(frozen=True)
class Profile:
    """Weights of consecutive steps of the day. Within a step, every moment is as likely as another."""

    start_minute: int
    step_minutes: int
    weights: tuple[float, ...]

    def quantiles(self, chances: Floats) -> Floats:
        """The minutes before which these shares of the total fall."""
        minutes: Floats = np.interp(chances, self._shares_before(), self._edges())
        return minutes

    def bins(self, minutes: int) -> tuple[Floats, Floats]:
        """The middle minute and the share of each bin of this width that has any share."""
        steps = self._edges()
        edges = np.append(np.arange(steps[0], steps[-1], minutes), steps[-1])
        shares = self.shares(edges)
        return ((edges[:-1] + edges[1:]) / 2)[shares > 0], shares[shares > 0]

    def shares(self, edges: Floats) -> Floats:
        """The share between each two neighbouring minutes."""
        return np.diff(np.interp(edges, self._edges(), self._shares_before()))

    def _edges(self) -> Floats:
        return self.start_minute + self.step_minutes * np.arange(len(self.weights) + 1.0)

    def _shares_before(self) -> Floats:
        totals = np.cumsum((0.0, *self.weights))
        shares: Floats = totals / totals[-1]
        return shares
