"""Results that must emerge from the market."""

from .checks import CHECKS
from .comparing import compare_with_theory

__all__ = ["CHECKS", "compare_with_theory"]
