"""Random streams keyed by name, so that one draw never shifts another."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from hashlib import blake2b
from typing import TypeVar

import numpy as np

from .arrays import Floats, Ints

T = TypeVar("T")


@dataclass(frozen=True)
class Streams:
    """The random numbers of one seed. Each is a function of the seed and its names, in any process."""

    seed: int
    scope: tuple[str | int, ...] = ()

    def within(self, *names: str | int) -> "Streams":
        """The streams of one agent or purpose."""
        return Streams(self.seed, self.scope + names)

    def key(self, *names: str | int) -> int:
        """A random 64-bit number."""
        text = json.dumps([self.seed, *self.scope, *names])
        return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), "big")

    def generator(self, *names: str | int) -> np.random.Generator:
        return np.random.default_rng(self.key(*names))

    def uniform(self, ids: Ints, *names: str | int) -> Floats:
        """One number in (0, 1) for each id, whatever other ids are drawn beside it.

        This is the SplitMix64 generator (Steele, Lea and Flood, 2014) read at position ``id``. It gives every
        shipper and order a stream of its own at the cost of array arithmetic.
        """
        bits = ids.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(self.key(*names))
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        numbers: Floats = ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52
        return numbers

    def shuffled(self, items: Iterable[T], name: Callable[[T], str], *names: str | int) -> list[T]:
        """The items in an order that depends on their names and not on how they were listed."""
        return sorted(items, key=lambda item: self.key(*names, name(item)))
