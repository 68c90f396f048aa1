"""The papers' results against our solvers and against the market."""

from .claims import Claim, Relaxation
from .emergent import compare_with_theory
from .results import Validation
from .running import validate, validate_scenario
from .saving import check_validation_folder, save_validation

__all__ = [
    "Claim",
    "Relaxation",
    "Validation",
    "check_validation_folder",
    "compare_with_theory",
    "save_validation",
    "validate",
    "validate_scenario",
]
