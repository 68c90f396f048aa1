"""The papers' results against our solvers and against the market."""

from .claims import Claim
from .emergent import compare_with_theory


class Validation: ...


def validate() -> Validation:
    raise NotImplementedError


def save_validation() -> None:
    raise NotImplementedError


__all__ = ["Claim", "Validation", "compare_with_theory", "save_validation", "validate"]
