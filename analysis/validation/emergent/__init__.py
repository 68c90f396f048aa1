"""Results that must emerge from the market."""

from ..claims import Check

CHECKS: list[Check] = []


def compare_with_theory() -> None:
    raise NotImplementedError
