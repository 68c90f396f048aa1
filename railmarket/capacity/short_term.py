"""The price of an extra path. To add a rule, put its class in `SHORT_TERM_RULES` before loading the scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..network import Timetable, TrainPath


@dataclass(frozen=True)
class Enquiry:
    """A free path that an operator asked for on ``day``, and the timetable that it would join."""

    path: TrainPath
    timetable: Timetable
    day: int
    fixed_charge: float


class ShortTermRule(Protocol):
    def price(self, enquiry: Enquiry) -> float:
        """The price of the path, on top of the access charge."""


class FixedCharge:
    """Whoever asks first gets the path for the published charge."""

    def price(self, enquiry: Enquiry) -> float:
        return enquiry.fixed_charge


SHORT_TERM_RULES: dict[str, Callable[[], ShortTermRule]] = {"first-come": FixedCharge}
